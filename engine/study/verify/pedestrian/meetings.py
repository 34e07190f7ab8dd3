"""People who follow, cross and meet each other, and bodies that need more room."""

from collections.abc import Sequence

import numpy as np

from engine import Drive, Position, Simulation
from engine.study.verify.common import MIXED, SEEDS, Data, bound_for, floor_of, mean_speed, played
from engine.study.verify.findings import Finding, Outcome, nobody

# persons/m: m/s. Means of people on a ring 15 m round, doi:10.34735/ped.2021.5.
SINGLE_FILE = {0.58: 1.17, 1.03: 0.58, 1.36: 0.38, 1.95: 0.14}
EAST_WEST = [{"name": "east", "direction": [1, 0]}, {"name": "west", "direction": [-1, 0]}]


def single_file() -> Outcome:
    """Speed against density on a ring too narrow to overtake."""
    findings = []
    for density, real in SINGLE_FILE.items():
        count = round(15 * density)
        floor = floor_of((0, 0, count / density, 0.5)) | {"wrap": "x"}
        places = [[(k + 0.5) / density, 0.25 + 0.03 * np.sin(k * k)] for k in range(count)]
        agents = [{"position": place, "speed": {"normal": [1.34, 0.1]}} for place in places]
        sim = Simulation.load({"floor": floor, "choices": EAST_WEST[:1], "agents": agents})
        speed = mean_speed(sim, 15, 30)
        claim, holds = f"speed at {density} /m", abs(speed - real) <= 0.1
        findings.append(Finding(claim, f"{real} ± 0.1 m/s", f"{speed:.2f} m/s", holds))
    return Outcome(findings)


def crossing_paths(angles: Sequence[int] = (180, 135, 90, 45)) -> Outcome:
    """Two agents in an empty hall would reach one point at the same time, or nearly."""

    def closest(degrees: int, lead: float) -> float:
        way = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
        agents = [
            {"position": [lead - 6, 0]} | bound_for("east"),
            {"position": (-6 * way).tolist()} | bound_for("across"),
        ]
        choices = [EAST_WEST[0], {"name": "across", "direction": way.tolist()}]
        sim, least = Simulation.load({"choices": choices, "agents": agents}), np.inf
        while sim.time < 8:
            sim.step(2)
            least = min(least, float(np.hypot(*np.diff(sim[Position], axis=0)[0])))
        return least

    found = [min(closest(angle, lead) for lead in (-0.3, 0, 0.15)) for angle in angles]
    claim = f"closest centres at {', '.join(f'{angle}°' for angle in angles)}"
    measured = ", ".join(f"{distance:.2f}" for distance in found) + " m"
    return Outcome([Finding(claim, "0.45 m or more", measured, min(found) >= 0.45)])


def two_way(seeds: Sequence[int] = SEEDS[:3], count: int = 40) -> Outcome:
    """Two streams share a corridor 3.6 m wide at 2 per m²; 40 meet 40 at a door of 1 m."""
    share = 100 * max(_share_with_an_oncomer(seed) for seed in seeds)
    crowds = [{"count": count, "area": [x, 0, x + 7, 7]} for x in (1.5, 9.7)]
    door = _two_rooms(1.0, crowds=[crowds[0] | bound_for("east"), crowds[1] | bound_for("west")])
    return Outcome(
        [
            Finding("have an oncomer within 0.3 m", "under 2 %", f"{share:.1f} %", share < 2),
            nobody("left at the door", sum(played(door, seed).count for seed in seeds)),
        ]
    )


def broad_bodies() -> Outcome:
    """Bodies 0.8 m wide, at 0.7 m/s, and a door of 0.9 m."""

    def time(second: Data, width: float = 0.9, **more: Data) -> float:
        agents = [{"position": [7, 4.3]} | bound_for("east"), second]
        scene = _two_rooms(width, defaults={"radius": 0.4, "speed": 0.7}, agents=agents) | more
        return played(scene).time

    beside = {"position": [7, 2.7]} | bound_for("east")
    round_about = _two_rooms(0.7)["floor"] | {"obstacles": [[9, 0, 9.2, 3.15], [9, 3.85, 9.2, 5.5]]}
    times = {
        "two arrive side by side": time(beside),
        "two meet head-on": time({"position": [11.2, 3.5]} | bound_for("west")),
        "the near door is 0.7 m, and they take another": time(beside, floor=round_about),
    }
    return Outcome([Finding(c, "under 30 s", f"{t:.0f} s", t < 30) for c, t in times.items()])


def _two_rooms(door: float, **more: object) -> Data:
    walls = [[9, 0, 9.2, 3.5 - door / 2], [9, 3.5 + door / 2, 9.2, 7]]
    return {
        "floor": floor_of((0, 0, 18.2, 7)) | {"obstacles": walls},
        "choices": [
            {"name": "east", "exit": [17.2, 0, 18.2, 7]},
            {"name": "west", "exit": [0, 0, 1, 7]},
        ],
    } | more


def _share_with_an_oncomer(seed: int) -> float:
    """From 5 to 30 s after a start in disorder."""
    crowds = [{"count": 54, "speed": MIXED} | bound_for(way) for way in ("east", "west")]
    floor = floor_of((0, 0, 15, 3.6)) | {"wrap": "x"}
    sim = Simulation.load({"floor": floor, "choices": EAST_WEST, "crowds": crowds}, seed)
    shares = []
    sim.step(500)
    while sim.time < 30:
        sim.step(20)
        pairs, way = sim.neighbours(0.3), sim[Drive.direction][:, 0]
        shares.append(len(set(pairs.i[way[pairs.i] != way[pairs.j]])) / sim.count)
    return float(np.mean(shares))
