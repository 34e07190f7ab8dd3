"""TieUpdate: what agents want of each other is an opinion too (Section V)."""

from typing import Any

import numpy as np

from engine import Floats, Ints, Parameter, Simulation, System
from engine.toolkit import sparse

PRINTED_D0 = 1.0  # m; Eq. 11's


class TieUpdate(System):
    """D0, A, B ← C·(D0, A, B) on the ties that exist, or by gossip with one partner at a time.

    An A or B that comes from Eq. 11 goes on following c_ij, and sways no other.
    """

    enabled = False
    interval = Parameter(0.5, "time between updates", unit="s", low=0, usual=(0, 5))
    rule = Parameter(
        "average", "heed everyone by C, or one partner at random", options=("average", "gossip")
    )
    diagonal = Parameter(True, "average A_ii, B_ii and d0_ii of Eq. 12 with the rest, as printed")

    def process(self, sim: Simulation) -> None:
        entry, own, other = sim.ties.live()
        if not len(entry):
            return
        influence, gossip = sim.influence, self.rule == "gossip"
        if gossip:
            partner = _pick_partners(influence, sim.random("tie_update").random(sim.count))
            influence = _with_one_partner(influence, partner)
        sim.ties.d0[np.isnan(sim.ties.d0)] = getattr(
            sim.systems.get("group_force"), "d0", PRINTED_D0
        )
        everyone = np.arange(sim.count)
        rows, columns = np.concatenate([own, everyone]), np.concatenate([other, everyone])
        for name in ("A", "B", "d0"):
            of_ties, of_selves = getattr(sim.ties, name), self._diagonal(sim, name)
            table = np.concatenate([of_ties[entry], of_selves])
            _average(influence, table, rows, columns)
            of_ties[entry], of_selves[:] = np.split(table, [len(entry)])
        if gossip:
            sim.ties.d0[entry] = _meet_halfway(sim.ties.d0[entry], own, other, partner)

    def _diagonal(self, sim: Simulation, name: str) -> Floats:
        """The live diagonal of a matrix, or NaN if it takes no part."""
        column = getattr(sim.systems.get("self_repulsion"), f"{name}_ii", None)
        if column is None or not self.diagonal or self.rule == "gossip":
            return np.full(sim.count, np.nan)
        return sim[column]


def _average(influence: Any, table: Floats, rows: Ints, columns: Ints) -> None:
    """x_ij ← Σ c_ik x_kj / Σ c_ik, in place, over the k whose x_kj is there and is not NaN."""
    given = ~np.isnan(table)
    if given.any():
        places = rows[given], columns[given]
        total, weight = (
            (influence @ sparse(values, *places, influence.shape[0]))[places]
            for values in (table[given], np.ones(given.sum()))
        )
        table[given] = total / weight


def _pick_partners(influence: Any, dice: Floats) -> Ints:
    """For each agent another, with odds c_ik; itself if it heeds nobody."""
    links, partner = influence.tocoo(), np.arange(len(dice))
    apart = links.row != links.col
    own, other = links.row[apart], links.col[apart]
    running = np.concatenate([[0.0], np.cumsum(links.data[apart])])
    talkers, first, counts = np.unique(own, return_index=True, return_counts=True)
    low, high = running[first], running[first + counts]
    drawn = np.searchsorted(running, low + dice[talkers] * (high - low), "right") - 1
    partner[talkers] = other[drawn.clip(first, first + counts - 1)]
    return partner


def _with_one_partner(influence: Any, partner: Ints) -> Any:
    """C with all that an agent gives to others given to its partner. On average it is C."""
    kept, everyone = influence.diagonal(), np.arange(len(partner))
    shares = np.concatenate([kept, 1 - kept])
    return sparse(shares, np.tile(everyone, 2), np.concatenate([everyone, partner]), len(partner))


def _meet_halfway(d0: Floats, own: Ints, other: Ints, partner: Ints) -> Floats:
    """Two who have talked, and are tied both ways, settle on the mean of d0_ij and d0_ji."""
    reverse = sparse(np.arange(1, len(d0) + 1), own, other, len(partner))[other, own] - 1
    talked = (partner[own] == other) | (partner[other] == own)
    return np.where(talked & (reverse >= 0), (d0 + d0[reverse]) / 2, d0)
