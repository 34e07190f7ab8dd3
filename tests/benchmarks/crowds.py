"""The scenes that are timed: groups of four, two exits, dt 0.01 and every default system."""

import math

import numpy as np
import shapely


def scene(walkable, exits, count, area=None):
    crowd = {"count": count, "group_size": 4, "opinion": "random"}
    return {
        "floor": {"walkable": walkable.wkt},
        "choices": [{"name": f"exit {k}", "exit": exit.wkt} for k, exit in enumerate(exits)],
        "crowds": [crowd | ({"area": area.wkt} if area else {})],
    }


def hall(count, density=1.0):
    """A square hall with an exit in two opposite walls."""
    side = math.sqrt(count / density)
    exits = [shapely.box(x, side / 2 - 2, x + 0.5, side / 2 + 2) for x in (0, side - 0.5)]
    return scene(shapely.box(0, 0, side, side), exits, count)


def offices(count=10_000):
    """A floor of 100 rooms on eight corridors, with about 800 walls."""
    corridors = [shapely.box(0, 22.4 * k - 1.5, 100, 22.4 * k + 1.5) for k in range(6)]
    corridors += [shapely.box(x, -1.5, x + 3, 113.5) for x in (-3, 100)]
    parts = []
    for column in range(10):
        for row in range(5):
            x, y = 10 * column, 22.4 * row
            for low, door in ((y + 1.7, y + 1.5), (y + 11.3, y + 20.7)):
                parts.append(shapely.box(x + 0.2, low, x + 9.8, low + 9.4))
                parts.append(shapely.box(x + 4.4, door - 0.1, x + 5.6, door + 0.3))
    exits = [shapely.box(x, 54, x + 0.5, 58) for x in (-3, 102.5)]
    return scene(shapely.union_all(corridors + parts), exits, count)


def jam(count=10_000, density=4.0):
    """Everyone packed before one wall, which has two doors side by side."""
    radius = math.sqrt(2 * count / density / math.pi)
    room = shapely.box(-radius - 1, 0, radius + 1, radius + 1)
    doors = [shapely.box(x, -2, x + 1.2, 0) for x in (-2.2, 1)]
    exits = [shapely.box(x, -2, x + 1.2, -1.5) for x in (-2.2, 1)]
    packed = shapely.Point(0, 0).buffer(radius).intersection(room)
    return scene(shapely.union_all([room, *doors]), exits, count, packed)


def tower(count=10_000):
    """20 storeys of 24 x 24 m, with two stairwells and one exit."""
    from tests import storeys  # it imports the engine, which the first frame must do itself

    built = storeys.tower(20, count, side=24.0, wells=2)
    return built | {"crowds": [crowd | {"group_size": 4} for crowd in built["crowds"]]}


def on_plan(wkt):
    """Somebody's own plan, at 1 per m² up to 10,000, with an exit at each end."""
    walkable = max(shapely.get_parts(shapely.from_wkt(wkt)), key=lambda part: part.area)
    inner = shapely.get_coordinates(walkable.buffer(-0.5))
    ends = inner[[np.argmin(inner[:, 0]), np.argmax(inner[:, 0])]]
    exits = [shapely.box(x - 0.3, y - 0.3, x + 0.3, y + 0.3) for x, y in ends]
    return scene(walkable, exits, min(int(walkable.area), 10_000))
