"""Changing a scene while it runs."""
