"""&EVSS inclines, and &STRS staircases."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import shapely

from engine.base.errors import InputError
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.fds.boxes import Box, box_of
from engine.formats.plans.fds.levels import Level
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.fds.openings import WAYS, Opening
from engine.formats.plans.fds.passages import add_flight
from engine.formats.plans.fds.persons import body_type
from engine.formats.plans.floor_plan import FloorPlan
from engine.scene.schema import MOST_STOREYS

USUAL_SPEED = 1.25  # m/s
_FACTORS = ("FAC_V0_UP", "FAC_V0_DOWN")


def add_incline(
    box: Box, level: Level, crowds: Sequence[tuple[Record, int]], builder: SceneBuilder
) -> None:
    """`crowds` has each crowd's &PERS and its size, since a &PERS may have factors of its own."""
    record, (x0, y0, x1, y1) = box.record, box.corners
    way, rise = record.number("IOR"), record.number("HEIGHT0") - record.number("HEIGHT")
    if not rise or way not in WAYS:
        if (factor := record.number("FAC_V0_HORI", 1.0)) != 1:
            builder.add_zone(box.shape(), factor, record.place, **level.keys)
        return
    up, down = (_mean_factor(record, crowds, k) for k in range(2))
    if any(_own_factor(person, k) for person, _ in crowds for k in range(2)):
        builder.notes.append(f"{record.place}: assumed the mean of the persons' own speed factors")
    if speed := abs(record.number("ESC_SPEED")):
        up = down = speed / USUAL_SPEED
        builder.notes.append(f"{record.place}: assumed that people walk at the escalator's speed")
    in_plan = math.cos(math.atan2(rise, x1 - x0 if abs(way) == 1 else y1 - y0))
    x, y = (math.copysign(1, rise) * part + 0.0 for part in WAYS[int(way)])
    builder.add_slope(box.shape(), (x, y), up * in_plan, down * in_plan, record.place, **level.keys)


def _own_factor(person: Record, k: int) -> float:
    body = body_type(person)
    return body.stairs[k] if body and body.stairs else max(person.number(_FACTORS[k]), 0)


def _mean_factor(incline: Record, crowds: Sequence[tuple[Record, int]], k: int) -> float:
    usual, total = incline.number(_FACTORS[k], 1.0), sum(size for _, size in crowds)
    own = sum((_own_factor(person, k) or usual) * size for person, size in crowds)
    return own / total if total else usual


def add_staircase(record: Record, ground: float, builder: SceneBuilder) -> list[Level]:
    """Returns its landings. Its flights wind up round its core."""
    landings = []
    for k, box in enumerate(_landing_boxes(record), 1):
        name = builder.unique_name("storeys", f"{record.text('ID') or 'staircase'} {k}")
        height = round(box.middle - 1 - ground, 6)  # a mesh's middle is 1 m above its floor
        builder.add_storey(name, height, record.place, plan := FloorPlan(box.shape()))
        landings.append(Level(name, height, box.bottom, box.top, [box], plan))
    shaft = np.reshape(box_of(record, record.numbers("XB", 6)).corners, (2, 2))
    right_handed = record.switch("RIGHT_HANDED") is not False and not record.switch("LEFT_HANDED")
    for lower, upper in itertools.pairwise(landings):
        here, there = (np.reshape(level.meshes[0].corners, (2, 2)) for level in (lower, upper))
        gaps = np.array([there[0] - here[1], here[0] - there[1]])  # forwards and backwards, by axis
        backwards, axis = np.unravel_index(gaps.argmax(), (2, 2))
        if (run := float(gaps.max())) < 0.1:
            raise InputError(
                f"{record.place}: two landings leave no room for a flight; move them apart"
            )
        core, across = _core(record, (lower.low + upper.high) / 2), 1 - axis
        on_low_side = (backwards == axis) == right_handed
        span = (shaft[0], core[0]) if on_low_side else (core[1], shaft[1])
        sides = np.clip(
            np.array(span)[:, across],
            max(here[0, across], there[0, across]),
            min(here[1, across], there[1, across]),
        )
        ends = []
        for level, at in ((lower, here[1 - backwards, axis]), (upper, there[backwards, axis])):
            edge = np.column_stack([[at, at], sides])
            ends.append((level, edge[:, ::-1] if axis else edge))
        in_plan = math.cos(math.atan2(upper.height - lower.height, run))
        up, down = (record.number(key, 1.0) * in_plan for key in _FACTORS)
        add_flight(builder, f"{lower.name} up", ends, (up, down), record.place)
    return landings


def landing_behind(door: Opening, box: Box, landings: Sequence[Level]) -> Opening | None:
    """The door's other side, on the edge of the landing at its height."""
    beyond = door.strip(-0.3, 1.0)
    near = [
        level
        for level in landings
        if abs(level.meshes[0].middle - box.middle) < 1 and (level.meshes[0].shape() & beyond).area
    ]
    if not near:
        return None
    level = min(near, key=lambda level: abs(level.meshes[0].middle - box.middle))
    corners = shapely.get_coordinates(level.meshes[0].shape() & beyond)
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    middle += door.out * ((corners - middle) @ door.out).min()
    width = float(np.ptp(corners, axis=0) @ abs(door.out[::-1]))
    return Opening(door.record, level, middle, -door.out, width)


def _landing_boxes(record: Record) -> list[Box]:
    """Those that are not listed repeat the last but one, a flight higher."""
    count, rise = record.number("N_LANDINGS"), record.number("VERTICAL_LANDING_SEPARATION")
    if not 2 <= count <= MOST_STOREYS:
        raise InputError(f"{record.place}: N_LANDINGS is {count:g}; use 2 to {MOST_STOREYS}")
    boxes: list[Box] = []
    for k in range(1, int(count) + 1):
        if k <= 2 or f"XB_LANDINGS({k})" in record:
            boxes.append(box_of(record, record.numbers(f"XB_LANDINGS({k})", 6)))
        else:
            boxes.append(
                boxes[-2]._replace(bottom=boxes[-1].bottom + rise, top=boxes[-1].top + rise)
            )
        if not boxes[-1].shape().area:
            raise InputError(f"{record.place}: XB_LANDINGS({k},:) has no area; correct it")
    return boxes


def _core(record: Record, height: float) -> np.ndarray:
    """Its lowest and highest corner in plan."""
    keys = [key for key in record.values if key.startswith("XB_CORES(")]
    cores = [box_of(record, record.numbers(key, 6)) for key in keys]
    cores = cores or [box_of(record, [*record.numbers("XB_CORE", 4), height, height])]
    core = next((core for core in cores if core.bottom <= height <= core.top), cores[-1])
    return np.reshape(core.corners, (2, 2))
