"""Decision: each agent draws one choice from its opinion (Fig. 3)."""

import math
from collections.abc import Iterator

import numpy as np

from engine import Choice, Floats, Group, Ints, Opinion, Parameter, Simulation, helper, kernel
from engine import prange
from engine.toolkit import Planned, Step, columns_of, distances_of

TRACE = 0.01  # of an opinion; so little may be hearsay, which the nearest exit outweighs
GIVEN_UP = 0.1  # of an opinion; with no more left for its exit, an agent may turn round at the door


class Decision(Planned):
    """Turns an opinion into one choice. A closed or unreachable choice is never taken."""

    interval = Parameter(0.2, "time between decisions", unit="s", low=0, usual=(0, 5))
    rule = Parameter(
        "sticky",
        "change as rarely as the opinion allows, or draw afresh each time",
        options=("sticky", "redraw"),
    )
    hold_distance = Parameter(
        4.0, "this near to its exit, an agent keeps to it", unit="m", low=0, usual=(0, 12)
    )
    commit_distance = Parameter(
        0.0, "any exit this near is taken, unless ruled out", unit="m", low=0, usual=(0, 12)
    )
    follow = Parameter(True, "take the head's choice at its exit, or with the guide out of sight")

    def plan(self, sim: Simulation) -> Iterator[Step]:
        yield self._deciding(sim, np.arange(sim.count, dtype=np.int32), newcomers=False)

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        self._deciding(sim, sim.rows(entities), newcomers=True)()

    def _deciding(self, sim: Simulation, rows: Ints, newcomers: bool) -> Step:
        choice, opinion, last_odds = sim[Choice], sim[Opinion], sim[Choice.odds]
        group, odds = columns_of(sim, Group), np.empty((len(rows), len(sim.open)))
        sticky, carried = newcomers or self.rule == "sticky", self._can_be_carried(sim)
        hold, commit = self.hold_distance, self.commit_distance

        def decide() -> None:
            distances, before = distances_of(sim, rows), choice.take(rows)
            _weigh_choices(odds, rows, distances, opinion, commit)
            dice = sim.random("decision").random((len(rows), 2))
            _draw(rows, odds, dice, sticky, last_odds, choice)
            if not newcomers:
                _hold(choice, before, odds, distances, hold)
                if carried:
                    _follow(choice, sim.rows(group.head), group.guide, odds, distances, hold)
            if len(changed := rows[choice.take(rows) != before]):
                sim.emit("decision", sim.entities[changed], choice[changed])

        return decide

    def _can_be_carried(self, sim: Simulation) -> bool:
        """Following takes over where Eq. 8, 10 and 13 leave off, so it needs them."""
        needed = ("group_force", "self_repulsion")
        return self.follow and len(sim.ties.heeds) > 0 and all(map(sim.systems.is_on, needed))


@kernel
def _weigh_choices(
    odds: Floats, rows: Ints, distances: Floats, opinion: Floats, commit_distance: float
) -> None:
    """Each opinion cut down to what can be taken; all zeros if nothing can."""
    for k in prange(len(rows)):
        total = 0.0
        nearest, nearest_distance = -1, math.inf
        committed, committed_distance = -1, commit_distance
        for q in range(odds.shape[1]):
            distance = distances[k, q]
            odds[k, q] = max(opinion[rows[k], q], 0.0) if distance < math.inf else 0.0
            total = total + odds[k, q]
            if distance < nearest_distance:
                nearest, nearest_distance = q, distance
            if odds[k, q] > 0.0 and 0.0 <= distance < committed_distance:
                committed, committed_distance = q, distance
        certain = committed if total > TRACE else nearest
        for q in range(odds.shape[1]):
            odds[k, q] = odds[k, q] / total if certain < 0 and total > 0.0 else 1.0 * (q == certain)


@kernel
def _hold(choice: Ints, before: Ints, odds: Floats, distances: Floats, near: float) -> None:
    for i, q in enumerate(before):
        if q >= 0 and odds[i, q] > GIVEN_UP and 0.0 <= distances[i, q] < near:
            choice[i] = q


@kernel
def _follow(
    choice: Ints, heads: Ints, guide: Ints, odds: Floats, distances: Floats, near: float
) -> None:
    """The opinion stays as it is, and a choice that it rules out is not taken."""
    for i, head in enumerate(heads):
        q = choice[head] if head >= 0 else -1
        if q >= 0 and odds[i, q] > 0.0 and (guide[i] < 0 or 0.0 <= distances[head, q] < near):
            choice[i] = q


@helper
def _pick(new: Floats, k: int, old: Floats, i: int, discount: float, die: float) -> int:
    """Draw from max(new − discount·old, 0). Gives -1 if that is all zeros."""
    total = 0.0
    for q in range(new.shape[1]):
        total += max(new[k, q] - discount * old[i, q], 0.0)
    picked, left = -1, die * total
    for q in range(new.shape[1]):
        weight = max(new[k, q] - discount * old[i, q], 0.0)
        if weight > 0.0 and left >= 0.0:
            picked, left = q, left - weight
    return picked


@kernel
def _draw(rows: Ints, new: Floats, dice: Floats, sticky: bool, old: Floats, choice: Ints) -> None:
    for k in range(len(rows)):
        i, picked = rows[k], -1
        held = choice[i]
        if sticky and held >= 0:
            # A maximal coupling of the old distribution and the new one.
            if dice[k, 0] * old[i, held] < new[k, held]:
                picked = held
            else:
                picked = _pick(new, k, old, i, 1.0, dice[k, 1])
        choice[i] = picked if picked >= 0 else _pick(new, k, old, i, 0.0, dice[k, 1])
        for q in range(new.shape[1]):
            old[i, q] = new[k, q]
