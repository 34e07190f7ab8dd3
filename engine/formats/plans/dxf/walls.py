"""A drawing's floor and walls."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, plural
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.dxf.layers import GLAZING, UNKNOWN, Layer, strokes_of
from engine.formats.plans.dxf.shapes import Shapes, faces_of, outlines_of, outside_of, shapes_of
from engine.formats.plans.floor_plan import FloorPlan, spot
from engine.formats.plans.options import Options
from engine.formats.plans.wkt import add_outlines
from engine.scene.shapes import simple_parts

THICKEST_WALL = 1.0  # m; a closed outline with more room inside is a room
UNNAMED = "no layer is named as floor or walls"
FEWEST_TILES = 50
THICKEST_PANE = 0.3  # m; of a wall that only its looks give away


def take_unnamed_for_walls(layers: Sequence[Layer]) -> None:
    """With nothing named as floor or wall, the layers that say nothing must be the plan."""
    named = {layer.role for layer in layers if layer.reason != GLAZING}
    if not named & {"floor", "walls", "obstacles"}:
        for layer in layers:
            if layer.reason == UNKNOWN:
                layer.role, layer.reason = "walls", UNNAMED


def find_walls_by_looks(layers: Sequence[Layer], scale: float) -> None:
    """A layer of thin outlines that join the walls is glazing, frames or the like."""
    if any(layer.role == "floor" for layer in layers):
        return
    strokes = strokes_of(layers, "walls")
    walls = shapely.STRtree([shapely.LineString(stroke.points * scale) for stroke in strokes])
    for layer in layers:
        has_doors = any(stroke.swing for stroke in layer.strokes)
        if layer.reason == UNKNOWN and len(layer.strokes) < 5000 and not has_doors:
            lines = outlines_of(shapes_of(layer.strokes, scale))
            faces = faces_of(lines)
            panes = faces[shapely.is_empty(shapely.buffer(faces, -THICKEST_PANE / 2))]
            is_thin = shapely.length(panes).sum() > 0.7 * sum(line.length for line in lines)
            if is_thin and len(set(walls.query(panes, "dwithin", 0.05)[0])) > len(panes) / 2:
                layer.role, layer.reason = "walls", "it is drawn like walls, and joins them"


def site_outline(walls: Shapes) -> BaseGeometry | None:
    """The outline round all the others, if closed outlines are all there is, as on a site plan."""
    if walls.lines or not walls.areas:
        return None
    *inner, outer = sorted(walls.areas, key=lambda area: area.area)
    is_round_all = outer.buffer(THICKEST_PANE).covers(np.array(inner, object)).all()
    return outer if is_round_all and sum(a.area for a in inner) < outer.area / 2 else None


def add_floor(
    shapes: Shapes, walls: Shapes, path: Path, builder: SceneBuilder, options: Options
) -> None:
    """All that the lines enclose is floor, and the loose ends among them are walls."""
    areas, lines, _ = shapes
    faces = faces_of(lines)
    if len(faces) >= FEWEST_TILES:  # their joints stop short at walls, and leave out pools
        reach = 0.75 * np.sqrt(np.median(shapely.area(faces)))
        edges = np.array(lines + outlines_of(walls))
        spread = shapely.buffer(edges, reach, cap_style="square", join_style="mitre")
        areas, lines = [*areas, shapely.union_all(spread).buffer(-reach, join_style="mitre")], []
        builder.notes.append(f"{path}: assumed that the floor's lines are the joints of tiles")
    elif len(faces) and not areas:
        areas, lines = [shapely.union_all(faces)], outside_of(lines, list(shapely.boundary(faces)))
    if not areas:
        raise InputError(f"{path}: the outline of the walkable area has a gap; close it")
    add_outlines(areas, path, builder, options)
    builder.add_thin_walls(lines)


def add_walls(
    shapes: Shapes, solid: bool, visited: Sequence[BaseGeometry], builder: SceneBuilder
) -> None:
    """Narrow outlines are solid. Wide ones are rooms, unless they are `solid` and nothing that
    is `visited` lies within."""
    floor, tree = builder.ground.walkable, shapely.STRtree(visited)

    def is_solid(area: BaseGeometry) -> bool:
        if area.buffer(-THICKEST_WALL / 2).is_empty:
            return True
        is_all = floor is not None and area.intersection(floor).area > 0.9 * floor.area
        return solid and not is_all and not len(tree.query(area, "contains"))

    solids, lines = [], list(shapes.lines)
    for area in shapes.areas:
        if is_solid(area):
            solids.append(area)
        else:
            lines += list(simple_parts(area.boundary))
    between = [face for face in faces_of(lines) if is_solid(face)]
    builder.ground.walls += solids + between
    builder.counts["obstacles"] += len(solids) + len(between)
    builder.add_thin_walls(outside_of(lines, between))


def note_sealed_rooms(plan: FloorPlan, path: Path, builder: SceneBuilder) -> None:
    """A room with no way in is the usual sign of a layer that is not walls after all."""
    solids, lines = plan.pieces()
    if len(solids) + len(lines) > 20_000:
        return
    built = shapely.union_all(shapely.buffer(np.array(solids + lines, object), 0.15, quad_segs=1))
    holes = [shapely.Polygon(ring) for part in simple_parts(built) for ring in part.interiors]
    if rooms := sorted((hole for hole in holes if hole.area > 2), key=lambda room: -room.area):
        builder.notes.append(
            f"{path}: there is no way into {plural(len(rooms), 'room')}, such as that of "
            f"{rooms[0].area:.0f} m² at {spot(rooms[0].point_on_surface())}; if a layer closes "
            "the doors, give it the role none"
        )
