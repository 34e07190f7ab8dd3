"""DXF plans. Each layer draws floor, walls, obstacles, openings, exits, crowds or nothing."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from engine.base.errors import InputError
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.dxf import walls
from engine.formats.plans.dxf.entities import Drawing, read_drawing
from engine.formats.plans.dxf.layers import (
    HIDDEN,
    Layer,
    asked_role,
    listing,
    named_role,
    sort_into_layers,
    strokes_of,
)
from engine.formats.plans.dxf.people import Crowds, exit_areas
from engine.formats.plans.dxf.shapes import Shapes, shapes_of
from engine.formats.plans.dxf.units import judge_unit
from engine.formats.plans.floor_plan import spot
from engine.formats.plans.options import LAYER_ROLES, Options
from engine.formats.plans.wkt import add_outlines
from engine.scene.schema import MOST_WALLS
from engine.scene.shapes import require_near

_HOW = f"import --layer NAME=ROLE gives a layer one of the roles {', '.join(LAYER_ROLES)}"


def read_dxf(path: Path, builder: SceneBuilder, options: Options) -> None:
    drawing = read_drawing(path, lambda layer: asked_role(layer, options) not in (None, "none"))
    layers = sort_into_layers(drawing, options, path)
    walls.take_unnamed_for_walls(layers)
    if not strokes_of(layers, "floor", "walls", "obstacles"):
        mend = _HOW if layers else "draw the plan in model space, with lines"
        raise InputError(
            "\n".join([f"{path}: no floor or wall is drawn; {mend}", *listing(layers)])
        )
    used = strokes_of(layers, *LAYER_ROLES[:-1])
    if sum(len(stroke.points) for stroke in used) > MOST_WALLS:
        raise InputError(f"{path}: there are more than {MOST_WALLS:,} walls; simplify the plan")
    scale, why = judge_unit(layers, drawing.unit_code, options.units)
    require_near([scale * max(abs(stroke.points).max() + stroke.width for stroke in used)], path)
    walls.find_walls_by_looks(layers, scale)
    builder.notes += [f"{path}: {why}", f"{path}: these are its layers; {_HOW}", *listing(layers)]
    for layer in layers:
        lines = builder.layers.setdefault((layer.name, layer.role), [])
        lines += [stroke.points * scale for stroke in layer.strokes]
    shapes = {role: _shapes(layers, role, scale) for role in LAYER_ROLES[:-1]}
    if tangled := [ring for found in shapes.values() for ring in found.tangled]:
        builder.notes.append(
            f"{path}: assumed that an outline which crosses or retraces itself means all that it "
            f"encloses; there are {len(tangled)}, the first at {spot(tangled[0])}"
        )
    _add_plan(shapes, layers, path, builder, options)
    _add_exits(layers, scale, drawing, path, builder)
    _add_crowds(shapes["crowds"], scale, drawing, path, builder)
    _count_hidden(layers, scale, drawing, builder)
    builder.leave_out(path, drawing.left_out)


def _shapes(layers: Sequence[Layer], role: str, scale: float) -> Shapes:
    """A wall that is drawn as one wide line has that width."""
    strokes = strokes_of(layers, role)
    if role not in ("walls", "obstacles"):
        return shapes_of(strokes, scale)
    shapes = shapes_of([stroke for stroke in strokes if stroke.width * scale < 0.05], scale)
    for stroke in strokes:
        if (width := stroke.width * scale) >= 0.05:
            line = shapely.LineString(stroke.points * scale)
            if band := line.buffer(width / 2, cap_style="flat", join_style="mitre"):
                shapes.areas.append(band)
    return shapes


def _add_plan(
    shapes: dict[str, Shapes],
    layers: Sequence[Layer],
    path: Path,
    builder: SceneBuilder,
    options: Options,
) -> None:
    visited = [*shapes["exits"].areas, *shapes["exits"].lines, *shapes["crowds"].areas]
    has_floor = bool(strokes_of(layers, "floor"))
    unnamed = all(layer.reason == walls.UNNAMED for layer in layers if layer.role == "walls")
    site = walls.site_outline(shapes["walls"]) if unnamed and options.inner != "floor" else None
    if has_floor:
        walls.add_floor(shapes["floor"], shapes["walls"], path, builder, options)
    elif site and site.intersects(np.array(visited, object)).all():
        shapes["walls"].areas.remove(site)
        add_outlines([site], path, builder, options)
        builder.notes.append(
            f"{path}: assumed that the outermost outline is the floor, and that those inside it "
            "are obstacles (import --inner floor makes them rooms)"
        )
    walls.add_walls(shapes["walls"], bool(builder.ground.walkable), visited, builder)
    walls.add_walls(shapes["obstacles"], True, visited, builder)
    openings = exit_areas(shapes["openings"], None)
    builder.ground.doors += openings
    builder.counts["doors"] += len(openings)
    if not builder.ground.walkable:
        walls.note_sealed_rooms(builder.ground, path, builder)


def _add_exits(
    layers: Sequence[Layer], scale: float, drawing: Drawing, path: Path, builder: SceneBuilder
) -> None:
    floor = builder.ground.walkable
    edges = shapely.STRtree(builder.ground.walls + ([floor.boundary] if floor else []))
    for layer in layers:
        if layer.role == "exits":
            shapes = shapes_of(layer.strokes, scale)
            areas = exit_areas(shapes, None if layer.asked else edges)
            routes = len(shapes.areas) + len(shapes.lines) - len(areas)
            what = f"long lines that look like routes (--layer '{layer.name}=exits' keeps them)"
            drawing.left_out[what] = routes
            builder.lost["exits"] += routes
            for area in areas:
                builder.add_exit("", area, f"{path}, the exit at {spot(area)}")


def _add_crowds(
    shapes: Shapes, scale: float, drawing: Drawing, path: Path, builder: SceneBuilder
) -> None:
    shown = [label for label in drawing.labels if not label.hidden]
    crowds = Crowds(shown, scale, builder.ground.walkable)
    crowds.add(shapes.areas, path, builder)
    drawing.left_out["texts"] = len(drawing.labels) - len(crowds.used)
    drawing.left_out["open lines among the crowd areas"] = len(shapes.lines)


def _count_hidden(
    layers: Sequence[Layer], scale: float, drawing: Drawing, builder: SceneBuilder
) -> None:
    """The people and exits on layers that CAD does not show."""
    crowds = Crowds(drawing.labels, scale, builder.ground.walkable)
    for layer in layers:
        role = named_role(layer.name)[0]
        if layer.reason == HIDDEN and role in ("exits", "crowds"):
            areas, lines, _ = shapes_of(layer.strokes, scale)
            if role == "exits":
                builder.lost["exits"] += len(areas) + len(lines)
            else:
                builder.lost["people"] += sum(crowds.keys(area)["count"] for area in areas)
