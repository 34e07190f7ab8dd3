"""The floor that outlines draw when some lie inside others."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError

TILED = 0.9  # outlines that fill this share of the one round them are its rooms
DEEPEST = 20


def nested_floor(
    outlines: Sequence[BaseGeometry], inner: str | None = None
) -> tuple[BaseGeometry, int]:
    """The floor, and how many of the outlines are obstacles on it.

    An outline inside another is an obstacle, and one inside that is floor again. `inner` is
    "floor" if none is, and "obstacle" if they are so even where they fill the outer one.
    """
    areas = np.array(list(dict.fromkeys(shapely.normalize(outlines))), object)
    if len(areas) == 1 or inner == "floor":
        return outlines[0] if len(areas) == 1 else shapely.union_all(areas), 0
    tree, sizes = shapely.STRtree(areas), shapely.area(areas)
    depths = np.zeros(len(areas), int)
    for area, size in zip(areas, sizes, strict=True):
        inside = tree.query(area, "contains")
        inside = inside[sizes[inside] < size * (1 - 1e-9)]
        filled = sizes[inside].sum() > TILED * size and not inner
        if not (filled and shapely.union_all(areas[inside]).area > TILED * size):
            depths[inside] += 1
        if len(inside) and depths[inside].max() > DEEPEST:
            raise InputError(f"outlines nest more than {DEEPEST} deep; remove the inner ones")
    floor: BaseGeometry = shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(areas[depths == depth])
        floor = floor.difference(level) if depth % 2 else floor.union(level)
    return floor, int((depths % 2).sum())
