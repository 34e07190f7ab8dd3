"""Columns, components, ties, the schedule, declared parameters and mod loading."""
