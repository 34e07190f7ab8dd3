"""Sources: agents arrive at a steady rate."""

import math
from typing import Any

import numpy as np

from engine import Ints, Simulation, System

RETRY = 0.2  # s that a source waits when its area is full


class Sources(System):
    """Spawns the agents of each [[sources]] table when they are due and there is room."""

    def __init__(self) -> None:
        self.spawned: dict[int, int] = {}
        self.blocked_until: dict[int, float] = {}
        # The sizes of the groups that wait for room. Drawing again would favour the small ones.
        self.queues: dict[int, list[int]] = {}

    def has_work(self, sim: Simulation) -> bool:
        return bool(sim.scene.spec.sources)

    def process(self, sim: Simulation) -> None:
        for source in sim.scene.spec.sources:
            spawned = self.spawned.get(source.at, 0)
            owed = _due(source, sim.time) - spawned
            if owed > 0 and sim.time >= self.blocked_until.get(source.at, 0):
                sizes = self._next_groups(sim, source, owed)
                placed = len(sim.spawn_from(source, sizes))
                self.spawned[source.at] = spawned + placed
                self.queues[source.at] = sizes[sizes.cumsum() > placed].tolist()
                if placed < owed:
                    self.blocked_until[source.at] = sim.time + RETRY

    def expects_agents(self, sim: Simulation) -> bool:
        spec = sim.scene.spec
        return any(self.spawned.get(s.at, 0) < _due(s, spec.duration) for s in spec.sources)

    def _next_groups(self, sim: Simulation, source: Any, owed: int) -> Ints:
        """Whole groups, of which the first member is due. Only the source's count cuts one."""
        queue = self.queues.get(source.at, [])
        # No area holds more than this, however long the queue has grown.
        more = max(min(owed, math.ceil(10 * source.area.area)) - sum(queue), 0)
        drawn = source.group_sizes(more, sim.random("sources")).tolist()
        ends = np.cumsum(queue + drawn)
        if source.count is not None:
            ends = np.unique(ends.clip(max=min(source.count - self.spawned.get(source.at, 0), 1e9)))
        return np.diff(ends, prepend=0).astype(int)


def _due(source: Any, time: float) -> int:
    """How many should have arrived by then. The first is due at the start."""
    elapsed = (
        min(time + 1e-9, math.inf if source.stop is None else source.stop - 1e-9) - source.start
    )
    if elapsed < 0:
        return 0
    due = int(elapsed * source.rate) + 1
    return due if source.count is None else min(due, source.count)
