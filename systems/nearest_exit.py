"""NearestExit: the opinion "nearest", which moves with the exits as they open and close."""

import numpy as np

from engine import Column, Ints, Opinion, Parameter, Simulation, System
from engine.toolkit import distances_of


class NearestExit(System):
    """Gives the whole opinion to the nearest open exit, at first and whenever that is another.

    In between, the opinion is swayed like any other.
    """

    interval = Parameter(0.5, "time between updates", unit="s", low=0, usual=(0, 5))

    found = Column(-1, "the exit that was nearest last time", dtype="i4")
    has_prejudice = Column(False, "one of its own, which stays as it is")

    _choices: list[str] | None = None

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        rows = sim.rows(entities)
        differs = sim[Opinion.prejudice][rows] != sim[Opinion][rows]
        sim[self.has_prejudice][rows] = differs.any(axis=1)
        self._point(sim, rows[sim[Opinion.nearest][rows]])

    def process(self, sim: Simulation) -> None:
        nearest, choices = sim[Opinion.nearest], sim.choices
        sim[self.found][~nearest | (choices != self._choices)] = -1
        self._choices = choices
        self._point(sim, nearest.nonzero()[0])

    def _point(self, sim: Simulation, rows: Ints) -> None:
        if not len(rows) or not sim.choices:
            return
        distances = distances_of(sim, rows)
        distances[:, [choice.exit is None for choice in sim.stage.choices]] = np.inf
        nearest = distances.argmin(axis=1)
        new = np.isfinite(distances.min(axis=1)) & (nearest != sim[self.found][rows])
        rows, nearest = rows[new], nearest[new]
        sim[self.found][rows], sim[Opinion][rows] = nearest, np.eye(len(sim.choices))[nearest]
        rows = rows[~sim[self.has_prejudice][rows]]
        sim[Opinion.prejudice][rows] = sim[Opinion][rows]
