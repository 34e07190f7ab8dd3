"""Groups: who is together now, and who moves of their own will."""

import numpy as np

from engine import Group, Ints, Opinion, Parameter, Simulation, System
from engine.toolkit import Bools, drive_of, lowest_linked

BALANCE = 5.0  # N; of two forces that differ by less, neither outweighs the other


class Groups(System):
    """A social group is a connected component of attended ties, so groups merge and split."""

    interval = Parameter(0.5, "time between updates", unit="s", low=0, usual=(0, 5))

    def process(self, sim: Simulation) -> None:
        entry, own, other = sim.ties.live()
        attended, entities = sim.ties.attended[entry], sim.entities
        ends = entities[own[attended]], entities[other[attended]]
        sim[Group] = lowest_linked(int(entities.max(initial=0)) + 1, *ends)[entities]
        sim[Group.size] = np.bincount(sim[Group])[sim[Group]]
        sim[Group.active] = _moves_by_own_will(sim)

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        """A party that arrives in mid-run is one group until it has looked round."""
        if sim.tick:
            rows = sim.rows(entities)
            parties = sim[Group.party][rows]
            _, which, sizes = np.unique(parties, return_inverse=True, return_counts=True)
            sim[Group][rows], sim[Group.size][rows] = parties, sizes[which]


def _moves_by_own_will(sim: Simulation) -> Bools:
    nothing = np.zeros((sim.count, 2))
    cancelled, group = (sim.forces.get(name, nothing) for name in ("self_repulsion", "group_force"))
    drive = drive_of(sim)
    will, pull = (np.sqrt(np.einsum("ij,ij->i", f, f)) for f in (drive + cancelled, group))
    # In steady walking the two balance, and whether the agent mostly heeds itself decides.
    balanced = (np.abs(will - pull) < BALANCE) & (pull > 0)
    willing = sim[Group.agrees] & (sim[Group.immersion] < 0.5)
    return np.where(balanced, willing | (sim[Opinion.self_share] >= 0.5), will >= pull)
