"""CrowdEgress 2.3 scenarios: the walls, doors and exits of the CSV, and config.txt beside it."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.delimited import Row, Sheet
from engine.base.errors import InputError, suggest
from engine.base.text import MOST_SCENE_BYTES, read_text
from engine.formats.plans.builder import EXIT_DEPTH, SceneBuilder
from engine.formats.plans.crowdegress.blocks import TAGS, Block, read_blocks
from engine.formats.plans.crowdegress.people import add_people, is_active
from engine.formats.plans.floor_plan import rectangle
from engine.scene.shapes import require_near

DOOR_REACH = 0.3  # m by which a door grows across a wall that it barely gets through
_GEOMETRY = ("walls", "doors", "exits")
_SWITCHES = {"groupbehavior": "group_force", "self-repulsion": "self_repulsion"}


def read_crowdegress(sheet: Sheet, builder: SceneBuilder, plan: Path | None = None) -> None:
    """`plan` is an FDS file that has been read, and stands in for the CSV's own geometry."""
    blocks, others = read_blocks(sheet, builder.notes)
    if not any(kind in blocks for kind in ("agents", *_GEOMETRY)):
        raise InputError(f"{sheet.path}: there is no &Ped, &Wall or &Exit block; add one")
    left_out = Counter(f"{block.tag} block" for block in others)
    for block in others:  # a block that a later one replaces
        for kind, what in (("agents", "people"), ("exits", "exits")):
            builder.lost[what] += len(block.rows) * (block.tag.lower() in TAGS[kind])
    if plan is None:
        _add_geometry(sheet, blocks, builder, left_out)
    for kind in _GEOMETRY if plan else ():
        if kind in blocks:
            left_out[f"{kind}, since {plan} has the plan"] = len(blocks[kind].rows)
            builder.lost["exits"] += len(blocks[kind].rows) * (kind == "exits")
    solver = _read_config(sheet.path.with_name("config.txt"), builder)
    if solver == 1 and "preferences" in blocks:
        left_out[f"{blocks.pop('preferences').tag} block, which solver 1 does not use"] = 1
    if "agents" in blocks:
        add_people(sheet, blocks, builder, left_out)
        if solver == 1:
            builder.data["defaults"] |= {"opinion": "nearest", "susceptibility": 0}
    if plan and builder.ground.walkable:
        spots = [shapely.Point(agent["position"]) for agent in builder.data.get("agents", [])]
        exits = [it["exit"] for it in builder.data.get("choices", []) if "exit" in it]
        if not shapely.intersects(builder.ground.walkable, spots + exits).all():
            builder.ground.walkable = None
            builder.notes.append(f"{plan}: left out &MESH, since an agent or exit is outside it")
    builder.leave_out(sheet.path, left_out)


def _add_geometry(
    sheet: Sheet, blocks: dict[str, Block], builder: SceneBuilder, left_out: Counter[str]
) -> None:
    def shapes(kind: str) -> Iterator[tuple[Row, tuple[float, float, float, float] | None]]:
        for row in blocks[kind].rows if kind in blocks else ():
            if is_active(sheet, row, 7):
                x0, y0, x1, y1 = corners = [sheet.number(row, column) for column in range(1, 5)]
                require_near(corners, sheet.place(row))
                yield row, (x0, y0, x1, y1)
            else:
                left_out[f"{kind} with inComp 0"] += 1
                yield row, None

    walls = [_wall(sheet, row, corners) for row, corners in shapes("walls") if corners]
    tree = shapely.STRtree(walls)
    doors = [_door(corners, tree) for _, corners in shapes("doors") if corners]
    builder.ground.walls += walls
    builder.ground.doors += doors
    builder.counts.update(walls=len(walls), doors=len(doors))
    for row, corners in shapes("exits"):
        if corners:
            builder.ground.doors.append(rectangle(*corners, least=EXIT_DEPTH))
            builder.add_exit(row.cell(0), builder.ground.doors[-1], sheet.place(row))
        else:
            builder.exit_columns.append(None)
            builder.lost["exits"] += 1
    if walls or doors:
        builder.notes.append(f"{sheet.path}: left out the directions of walls and doors")


def _wall(sheet: Sheet, row: Row, corners: tuple[float, float, float, float]) -> BaseGeometry:
    shape = row.cell(6).lower() or "rect"
    if shape not in ("line", "rect"):
        mend = suggest(shape, ["line", "rect"])
        raise InputError(f"{sheet.place(row, 6)}: '{shape[:40]}' is not a shape; {mend}")
    return (
        shapely.LineString([corners[:2], corners[2:]]) if shape == "line" else rectangle(*corners)
    )


def _door(corners: tuple[float, float, float, float], walls: shapely.STRtree) -> BaseGeometry:
    door = rectangle(*corners, least=1e-3)
    drawn, grown = door.bounds, list(door.bounds)
    for wall in walls.geometries[walls.query(door, "intersects")]:
        faces = wall.bounds
        across = int(faces[3] - faces[1] < faces[2] - faces[0])
        along = 1 - across
        if faces[along] <= drawn[along] + 1e-3 and faces[along + 2] >= drawn[along + 2] - 1e-3:
            for end, sign in ((across, -1), (across + 2, 1)):
                if abs(drawn[end] - faces[end]) < DOOR_REACH:
                    grown[end] = drawn[end] + sign * DOOR_REACH
    return rectangle(*grown)


def _read_config(path: Path, builder: SceneBuilder) -> float:
    """Returns the number of the solver."""
    solver, unused = 2.0, []
    if not path.is_file():
        return solver
    for number, line in enumerate(read_text(path, builder.notes, MOST_SCENE_BYTES).split("\n"), 1):
        name, equals, text = (part.strip() for part in line.partition("#")[0].partition("="))
        key, place = name.lower(), f"{path}, line {number}"
        if key not in ("tend", "solver", "dt_otherlist", "dt_changedoor", *_SWITCHES):
            unused += [name[:30]] * bool(equals and name)
            continue
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            raise InputError(f"{place}: '{text[:40]}' is not a number; write {name}=1") from None
        if key == "tend" and value:
            builder.data["duration"], builder.origins["duration",] = value, place
        elif key.startswith("dt_"):
            system = "perception" if key == "dt_otherlist" else "decision"
            builder.set(system, interval=value)
            builder.origins["systems", system, "interval"] = place
        elif key in _SWITCHES and not value:
            builder.set(_SWITCHES[key], enabled=False)
            builder.notes.append(f"{place}: assumed that 0 switches {_SWITCHES[key]} off")
        elif key == "solver":
            solver = value
    if solver == 1:
        builder.notes.append(f"{path}: with solver 1, every agent takes the nearest exit")
    elif not solver:
        builder.notes.append(f"{path}: left out solver 0; agents here always follow a field")
    if unused:
        builder.notes.append(f"{path}: left out {', '.join(unused[:30])}")
    return solver
