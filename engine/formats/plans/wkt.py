"""WKT plans: polygons are the floor, their holes are obstacles, and lines are thin walls."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, plural
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.options import METRES, Options
from engine.scene.outlines import nested_floor
from engine.scene.wkt_files import read_shapes


def read_wkt(path: Path, builder: SceneBuilder, options: Options) -> None:
    scale = METRES[options.units or "m"]
    parts = shapely.transform(read_shapes(path, builder.notes), lambda xy: xy * scale)
    kinds = shapely.get_dimensions(parts)
    polygons, lines = parts[kinds == 2], parts[kinds == 1]
    if not len(polygons) and not len(lines):
        raise InputError(f"{path}: there are only points in it; draw the floor as a POLYGON")
    x0, y0, x1, y1 = shapely.total_bounds(parts)
    if not options.units:
        if max(x1 - x0, y1 - y0) < 0.3:
            raise InputError(
                f"{path}: the plan is {x1 - x0:.3g} x {y1 - y0:.3g} across, so these may be "
                "degrees of longitude and latitude; project it to metres"
            )
        builder.notes.append(
            f"{path}: assumed metres, which makes it {x1 - x0:g} x {y1 - y0:g} m "
            "(import --units changes this)"
        )
    if len(polygons):
        add_outlines(list(polygons), path, builder, options)
    builder.add_thin_walls(list(lines))
    builder.counts["obstacles"] += int(shapely.get_num_interior_rings(polygons).sum())
    builder.leave_out(path, Counter(points=int((kinds == 0).sum())))


def add_outlines(
    outlines: Sequence[BaseGeometry], path: Path, builder: SceneBuilder, options: Options
) -> None:
    """Add the floor that they draw."""
    try:
        floor, holes = nested_floor(outlines, options.inner)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    builder.ground.add_floor(floor)
    builder.counts.update(outlines=len(outlines) - holes, obstacles=holes)
    if len(outlines) > 1 and not options.inner:
        builder.notes.append(
            f"{path}: assumed that {len(outlines)} outlines draw the floor, with "
            f"{plural(holes, 'obstacle')} inside (import --inner changes this)"
        )
