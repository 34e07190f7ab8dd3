"""Exits, which are passed one way only. Walls alone see to that."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.formats.plans.builder import EXIT_DEPTH
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.fds.openings import Opening
from engine.scene.shapes import simple_parts

BODY_RADIUS = 0.18  # m


def timetable(record: Record, begin: float) -> dict[str, Any]:
    """The keys open, opens and closes."""
    opens, closes = (record.number(key, -1e15) - begin for key in ("TIME_OPEN", "TIME_CLOSE"))
    closes = closes if "TIME_CLOSE" in record else 1e15
    keys: dict[str, Any] = {
        key: [time] for key, time in (("opens", opens), ("closes", closes)) if 0 < time < 1e9
    }
    is_open = opens <= 0 < closes if opens <= closes else not closes <= 0 < opens
    return keys if is_open else {"open": False} | keys


def build_exit(opening: Opening, free: BaseGeometry) -> BaseGeometry:
    """The exit's area: a recess beyond the plane, walled at its back and sides.

    In a wall too thin for that, it is the floor in front, less the jambs' share of the width.
    """
    beyond = opening.is_free(free, np.linspace(0, EXIT_DEPTH + 0.02, 65))
    if beyond.any() and not beyond[: len(beyond) // 8].all():
        inset = min(BODY_RADIUS, opening.width / 4)
        return opening.strip(-EXIT_DEPTH - 0.05, 0, inset)
    plan, recess = opening.level.plan, opening.strip(0, EXIT_DEPTH)
    (left, right), (far_left, far_right) = opening.ends(), opening.ends(EXIT_DEPTH)
    lining = shapely.LineString([left, far_left, far_right, right])
    outside = opening.strip(0, EXIT_DEPTH + 1e-3, inset=-1e-3) - recess
    if (outside & free).area > 1e-6 or plan.walkable is None:
        plan.fixtures.append(lining)
    if plan.walkable is not None and plan.walkable.intersects(recess):
        plan.walkable = plan.walkable.union(recess).simplify(0)
    plan.doors.append(opening.strip(-1e-3, EXIT_DEPTH, inset=1e-6))
    return recess


def passed_backwards(
    openings: Sequence[Opening], free: BaseGeometry, starts: Sequence[BaseGeometry]
) -> list[list[Opening]]:
    """For each start area, the openings that its people must walk through the wrong way, since
    they stand in the only doorway of their room."""
    planes = [shapely.LineString(opening.ends(inset=-1e-3)) for opening in openings]
    rooms = simple_parts(free - shapely.union_all(shapely.buffer(planes, 1e-3, cap_style="flat")))
    tree = shapely.STRtree(rooms)

    def rooms_at(area: BaseGeometry) -> set[int]:
        return set(tree.query(area, "intersects").tolist())

    fronts = [rooms_at(opening.strip(-0.05, -0.01, 0.01)) for opening in openings]
    backs = [
        rooms_at(opening.strip(0.01, 0.05, 0.01))
        if opening.record.group == "EXIT"
        and opening.is_free(free, np.array([-0.01, 0, 0.01])).all()
        else set()
        for opening in openings
    ]
    found = []
    for start in starts:
        reached = rooms_at(start.buffer(-0.01))
        passed: list[int] = []
        while not any(reached & front for k, front in enumerate(fronts) if k not in passed):
            more = [k for k, back in enumerate(backs) if reached & back and k not in passed]
            if not more:
                passed = []
                break
            passed += more
            reached = reached.union(*(fronts[k] for k in more))
        found.append([openings[k] for k in passed])
    return found
