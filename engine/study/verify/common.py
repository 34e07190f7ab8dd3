"""What the suites share: parts of scenes, and ways to read a run."""

from typing import Any

import shapely

from engine import Simulation, Velocity
from engine.base.arrays import Box, Floats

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


def crossing_times(sim: Simulation, line: str) -> Floats:
    return sim.systems["measures"].crossings(sim, line).times


def exits_taken(scene: Data, seed: int) -> list[str]:
    """By each agent, in the scene's order; "" for one who is left behind."""
    sim = Simulation.load(scene, seed)
    entities = sim.entities.tolist()
    sim.run()
    taken = {left.entity: left.exit for left in sim.departures}
    return [taken.get(entity, "") for entity in entities]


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
    times = crossing_times(sim, line)
    middle = times[len(times) // 5 : len(times) - len(times) // 5]
    return float((len(middle) - 1) / (middle[-1] - middle[0]))
