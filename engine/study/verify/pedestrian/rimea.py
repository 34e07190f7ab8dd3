"""Cases after RiMEA's guideline for evacuation analyses."""

from collections.abc import Sequence

import numpy as np
import shapely

from engine import Drive, Position, Simulation, Velocity
from engine.study.statistics import mean_of
from engine.study.verify.common import (
    SEEDS,
    Data,
    bound_for,
    floor_of,
    flow,
    played,
    room_with_door,
)
from engine.study.verify.findings import Finding, Outcome, nobody, rising


def walking_speed() -> Outcome:
    """One agent walks 40 m of corridor at 1.33 m/s."""
    scene = {
        "floor": floor_of((-1, 0, 41, 2)),
        "choices": [{"name": "end", "exit": [40, 0, 41, 2]}],
        "agents": [{"position": [0, 1], "speed": 1.33}],
    }
    time = played(scene).time
    return Outcome([Finding("time for 40 m", "26 to 34 s", f"{time:.1f} s", 26 <= time <= 34)])


def delays() -> Outcome:
    """Ten agents in a room, with delays of 10 to 100 s."""
    crowd = {"count": 10, "area": [0, 0, 7, 5], "delay": {"uniform": [10, 100]}}
    sim = Simulation.load(room_with_door(8, 5, crowds=[crowd]))
    due, started = sim[Drive.delay].copy(), np.full(sim.count, np.inf)
    first = sim.entities[0]
    while not sim.finished:
        sim.step(5)
        walking = sim.entities[np.hypot(*sim[Velocity].T) > sim[Drive.speed] / 2] - first
        started[walking] = np.minimum(started[walking], sim.time)
    late = started - due
    claim, measured = "half speed is reached after the delay", f"{min(late):.2f} to {max(late):.2f}"
    return Outcome([Finding(claim, "0 to 1 s", f"{measured} s", all(0 <= t <= 1 for t in late))])


def corner() -> Outcome:
    """Twenty agents take a left turn 2 m wide."""
    scene = {
        "floor": floor_of((0, 0, 12, 2), (10, 0, 12, 12)),
        "choices": [{"name": "end", "exit": [10, 11.5, 12, 12]}],
        "crowds": [{"count": 20, "area": [0, 0, 6, 2]}],
    }
    sim = Simulation.load(scene)
    paths: dict[int, list[list[float]]] = {entity: [] for entity in sim.entities.tolist()}
    while not sim.finished:
        for entity, point in zip(sim.entities.tolist(), sim[Position].tolist(), strict=True):
            paths[entity].append(point)
        sim.step()
    inside = shapely.covers(sim.floor.walkable, [shapely.LineString(p) for p in paths.values()])
    return Outcome(
        [nobody("left behind", sim.count), nobody("paths through a wall", int(sum(~inside)))]
    )


def speed_distribution() -> Outcome:
    """Fifty agents side by side, with speeds uniform on 0.97 to 1.62 m/s."""
    from scipy.stats import kstest

    low, high = 0.97, 1.62
    sim = played(
        {
            "choices": [{"name": "end", "exit": [16, -5, 17, 105]}],
            "defaults": {"speed": {"uniform": [low, high]}},
            "agents": [{"position": [0, 2 * k]} for k in range(50)],
            "lines": [{"name": f"{x} m", "line": [x, -5, x, 105]} for x in (5, 15)],
        }
    )
    start, end = (sim.systems["measures"].crossings(sim, line) for line in ("5 m", "15 m"))
    speeds = 10 / (end.times[end.entities.argsort()] - start.times[start.entities.argsort()])
    chance = float(kstest(speeds, "uniform", (low, high - low)).pvalue)
    return Outcome(
        [
            Finding(
                "walked speeds",
                f"{low} to {high} m/s",
                f"{speeds.min():.2f} to {speeds.max():.2f} m/s",
                bool(low - 0.005 < speeds.min() and speeds.max() < high + 0.005),
            ),
            Finding(
                "uniform, by Kolmogorov-Smirnov", "p > 0.05", f"p = {chance:.2f}", chance > 0.05
            ),
        ]
    )


