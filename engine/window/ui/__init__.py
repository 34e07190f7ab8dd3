"""Widgets, forms, charts and dialogs. They know nothing of crowds."""
