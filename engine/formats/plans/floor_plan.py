"""One storey's floor and walls, as a reader collects them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.scene.schema import MOST_WALLS
from engine.scene.shapes import FARTHEST

EVERYWHERE = shapely.box(-FARTHEST, -FARTHEST, FARTHEST, FARTHEST)


@dataclass
class FloorPlan:
    walkable: BaseGeometry | None = None
    walls: list[BaseGeometry] = field(default_factory=list)  # solid polygons and thin lines
    doors: list[BaseGeometry] = field(default_factory=list)  # cut out of the walls
    fixtures: list[BaseGeometry] = field(default_factory=list)  # walls that no door cuts

    def __bool__(self) -> bool:
        return bool(self.walkable or self.walls or self.fixtures)

    def add_floor(self, *areas: BaseGeometry) -> None:
        self.walkable = shapely.union_all([self.walkable, *areas])

    def on_floor(self, area: BaseGeometry) -> BaseGeometry:
        return area & self.walkable if self.walkable else area

    def pieces(self) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
        """The solid obstacles and the thin walls that stand once the doors are cut."""
        if shapely.get_num_coordinates([self.walkable, *self.walls]).sum() > MOST_WALLS:
            raise InputError(f"the plan has more than {MOST_WALLS:,} walls; simplify it")
        tree = shapely.STRtree(self.doors)
        near = (tree.geometries[tree.query(wall)] for wall in self.walls)
        cut = [
            wall.difference(shapely.union_all(holes)) if len(holes) else wall
            for wall, holes in zip(self.walls, near, strict=True)
        ]
        pieces = shapely.get_parts(np.array(cut + self.fixtures, object))
        pieces = pieces[shapely.length(pieces) > 1e-6]
        solid = shapely.get_dimensions(pieces) == 2
        return list(pieces[solid & (shapely.area(pieces) > 1e-9)]), list(pieces[~solid])

    def free_space(self) -> BaseGeometry:
        """Where one can stand. Thin walls part it as thick ones do."""
        solids, lines = self.pieces()
        slits = shapely.buffer(np.array(lines, object), 1e-4, cap_style="square")
        return shapely.difference(
            self.walkable or EVERYWHERE, shapely.disjoint_subset_union_all([*solids, *slits])
        )

    def keys(self) -> dict[str, Any]:
        """Those of a scene's [floor]."""
        obstacles, lines = self.pieces()
        corners, line = shapely.get_coordinates(np.array(lines, object), return_index=True)
        walls = np.hstack([corners[:-1], corners[1:]])[line[:-1] == line[1:]].round(6)
        walls = walls[(walls[:, :2] != walls[:, 2:]).any(axis=1)]
        floor = {"walkable": self.walkable, "obstacles": obstacles, "walls": walls.tolist()}
        return {key: value for key, value in floor.items() if value}


def rectangle(x0: float, y0: float, x1: float, y1: float, least: float = 0.0) -> BaseGeometry:
    """A box from opposite corners. A flat one grows by `least` to each side, or is a line."""
    (x0, x1), (y0, y1) = sorted((x0, x1)), sorted((y0, y1))
    if not least and (x0 == x1 or y0 == y1):
        return shapely.LineString([(x0, y0), (x1, y1)])
    dx, dy = least * (x0 == x1), least * (y0 == y1)
    return shapely.box(x0 - dx, y0 - dy, x1 + dx, y1 + dy)


def spot(shape: BaseGeometry) -> str:
    """Where to look for it, for a message."""
    return "({:.2f}, {:.2f})".format(*shapely.get_coordinates(shape)[0])
