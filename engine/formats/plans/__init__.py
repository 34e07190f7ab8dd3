"""Readers of other programs' plans and crowds."""
