"""Editing a scene while it runs."""
