"""Nobody is stuck, in buildings and crowds that nothing was fitted to."""

import numpy as np
import pytest
import shapely
from shapely import affinity

from engine import Simulation


def building(seed):
    """Rooms in a grid, joined by doors, with furniture, turned by any angle."""
    random = np.random.default_rng(seed)
    xs, ys = (np.cumsum([0, *random.uniform(3, 7, n)]) for n in random.integers(2, 4, 2))
    half = random.choice([0.02, 0.06, 0.2])  # of a wall's thickness
    rooms = {
        (i, j): shapely.box(xs[i] + half, ys[j] + half, xs[i + 1] - half, ys[j + 1] - half)
        for i in range(len(xs) - 1)
        for j in range(len(ys) - 1)
    }

    def door(i, j, axis, width, depth=0.3):
        """In the room's west or south wall."""
        along, across = ((ys[j : j + 2], xs[i]), (xs[i : i + 2], ys[j]))[axis]
        start = random.uniform(along[0] + half, along[1] - half - width)
        box = [across - depth, start, across + 0.3, start + width]
        return shapely.box(*(box if axis == 0 else [box[1], box[0], box[3], box[2]]))

    doors = []
    for i, j in list(rooms)[1:]:
        axes = random.permutation([axis for axis in (0, 1) if (i, j)[axis]])
        doors.append(door(i, j, axes[0], random.uniform(0.9, 1.4)))  # which any body passes
        doors += [door(i, j, axis, random.uniform(0.3, 1.2)) for axis in axes[1:]]
    ways_out = [door(0, len(ys) - 2, 0, 1.1, 1.5), door(len(xs) - 2, 0, 1, 0.95, 1.5)]
    furniture = [
        affinity.rotate(room.centroid.buffer(random.uniform(0.1, 0.5), cap_style=3), 90 * k)
        for k, room in zip(random.random(len(rooms)), rooms.values(), strict=True)
        if k < 0.6 and room.length > 18
    ]
    floor = shapely.union_all([*rooms.values(), *doors, *ways_out]) - shapely.union_all(furniture)
    outside = shapely.box(-0.8, -0.8, xs[-1], ys[-1])
    angle = random.choice([0, random.uniform(0, 90)])

    def turned(shape):
        return affinity.rotate(shape, angle, (0, 0)).wkt

    inside = turned(shapely.box(0.3, 0.3, xs[-1], ys[-1]))
    count = int(min(floor.area * random.uniform(0.2, 0.9), 110))
    people = {"radius": {"uniform": [0.15, 0.27]}, "speed": {"uniform": [0.6, 1.8]}}
    return {
        "seed": seed,
        "dt": 0.02,
        "duration": 400,
        "floor": {"walkable": turned(floor)},
        "choices": [{"name": f"{k}", "exit": turned(w - outside)} for k, w in enumerate(ways_out)],
        "defaults": {"opinion": "any", "susceptibility": 0, "delay": {"uniform": [0, 15]}},
        "crowds": [
            {"count": int(random.integers(3)), "area": inside, "radius": 0.38, "speed": 0.8},
            {"count": count, "area": inside} | people,
        ],
    }


@pytest.mark.parametrize("seed", range(8))
def test_everybody_gets_out(seed):
    summary = Simulation.load(building(seed)).run()
    assert summary["agents"] > 5
    assert summary["remaining"] == 0, summary["warnings"]
