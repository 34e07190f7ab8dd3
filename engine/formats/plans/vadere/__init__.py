"""Vadere's .scenario files."""
