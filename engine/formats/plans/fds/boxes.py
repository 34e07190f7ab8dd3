"""The boxes that records give as XB, with the copies that a &MULT makes."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, suggest
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.floor_plan import rectangle
from engine.scene.shapes import require_near

MOST_BOXES = 100_000
PLACED = ("MESH", "OBST", "HOLE", "EXIT", "DOOR", "EVAC", "EVHO", "ENTR", "EVSS")


class Box(NamedTuple):
    record: Record
    corners: tuple[float, float, float, float]  # x0, y0, x1, y1, in rising order
    bottom: float
    top: float

    @property
    def middle(self) -> float:
        return (self.bottom + self.top) / 2

    @property
    def name(self) -> str:
        return self.record.text("ID")

    def shape(self, least: float = 0.0) -> BaseGeometry:
        return rectangle(*self.corners, least=least)


def box_of(record: Record, bounds: Sequence[float]) -> Box:
    require_near(bounds, record.place)
    (x0, x1), (y0, y1), heights = (sorted(bounds[k : k + 2]) for k in (0, 2, 4))
    return Box(record, (x0, y0, x1, y1), *heights)


def boxes_of(groups: Mapping[str, list[Record]]) -> dict[str, list[Box]]:
    multipliers = {record.text("ID"): record for record in groups["MULT"]}
    boxes: dict[str, list[Box]] = {name: [] for name in PLACED}
    room = MOST_BOXES
    for name in PLACED:
        for record in groups[name]:
            if "XB" not in record:
                raise InputError(f"{record.place}: &{name} has no XB; add XB=x1,x2,y1,y2,z1,z2")
            bounds = record.numbers("XB", 6)
            for shift in _shifts(record, multipliers, room):
                moved = [round(value + by, 9) for value, by in zip(bounds, shift, strict=True)]
                boxes[name].append(box_of(record, moved))
                room -= 1
    return boxes


def _shifts(record: Record, multipliers: dict[str, Record], room: int) -> list[list[float]]:
    """What to add to XB for each copy that a &MULT makes."""
    name = record.text("MULT_ID")
    if name and name not in multipliers:
        raise InputError(f"{record.place}: no &MULT is '{name}'; {suggest(name, multipliers)}")
    mult = multipliers[name] if name else Record("MULT", record.place)
    if not name and room > 0:
        return [[0.0] * 6]

    def span(index: str, suffix: str = "") -> range:
        far = 1e9 if suffix else 0
        first = mult.number(f"{index}_LOWER{suffix}", -far)
        return range(int(first), int(mult.number(f"{index}_UPPER{suffix}", far)) + 1)

    start = [mult.number(f"D{axis}0") for axis in "XXYYZZ"]
    step = mult.numbers("DXB", 6) if "DXB" in mult else [mult.number(f"D{a}") for a in "XXYYZZ"]
    indices = "N" if "N_LOWER" in mult or "N_UPPER" in mult else "IJK"
    spans = [span(index) for index in indices]
    if not all(spans):
        return []
    if math.prod(map(len, spans)) > room:
        raise InputError(f"{record.place}: there are more than {MOST_BOXES:,} boxes; use fewer")
    skips = [span(index, "_SKIP") for index in indices]
    skipping = any(key.endswith("_SKIP") for key in mult.values)
    return [
        [start[k] + step[k] * copy[k // 2 % len(copy)] for k in range(6)]
        for copy in product(*spans)
        if not (skipping and all(n in skip for n, skip in zip(copy, skips, strict=True)))
    ]
