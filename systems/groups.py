"""Groups: who is together now, and who moves of their own will."""

import numpy as np

from engine import Group, Parameter, Simulation, System
from engine.ecs.links import lowest_linked


class Groups(System):
    """A social group is a connected component of attended ties, so groups merge and split."""

    interval = Parameter(0.5, "time between updates", unit="s", low=0, usual=(0, 5))

    def process(self, sim: Simulation) -> None:
        entry, own, other = sim.ties.live()
        attended, entities = sim.ties.attended[entry], sim.entities
        ends = entities[own[attended]], entities[other[attended]]
        sim[Group] = lowest_linked(int(entities.max(initial=0)) + 1, *ends)[entities]
        sim[Group.size] = np.bincount(sim[Group])[sim[Group]]
        nothing = np.zeros((sim.count, 2))
        drive, cancelled, pull = (
            sim.forces.get(name, nothing)
            for name in ("driving_force", "self_repulsion", "group_force")
        )
        left = drive + cancelled
        sim[Group.active] = np.einsum("ij,ij->i", left, left) >= np.einsum("ij,ij->i", pull, pull)
