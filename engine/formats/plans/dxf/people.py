"""A drawing's exits and crowds."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import plural
from engine.formats.plans.builder import EXIT_DEPTH, SceneBuilder
from engine.formats.plans.dxf.entities import Label
from engine.formats.plans.dxf.shapes import Shapes
from engine.formats.plans.floor_plan import spot

DENSITY = 1.0  # persons/m² in an area with no number
WIDEST_DOOR = 5.0  # m
_SETTING = re.compile(r"(\w+)\s*=\s*(\d{1,9}(?:[.,]\d+)?)")
_LABEL_KEYS = {"number": "count", "count": "count", "radius": "radius", "v0": "speed"}


def exit_areas(shapes: Shapes, edges: shapely.STRtree | None) -> list[BaseGeometry]:
    """A line becomes a strip. Given the `edges` of walls and floor, a long line counts only if
    it runs straight from one to another, since it is a drawn route otherwise."""

    def is_doorway(line: BaseGeometry) -> bool:
        if edges is None or line.length <= WIDEST_DOOR:
            return True
        ends = shapely.points([line.coords[0], line.coords[-1]])
        held = set(edges.query(ends, "dwithin", EXIT_DEPTH)[0])
        return len(held) == 2 and ends[0].distance(ends[1]) > 0.95 * line.length

    lines = filter(is_doorway, shapes.lines)
    return shapes.areas + [line.buffer(EXIT_DEPTH, cap_style="flat") for line in lines]


class Crowds:
    """A text such as "number=20" that starts in an area sets its crowd."""

    def __init__(self, labels: Sequence[Label], scale: float, floor: BaseGeometry | None) -> None:
        self.labels = [label for label in labels if _SETTING.search(label.text[:1000])]
        self.spots = shapely.STRtree(
            [shapely.Point(x * scale, y * scale) for _, x, y, _ in self.labels]
        )
        self.floor = floor
        self.used: set[int] = set()
        self.unknown: set[str] = set()
        self.unnumbered = 0

    def keys(self, area: BaseGeometry) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for k in sorted(self.spots.query(area, "intersects").tolist()):
            self.used.add(k)
            for word, number in _SETTING.findall(self.labels[k].text[:1000]):
                if word.lower() in _LABEL_KEYS:
                    keys[_LABEL_KEYS[word.lower()]] = float(number.replace(",", "."))
                else:
                    self.unknown.add(word)
        self.unnumbered += "count" not in keys
        ground = area.intersection(self.floor) if self.floor else area
        count = int(keys.pop("count", max(DENSITY * ground.area + 1e-6, 1)))
        return {"count": count, "area": area, "opinion": "nearest"} | keys

    def add(self, areas: Sequence[BaseGeometry], path: Path, builder: SceneBuilder) -> None:
        for area in areas:
            crowd = builder.add(
                "crowds", self.keys(area), f"{path}, the crowd area at {spot(area)}"
            )
            builder.counts["agents"] += crowd["count"]
        if self.unnumbered:
            builder.notes.append(
                f"{path}: assumed {DENSITY:g} person/m² in {plural(self.unnumbered, 'area')} "
                "with no text 'number=20'"
            )
        if self.unknown:
            builder.notes.append(f"{path}: left out the crowds' {', '.join(sorted(self.unknown))}")
