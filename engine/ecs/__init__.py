"""Columns and their store, the esper world, components, links, forces and the schedule."""
