"""Sources: agents arrive at a steady rate."""

import math
from typing import Any

from engine import Simulation, System

RETRY = 0.2  # s that a source waits when its area is full


class Sources(System):
    """Spawns the agents of each [[sources]] table when they are due and there is room."""

    def __init__(self) -> None:
        self.spawned: dict[int, int] = {}
        self.blocked_until: dict[int, float] = {}

    def process(self, sim: Simulation) -> None:
        for source in sim.scene.spec.sources:
            owed = _due(source, sim.time) - self.spawned.get(source.at, 0)
            if owed > 0 and sim.time >= self.blocked_until.get(source.at, 0):
                # No area holds more than this, however long the queue has grown.
                batch = min(owed, math.ceil(10 * source.area.area) * source.group_size)
                placed = len(sim.spawn_from(source, batch))
                self.spawned[source.at] = self.spawned.get(source.at, 0) + placed
                if placed < owed:
                    self.blocked_until[source.at] = sim.time + RETRY

    def expects_agents(self, sim: Simulation) -> bool:
        spec = sim.scene.spec
        return any(self.spawned.get(s.at, 0) < _due(s, spec.duration) for s in spec.sources)


def _due(source: Any, time: float) -> int:
    """How many should have arrived by then. The first group is due at the start."""
    elapsed = (
        min(time + 1e-9, math.inf if source.stop is None else source.stop - 1e-9) - source.start
    )
    if elapsed < 0:
        return 0
    due = (int(elapsed * source.rate / source.group_size) + 1) * source.group_size
    return due if source.count is None else min(due, source.count)
