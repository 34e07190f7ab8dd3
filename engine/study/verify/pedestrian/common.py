"""What the pedestrian cases share: parts of scenes, and ways to read a run."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import shapely

from engine import Simulation, Velocity
from engine.base.arrays import Box
from engine.study.statistics import Estimate
from engine.study.verify.findings import Finding

Data = dict[str, Any]
SEEDS = range(1, 11)
MIXED = {"normal": [1.34, 0.26], "min": 0.5}  # desired speeds


def floor_of(*boxes: Box) -> Data:
    return {"walkable": shapely.union_all([shapely.box(*box) for box in boxes]).wkt}


def bound_for(choice: str) -> Data:
    """Agent keys for someone whom nobody can sway."""
    return {"opinion": choice, "susceptibility": 0}


def room_with_door(length: float, width: float, **more: Any) -> Data:
    """A room from the origin, with a line "door" across a 1 m exit in the wall at x = length."""
    low, high = width / 2 - 0.5, width / 2 + 0.5
    return {
        "floor": floor_of((0, 0, length, width), (length, low, length + 1, high)),
        "choices": [{"name": "out", "exit": [length + 0.6, low, length + 1, high]}],
        "lines": [{"name": "door", "line": [length, low, length, high]}],
    } | more


def played(scene: Data | str, seed: int = 1, overrides: Data | None = None) -> Simulation:
    sim = Simulation.load(scene, seed, overrides)
    sim.run()
    return sim


def flow(sim: Simulation, line: str) -> float:
    return sim.metrics("line_flow")[f"line_flow.{line}"]


def mean_speed(sim: Simulation, start: float, end: float) -> float:
    """Along x, between two times."""
    speeds = []
    sim.step(round(start / sim.dt))
    while sim.time < end:
        sim.step(25)
        speeds.append(sim[Velocity][:, 0].mean())
    return sum(speeds) / len(speeds)


def steady_flow(sim: Simulation, line: str) -> float:
    """While the middle 60 % cross."""
    times = sim.systems["measures"].crossings(sim, line).times
    middle = times[len(times) // 5 : len(times) - len(times) // 5]
    return float((len(middle) - 1) / (middle[-1] - middle[0]))


def interval(estimate: Estimate, digits: int = 2) -> str:
    return f"{estimate.value:.{digits}f} ± {estimate.high - estimate.value:.{digits}f}"


def rising(claim: str, estimates: Sequence[Estimate], unit: str, digits: int = 2) -> Finding:
    return Finding(
        claim,
        "rising",
        ", ".join(interval(estimate, digits) for estimate in estimates) + f" {unit}",
        all(low.value < high.value for low, high in pairwise(estimates)),
    )


def nobody(claim: str, count: int) -> Finding:
    return Finding(claim, "0", str(count), count == 0)
