"""From a drawing's strokes to areas and lines."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.formats.plans.dxf.entities import Stroke
from engine.scene.shapes import simple_parts

SNAP = 0.005  # m; ends this near each other are meant to meet
MOST_CROSSINGS = 200_000  # pairs of lines; past this they are not searched for the areas between


class Shapes(NamedTuple):
    areas: list[BaseGeometry]  # of closed lines and hatches
    lines: list[BaseGeometry]  # which stay open
    tangled: list[BaseGeometry]  # the outlines that cross or retrace themselves


def shapes_of(strokes: Sequence[Stroke], scale: float, snap: float = SNAP) -> Shapes:
    rings: defaultdict[int, list[BaseGeometry]] = defaultdict(list)
    tangled: list[BaseGeometry] = []
    loose, lines = [], []

    def enclosed(corners: Any) -> BaseGeometry:
        if (area := shapely.Polygon(corners)).is_valid:
            return area
        tangled.append(area.exterior)
        return shapely.make_valid(area, method="structure", keep_collapsed=False)

    for number, stroke in enumerate(strokes):
        points = (stroke.points * scale).round(6)
        is_closed = len(points) > 3 and np.hypot(*(points[0] - points[-1])) <= snap
        if is_closed and (area := enclosed(points[:-1])):
            rings[stroke.hatch or -number - 1].append(area)
        elif np.ptp(points, axis=0).any():
            loose.append(points)
    areas = [reduce(shapely.symmetric_difference, group) for group in rings.values()]
    for line in simple_parts(shapely.line_merge(shapely.MultiLineString(_snapped(loose, snap)))):
        if line.is_closed and len(line.coords) > 3 and (area := enclosed(line.coords)):
            areas.append(area)
        else:
            lines.append(line)
    return Shapes(list(dict.fromkeys(area for area in areas if area.area > 1e-9)), lines, tangled)


def faces_of(lines: Sequence[BaseGeometry]) -> np.ndarray:
    """The smallest areas that the lines enclose between them."""
    tree, pairs = shapely.STRtree(lines), 0
    for start in range(0, len(lines), 100):
        pairs += tree.query(tree.geometries[start : start + 100]).shape[1]
        if pairs > 2 * MOST_CROSSINGS + len(lines):
            return np.empty(0, object)
    return simple_parts(shapely.polygonize(simple_parts(shapely.union_all(tree.geometries))))


def outlines_of(shapes: Shapes) -> list[BaseGeometry]:
    return [area.boundary for area in shapes.areas] + shapes.lines


def outside_of(lines: Sequence[BaseGeometry], areas: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    """What is left of the lines beyond those areas and their edges."""
    tree, left = shapely.STRtree(shapely.buffer(np.array(areas, object), 1e-5, quad_segs=1)), []
    for line in lines:
        near = tree.geometries[tree.query(line, "intersects")]
        parts = simple_parts(line.difference(shapely.union_all(near)) if len(near) else line)
        if sum(part.length for part in parts) > line.length - 1e-3:
            left.append(line)  # it only touches them
        else:
            left += [part for part in parts if part.length > 1e-3]
    return left


def thickness(areas: np.ndarray) -> np.ndarray:
    """That of long, thin areas; about half the width of round ones."""
    return 2 * shapely.area(areas) / shapely.length(areas)


def is_long(areas: np.ndarray) -> np.ndarray:
    """Whether each is at least about eight times as long as it is thick."""
    return shapely.length(areas) ** 2 > 40 * shapely.area(areas)


def _snapped(lines: list[Any], snap: float) -> list[Any]:
    from scipy.spatial import KDTree

    if lines:
        ends = np.unique([line[end] for line in lines for end in (0, -1)], axis=0)
        _, near = KDTree(ends).query(ends, 8, distance_upper_bound=snap)
        moved = dict(zip(map(tuple, ends), ends[near.min(axis=1)], strict=True))
        for line in lines:
            line[[0, -1]] = moved[tuple(line[0])], moved[tuple(line[-1])]
    once = {min(line.tobytes(), line[::-1].tobytes()): line for line in lines}
    return [line for line in once.values() if np.ptp(line, axis=0).any()]
