"""Crowds at corners and doors: whether they use the room that there is."""

from collections.abc import Sequence

import numpy as np

from engine import Simulation
from engine.base.arrays import Box
from engine.study.statistics import mean_of
from engine.study.verify.common import MIXED, SEEDS, Data, floor_of, played, steady_flow
from engine.study.verify.findings import Finding, Outcome
from engine.study.verify.pedestrian.imo import DESIGN_FLOW

BEND = 2.4  # m wide. People pass 1.40 to 1.52 /(m s) round a right angle of that width.


def bends(seeds: Sequence[int] = SEEDS[:4], count: int = 170) -> Outcome:
    """A waiting crowd takes a bend 2.4 m wide, of 90° and of 180°."""
    findings = []
    for degrees, least in ((90, 1.3), (180, 1.1)):
        runs = [played(_bend(degrees, count), seed) for seed in seeds]
        flow = float(np.mean([steady_flow(sim, "after") for sim in runs])) / BEND
        expected, measured = f"{least} /(m s) or more", f"{flow:.2f} /(m s)"
        findings.append(Finding(f"capacity at {degrees}°", expected, measured, flow >= least))
    return Outcome(findings)


def wider_door(
    widths: Sequence[float] = (2, 4, 6, 8, 12), seeds: Sequence[int] = SEEDS[:2], count: int = 300
) -> Outcome:
    """300 agents pass a door, beyond which the exit lies to one side."""

    def hall(width: float) -> Data:
        walls = [[14, 0, 14, 10 - width / 2], [14, 10 + width / 2, 14, 20]]
        return {
            "floor": floor_of((0, 0, 28, 20)) | {"walls": walls},
            "choices": [{"name": "out", "exit": [15, 19, 28, 20]}],
            "crowds": [{"count": count, "area": [0.5, 1, 13.5, 19]}],
        }

    times = [mean_of([played(hall(w), seed).time for seed in seeds]).value for w in widths]
    claim = f"time at {', '.join(f'{width:g}' for width in widths)} m"
    measured = ", ".join(f"{time:.0f}" for time in times) + " s"
    return Outcome([Finding(claim, "falling", measured, bool((np.diff(times) < 0).all()))])


def second_door(seeds: Sequence[int] = SEEDS[:4]) -> Outcome:
    """150 agents stand before one door of 1 m, and another is 3 m further from the exit."""
    scene = {
        "floor": floor_of((0, 0, 9, 11), (9, 8, 9.3, 9), (9, 4, 9.3, 5), (9.3, 0, 18, 11)),
        "choices": [{"name": "out", "exit": [17, 8, 18, 11]}],
        "crowds": [{"count": 150, "area": [0, 5.5, 8.5, 11]}],
        "lines": [{"name": "far", "line": [9.15, 4, 9.15, 5]}],
    }
    counts = [played(scene, seed).metrics("line_count")["line_count.far"] for seed in seeds]
    measured = f"{min(counts):.0f} to {max(counts):.0f}"
    return Outcome([Finding("take the far door", "50 or more", measured, min(counts) >= 50)])


def crowd_size(
    counts: Sequence[int] = (100, 300, 1000), seeds: Sequence[int] = SEEDS[:2]
) -> Outcome:
    """Small and large crowds wait at a door of 1 m, for 50 s."""

    def flows(preset: str) -> list[float]:
        runs = [[played(_waiting(n) | {"preset": preset}, seed) for seed in seeds] for n in counts]
        return [float(np.mean([steady_flow(sim, "door") for sim in sims])) for sims in runs]

    usual, design = flows("pedestrian"), flows("design")
    claim = f"flow with {', '.join(map(str, counts))} waiting"
    written = [", ".join(f"{flow:.2f}" for flow in each) + " /s" for each in (usual, design)]
    level = 1.7 <= min(usual) <= max(usual) <= min(2.2, 1.1 * min(usual))
    return Outcome(
        [
            Finding(claim, "1.7 to 2.2 /s, level within 10 %", written[0], level),
            Finding(
                "the same, `design`", "at most 1.33 /s", written[1], max(design) <= DESIGN_FLOW
            ),
        ]
    )


def large_corner(count: int = 500, seeds: Sequence[int] = SEEDS[:2]) -> Outcome:
    """500 agents take a corner 20 m wide, and straight ways as long as its inside and outside."""

    def time(floor: Data, way_out: list[float]) -> float:
        crowd = {"count": count, "area": [0, 0, 6, 20]}
        scene = {"floor": floor, "choices": [{"name": "out", "exit": way_out}], "crowds": [crowd]}
        return float(np.mean([Simulation.load(scene, seed).run()["time"] for seed in seeds]))

    short, long = (time(floor_of((0, 0, end, 20)), [end - 1, 0, end, 20]) for end in (44, 75.4))
    corner = time(floor_of((0, -10, 54, 20)) | {"obstacles": [[0, -10, 34, 0]]}, [34, -10, 54, -9])
    expected = f"between {short:.0f} and {long:.0f} s"
    return Outcome(
        [Finding("time at the corner", expected, f"{corner:.0f} s", short < corner < long)]
    )


def _bend(degrees: int, count: int) -> Data:
    """The crowd comes from a room in the east, along the south leg."""
    legs: list[Box] = [(14, -8, 24, BEND), (0, 0, 14, BEND)]
    if degrees == 90:
        legs.append((0, 0, BEND, 10))
        way_out, line = [0, 9.4, BEND, 10], [0, BEND + 2, BEND, BEND + 2]
    else:
        low, high = BEND + 0.2, 2 * BEND + 0.2
        legs += [(0, 0, BEND, high), (0, low, 13, high)]
        way_out, line = [12, low, 13, high], [BEND + 2, low, BEND + 2, high]
    return {
        "floor": floor_of(*legs),
        "choices": [{"name": "out", "exit": way_out}],
        "crowds": [{"count": count, "area": list(legs[0]), "speed": MIXED}],
        "lines": [{"name": "after", "line": line}],
    }


def _waiting(count: int) -> Data:
    """At about 2.5 per m², north of the door."""
    half = (count / 5) ** 0.5
    return {
        "duration": 50,
        "floor": floor_of((-15, 0, 15, 15), (-0.5, -0.2, 0.5, 0), (-15, -5, 15, -0.2)),
        "choices": [{"name": "out", "exit": [-15, -5, 15, -4]}],
        "crowds": [{"count": count, "area": [-half, 0, half, half], "speed": MIXED}],
        "lines": [{"name": "door", "line": [-0.5, 0, 0.5, 0]}],
    }
