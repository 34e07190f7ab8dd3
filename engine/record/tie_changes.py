"""Ties in a recording, which holds a row only when one is made or cut."""

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Bools, Ints
from engine.core.drawable import Drawable
from engine.ecs.components import Group
from engine.simulation import Simulation


class TieChanges:
    """`known` has the (id, heeds) of each tie that the file holds so far."""

    def __init__(self, known: list[tuple[int, int]]) -> None:
        self._known = np.unique(_packed(*np.array(known, np.int64).reshape(-1, 2).T))

    def since_last(self, sim: Simulation) -> Ints:
        """Rows of id, heeds, and 1 or 0. A tie that ends because somebody leaves needs none."""
        _, own, other = sim.ties.live()
        before, now = self._known, np.sort(_packed(sim.entities[own], sim.entities[other]))
        self._known = now
        if np.array_equal(before, now):
            return np.empty((0, 3), np.int64)
        made, cut = (_pairs(np.setdiff1d(a, b, True)) for a, b in ((now, before), (before, now)))
        cut = cut[(sim.rows(cut) >= 0).all(axis=1)]
        tied = np.repeat([1, 0], [len(made), len(cut)])
        return np.column_stack([np.vstack([made, cut]), tied])


class RecordedTies(NamedTuple):
    """One frame's, as far as a layer needs them. Two of one social group count as attending."""

    own: Ints
    other: Ints
    attended: Bools

    @classmethod
    def of(cls, shown: Drawable, entities: Ints) -> "RecordedTies":
        """From (n, 2) entities, of which some may have left."""
        rows = shown.rows(entities)
        own, other = rows[(rows >= 0).all(axis=1)].T
        return cls(own, other, shown[Group][own] == shown[Group][other])

    def live(self) -> tuple[Ints, Ints, Ints]:
        return np.arange(len(self.own)), self.own, self.other


def _packed(own: Ints, other: Ints) -> Ints:
    return own.astype(np.int64) << 32 | other


def _pairs(packed: Ints) -> Ints:
    return np.column_stack([packed >> 32, packed & 0xFFFFFFFF])
