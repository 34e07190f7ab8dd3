"""Guiding fields: the way and the walking distance to each goal, from anywhere on the floor."""

from engine.space.fields.layout import Fields
from engine.space.fields.sample import direction_at, directions, distance_at, distances
from engine.space.fields.sizes import FieldsBySize, fits
from engine.space.fields.solve import METHODS, solve_fields

__all__ = [
    "METHODS",
    "Fields",
    "FieldsBySize",
    "direction_at",
    "directions",
    "distance_at",
    "distances",
    "fits",
    "solve_fields",
]
