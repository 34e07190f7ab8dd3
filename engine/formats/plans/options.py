"""How a user overrules what the readers guess."""

from typing import NamedTuple

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
LAYER_ROLES = ("floor", "walls", "obstacles", "openings", "exits", "crowds", "none")


class Options(NamedTuple):
    units: str | None = None  # of a WKT or DXF plan
    layers: tuple[tuple[str, str], ...] = ()  # a DXF layer's name or pattern, and its role
    inner: str | None = None  # "obstacle" or "floor": an outline inside a walkable one
    height: float | None = None  # m; where people walk in an FDS file with no evacuation mesh
