"""What the paper's cases share: bare scenes, and ways to follow and draw them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine.base.arrays import Floats
from engine.simulation import Simulation
from engine.study.statistics import Estimate

SIGMAS = 4  # standard errors; chance alone goes further once in 16,000 times
PRINTED = "paper_groups"  # the preset of every case
# How plots draw a closed form.
THEORY: dict[str, Any] = {"color": "0.25", "linewidth": 1, "linestyle": "--"}
COMPASS = [
    {"name": name, "direction": direction}
    for name, direction in {
        "east": [1, 0],
        "west": [-1, 0],
        "north": [0, 1],
        "south": [0, -1],
    }.items()
]
WALKING: dict[str, Any] = {"decision": {}, "guidance": {}, "driving_force": {}, "integrate": {}}


def bare(systems: dict[str, Any], seed: int = 1, **scene: Any) -> Simulation:
    """A scene in which only those systems run, with those settings."""
    sim = Simulation.load({"preset": PRINTED} | scene | {"systems": systems}, seed)
    for name in sim.systems.keys() - systems.keys() - {"census"}:
        sim.set(f"systems.{name}.enabled", False)
    return sim


def scattered(count: int, **keys: Any) -> list[dict[str, Any]]:
    """A crowd with room to spare."""
    side = 2 * count**0.5
    return [{"count": count, "area": [0, 0, side, side]} | keys]


def track(sim: Simulation, read: Callable[[], Any], samples: int, every: int = 1) -> Floats:
    """What `read` gives now, and after each further `every` ticks."""
    values = [np.array(read())]
    for _ in range(samples):
        sim.step(every)
        values.append(np.array(read()))
    return np.array(values)


def error_bars(estimates: list[Estimate]) -> tuple[Floats, Floats]:
    """Values in per cent, and the (2, n) lengths of their bars."""
    value, low, high = 100 * np.array(estimates).T
    return value, np.abs([value - low, high - value])
