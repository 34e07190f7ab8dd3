"""Who is linked to whom, as kernels get it: ties, attended strangers and close bodies."""

from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.kernel import bundle, helper, kernel
from engine.base.vectors import Vec, add
from engine.toolkit.agents import kept

if TYPE_CHECKING:
    from engine.simulation import Simulation

GRAIN = 2.0**-30  # N; multiples of it add up without rounding, as far as 8 MN


@bundle
class Links(NamedTuple):
    """Entry k leads to row `rows[k]`, which is -1 once that agent has left. `share` is c_ij."""

    spans: Ints
    rows: Ints
    share: Floats


@bundle
class Ties(NamedTuple):
    """Links with the live arrays of `sim.ties`. `integral` is the memory of Eq. 9."""

    spans: Ints
    rows: Ints
    share: Floats
    attended: Bools
    remote: Bools
    weight: Floats
    A: Floats
    B: Floats
    d0: Floats
    integral: Floats


_read_links, _read_ties = attrgetter(*Links._fields), attrgetter(*Ties._fields)


@kept
def ties_of(sim: "Simulation") -> Ties:
    return Ties._make(_read_ties(sim.ties))


def strangers_of(sim: "Simulation") -> Links:
    """Those whom each agent attends to with no tie."""
    return tuple.__new__(Links, _read_links(sim.strangers))


def attend(sim: "Simulation", rows: Ints) -> None:
    """Say whom each agent attends to: (n, k) rows, padded with -1. Their shares start at 0."""
    strangers = sim.strangers
    strangers.heeds, strangers.share = np.zeros(rows.size, np.int32), np.zeros(rows.size)
    _link(rows, sim.entities, strangers.spans, strangers.heeds)
    strangers.relinked()


@kernel
def _link(rows: Ints, entities: Ints, spans: Ints, heeds: Ints) -> None:
    end = 0
    for i in range(len(rows)):
        spans[i, 0] = end
        for k in range(rows.shape[1]):
            if 0 <= rows[i, k] < len(entities):
                heeds[end] = entities[rows[i, k]]
                end += 1
        spans[i, 1] = end


def close_pairs_of(sim: "Simulation", gap: float) -> Ints:
    """(k, 2) rows: every two bodies with less than that gap between them, once, and a few more.

    The list is kept from tick to tick, so it suits a force of short range.
    """
    state = sim.state
    return state.close.within(state.stage.floor, gap)


@helper
def add_pairs(force: Floats, pairs: Ints, pushes: Floats) -> None:
    """Add each push to the first of its pair, and take it from the second.

    Pushes are rounded to a nanonewton, so the sums are exact, whatever the order of the pairs.
    """
    for k in range(len(pairs)):
        push = GRAIN * Vec(np.rint(pushes[k, 0] / GRAIN), np.rint(pushes[k, 1] / GRAIN))
        add(force, pairs[k, 0], push)
        add(force, pairs[k, 1], -push)


@helper
def entries(links: Links | Ties, i: int) -> range:
    """The entries of row i."""
    return range(links.spans[i, 0], links.spans[i, 1])
