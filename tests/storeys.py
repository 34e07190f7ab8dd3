"""Short ways to write the buildings that tests need."""

import numpy as np
import shapely
from shapely import affinity

from engine import Position, Simulation


def two_storeys(**more):
    """A hall of 10 x 10 m, a stair up from its east side, and a floor that runs back over it."""
    return {
        "floor": {"walkable": [0, 0, 10, 10]},
        "storeys": [
            {
                "name": "first",
                "height": 3,
                "walkable": "POLYGON ((15 0, 18 0, 18 10, 0 10, 0 3, 15 3, 15 0))",
            }
        ],
        "stairs": [
            {"name": "main", "upper": "first", "foot": [10, 0, 10, 1.6], "head": [15, 0, 15, 1.6]}
        ],
        "choices": [{"name": "out", "exit": [0, 0, 0.5, 2]}],
    } | more


def tower(floors, people, width=1.2, side=12.0, wells=1):
    """Square storeys with stairwells of two flights and a landing, to the east and the west."""
    names = ["ground", *(f"floor {k}" for k in range(1, floors))]
    storeys = [
        {"name": name, "height": 3 * k, "walkable": [0, 0, side, side]}
        for k, name in enumerate(names)
    ][1:]
    stairs = []
    for well, (x, way) in enumerate([(side, 1), (0, -1)][:wells]):
        turn, lanes = x + 2.6 * way, ((4, 4 + width), (4.2 + width, 4.2 + 2 * width))
        for k in range(floors - 1):
            landing = f"landing {well} {k}"
            area = [turn, 4, turn + way * width, lanes[1][1]]
            storeys.append({"name": landing, "height": 3 * k + 1.5, "walkable": area})
            ends = (names[k], landing, x, turn), (landing, names[k + 1], turn, x)
            for (lower, upper, foot, head), (a, b) in zip(ends, lanes, strict=True):
                stair = {"name": f"up from {lower} {well}", "lower": lower, "upper": upper}
                stairs.append(stair | {"foot": [foot, a, foot, b], "head": [head, a, head, b]})
    return {
        "duration": 1e4,
        "floor": {"walkable": [0, 0, side, side]},
        "storeys": storeys,
        "stairs": stairs,
        "choices": [{"name": "out", "exit": [0.2 * side, side - 0.6, 0.8 * side, side]}],
        "crowds": [{"count": people // (floors - 1), "storey": name} for name in names[1:]],
    }


def turned(value, angle, key=""):
    """A scene's data with all its shapes turned about the origin."""
    if key in ("walkable", "area", "exit"):
        shape = shapely.from_wkt(value) if isinstance(value, str) else shapely.box(*value)
        return affinity.rotate(shape, angle, (0, 0), use_radians=True).wkt
    if key in ("position", "foot", "head", "line"):
        spun = (np.reshape(value, (-1, 2)) @ (1, 1j)) * np.exp(1j * angle)
        return np.column_stack([spun.real, spun.imag]).ravel().tolist()
    if isinstance(value, dict):
        return {name: turned(part, angle, name) for name, part in value.items()}
    if isinstance(value, list):
        item = {"walls": "line", "obstacles": "area"}.get(key, "")
        return [turned(part, angle, item) for part in value]
    return value


def level_of(sim: Simulation, name):
    return sim.levels[sim[Position.level][sim.rows(sim.entity(name))]]


def position_of(sim: Simulation, name):
    return sim[Position][sim.rows(sim.entity(name))].copy()


def run_until(sim: Simulation, done, most=120.0, every=10):
    """Step until `done()`, and return the time."""
    end = sim.time + most
    while not done():
        assert sim.time < end, f"not done after {most} s"
        sim.step(every)
    return sim.time
