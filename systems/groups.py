"""Groups: who is together now, and who moves of their own will."""

import numpy as np

from engine import Floats, Group, Ints, Opinion, Parameter, Simulation, System, kernel
from engine.toolkit import Ties, at, columns_of, drive_of, entries, length, lowest_linked, ties_of

BALANCE = 5.0  # N; of two forces that differ by less, neither outweighs the other


class Groups(System):
    """A social group is a connected component of attended ties, so groups merge and split."""

    interval = Parameter(0.5, "time between updates", unit="s", low=0, usual=(0, 5))

    def process(self, sim: Simulation) -> None:
        ties, entities = ties_of(sim), sim.entities
        ends = np.zeros((2, len(ties.rows)), np.int32)
        _list_attended(ends, ties, entities)
        sim[Group] = groups = lowest_linked(int(entities.max(initial=0)) + 1, *ends)[entities]
        sim[Group.size] = np.bincount(groups)[groups]
        nothing = np.zeros((sim.count, 2))
        will = drive_of(sim) + sim.forces.get("self_repulsion", nothing)
        pull = sim.forces.get("group_force", nothing)
        _tell_active(columns_of(sim, Group), will, pull, sim[Opinion.self_share])

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        """A party that arrives in mid-run is one group until it has looked round."""
        if sim.tick:
            rows = sim.rows(entities)
            parties = sim[Group.party][rows]
            _, which, sizes = np.unique(parties, return_inverse=True, return_counts=True)
            sim[Group][rows], sim[Group.size][rows] = parties, sizes[which]


@kernel
def _list_attended(ends: Ints, ties: Ties, entities: Ints) -> None:
    """The two entities of each attended tie."""
    for i in range(len(entities)):
        for k in entries(ties, i):
            if ties.rows[k] >= 0 and ties.attended[k]:
                ends[0, k], ends[1, k] = entities[i], entities[ties.rows[k]]


@kernel
def _tell_active(group: Group, wills: Floats, pulls: Floats, self_share: Floats) -> None:
    for i in range(len(wills)):
        will, pull = length(at(wills, i)), length(at(pulls, i))
        if abs(will - pull) < BALANCE and pull > 0.0:
            # In steady walking the two balance, and whether the agent mostly heeds itself decides.
            group.active[i] = (group.agrees[i] and group.immersion[i] < 0.5) or self_share[i] >= 0.5
        else:
            group.active[i] = will >= pull
