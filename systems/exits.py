"""Exits: agents leave through them, and they open and close on their timetables."""

from collections import Counter

import numpy as np

from engine import Choice, Opinion, Position, Simulation, System, metric, prange
from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import tick_kernel
from engine.core.stage import Stage
from engine.space.geometry import edges_of, encloses


class Exits(System):
    """An agent leaves when its centre enters an open exit that its opinion does not rule out."""

    transient = ("_stage", "_boxes", "_edges", "_starts", "_timetable")
    _stage: Stage | None = None

    def process(self, sim: Simulation) -> None:
        if sim.stage is not self._stage:
            self._prepare(sim.stage, sim.dt)
        for choice, is_open in self._timetable.get(sim.tick, ()):
            sim.open[choice] = is_open
        if not len(self._edges):
            return
        reached = np.empty(sim.count, np.int32)
        outlines = self._boxes, self._starts, self._edges
        if _find_leavers(sim[Position], sim[Opinion], sim[Choice], sim.open, *outlines, reached):
            rows = np.flatnonzero(reached >= 0)
            sim.leave(sim.entities[rows], reached[rows])

    @metric("agents on the floor")
    def agents(self, sim: Simulation) -> float:
        return sim.count

    @metric("agents who have left by each exit")
    def exit_counts(self, sim: Simulation) -> dict[str, int]:
        left = Counter(departure.exit for departure in sim.departures)
        return {choice.name: left[choice.name] for choice in sim.stage.choices if choice.exit}

    def _prepare(self, stage: Stage, dt: float) -> None:
        areas = [choice.exit for choice in stage.choices]
        edges = [edges_of(area) if area else np.empty((0, 4)) for area in areas]
        self._stage, self._edges = stage, np.vstack([np.empty((0, 4)), *edges])
        self._starts = np.cumsum([0, *map(len, edges)])
        self._boxes = np.array([area.bounds if area else (1.0, 1.0, 0.0, 0.0) for area in areas])
        self._timetable: dict[int, list[tuple[int, bool]]] = {}
        for place, choice in enumerate(stage.choices):
            changes = [(time, False) for time in choice.closes] + [(t, True) for t in choice.opens]
            for time, is_open in sorted(changes):
                tick = round(min(time / dt, 1e18)) - 1  # the one that ends at that time
                self._timetable.setdefault(max(tick, 0), []).append((place, is_open))


@tick_kernel
def _find_leavers(
    position: Floats, opinion: Floats, choice: Ints, is_open: Bools,
    boxes: Floats, starts: Ints, edges: Floats, reached: Ints,
) -> int:  # fmt: skip
    leavers = 0
    for i in prange(len(position)):
        x, y = position[i, 0], position[i, 1]
        reached[i] = -1
        for q in range(len(boxes)):
            # Bitwise, because each comparison alone is a branch that cannot be predicted.
            if (x >= boxes[q, 0]) & (y >= boxes[q, 1]) & (x <= boxes[q, 2]) & (y <= boxes[q, 3]):
                wanted = choice[i] == q or (opinion[i, q] > 0.0 and reached[i] < 0)
                if is_open[q] and wanted and encloses(edges, starts[q], starts[q + 1], x, y):
                    reached[i] = q
        leavers += reached[i] >= 0
    return leavers
