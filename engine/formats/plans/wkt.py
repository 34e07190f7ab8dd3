"""WKT plans: polygons are the floor, their holes are obstacles, and lines are thin walls."""

from collections import Counter
from pathlib import Path

import shapely

from engine.base.errors import InputError
from engine.formats.plans.builder import UNITS, SceneBuilder
from engine.scene.wkt_files import read_shapes


def read_wkt(path: Path, builder: SceneBuilder, units: str | None = None) -> None:
    scale = UNITS[units or "m"]
    parts = shapely.transform(read_shapes(path, builder.notes), lambda xy: xy * scale)
    kinds = shapely.get_dimensions(parts)
    polygons, lines = parts[kinds == 2], parts[kinds == 1]
    if not len(polygons) and not len(lines):
        raise InputError(f"{path}: there are only points in it; draw the floor as a POLYGON")
    x0, y0, x1, y1 = shapely.total_bounds(parts)
    if not units:
        if max(x1 - x0, y1 - y0) < 0.3:
            raise InputError(
                f"{path}: the plan is {x1 - x0:.3g} x {y1 - y0:.3g} across, so these may be "
                "degrees of longitude and latitude; project it to metres"
            )
        builder.notes.append(f"{path}: assumed metres, which makes it {x1 - x0:g} x {y1 - y0:g} m")
    if len(polygons):
        builder.walkable = shapely.union_all([builder.walkable, *polygons])
        if len(polygons) > 1:
            builder.notes.append(
                f"{path}: assumed that all {len(polygons)} polygons are floor; "
                "an obstacle is a hole in a polygon"
            )
    builder.walls += list(lines)
    builder.counts["outlines"] += len(polygons)
    builder.counts["obstacles"] += int(shapely.get_num_interior_rings(polygons).sum())
    builder.counts["walls"] += int((shapely.get_num_coordinates(lines) - 1).sum())
    builder.leave_out(path, Counter(points=int((kinds == 0).sum())))