def half_the_exits(count: int = 1000, seeds: Sequence[int] = SEEDS[:2]) -> Outcome:
    """A thousand agents leave a hall by four doors, and then by two."""
    runs = [[played(_hall(count, walls), seed) for seed in seeds] for walls in (2, 1)]
    four, two = (float(np.mean([sim.time for sim in sims])) for sims in runs)
    measured = f"{two / four:.2f} ({four:.0f} s, then {two:.0f} s)"
    return Outcome(
        [
            Finding("time grows by a factor", "1.7 to 2.3", measured, 1.7 <= two / four <= 2.3),
            nobody("left behind", sum(sim.count for sims in runs for sim in sims)),
        ]
    )


def assigned_exits() -> Outcome:
    """23 agents in 12 rooms on a corridor, some assigned to the further exit."""
    rooms = [(3 * k, y, 3 * k + 2.8, y + 4) for y in (-4.2, 1.7) for k in range(6)]
    doors = [(3 * k + 1, -1, 3 * k + 1.9, 2) for k in range(6)]
    crowds: list[Data] = [
        {"count": 2 if k else 1, "area": list(room)} | bound_for("main" if k % 6 < 4 else "side")
        for k, room in enumerate(rooms)
    ]
    scene = {
        "floor": floor_of((-1, 0, 19, 1.5), *rooms, *doors),
        "choices": [
            {"name": "main", "exit": [-1, 0, -0.5, 1.5]},
            {"name": "side", "exit": [18.5, 0, 19, 1.5]},
        ],
        "crowds": crowds,
    }
    sim = played(scene)
    assigned = [crowd["opinion"] for crowd in crowds for _ in range(crowd["count"])]
    used = [departure.exit for departure in sorted(sim.departures)]
    right = sum(own == taken for own, taken in zip(assigned, used, strict=False))
    return Outcome([Finding("leave by their own exit", "23", str(right), right == 23)])


def link_width(count: int = 150, seeds: Sequence[int] = SEEDS) -> Outcome:
    """150 agents pass from one room to another through a link 5 m long."""
    flows = [
        mean_of([flow(played(_linked_rooms(count, width), seed), "link") for seed in seeds])
        for width in (0.8, 1.0, 1.2)
    ]
    return Outcome([rising("flow at 0.8, 1.0 and 1.2 m", flows, "/s")])


def _hall(count: int, open_walls: int) -> Data:
    """Everyone takes the nearest open door."""
    walls = [("south", (-1, 0), (-1, -0.6)), ("north", (20, 21), (20.6, 21))]
    doors, choices, crowds = [], [], []
    for k, (wall, (y0, y1), (exit_y0, exit_y1)) in enumerate(walls):
        for end, x, x0 in (("west", 4, 0), ("east", 25, 15)):
            doors.append((x, y0, x + 1, y1))
            way_out = [x, exit_y0, x + 1, exit_y1]
            choices.append({"name": f"{wall} {end}", "exit": way_out, "open": k < open_walls})
            nearest = f"{wall if k < open_walls else 'south'} {end}"
            quarter = [x0, 10 * k, x0 + 15, 10 * k + 10]
            crowds.append({"count": count // 4, "area": quarter} | bound_for(nearest))
    floor = floor_of((0, 0, 30, 20), *doors)
    return {"duration": 900, "floor": floor, "choices": choices, "crowds": crowds}


def _linked_rooms(count: int, width: float) -> Data:
    low, high = 5 - width / 2, 5 + width / 2
    return {
        "floor": floor_of((0, 0, 10, 10), (10, low, 15, high), (15, 0, 25, 10)),
        "choices": [{"name": "out", "exit": [24, 0, 25, 10]}],
        "crowds": [{"count": count, "area": [0, 0, 10, 10]}],
        "lines": [{"name": "link", "line": [15, low, 15, high]}],
    }
