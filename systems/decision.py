"""Decision: each agent draws one choice from its opinion (Fig. 3)."""

import math

import numpy as np

from engine import Choice, Floats, Ints, Opinion, Parameter, Simulation, System, helper, kernel
from engine import prange
from engine.toolkit import Agents, Bools, Fields, Walls, agents_of, distance_at, fields_of, fits
from engine.toolkit import place, walls_of


class Decision(System):
    """Turns an opinion into one choice. A closed or unreachable choice is never taken."""

    interval = Parameter(0.2, "time between decisions", unit="s", low=0, usual=(0, 5))
    rule = Parameter(
        "sticky",
        "change as rarely as the opinion allows, or draw afresh each time as the paper does",
        options=("sticky", "redraw"),
    )
    commit_distance = Parameter(
        4.0, "an exit this near is taken, unless ruled out", unit="m", low=0, usual=(0, 12)
    )

    def process(self, sim: Simulation) -> None:
        self._decide(sim, np.arange(sim.count, dtype=np.int32), self.rule == "sticky")

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        self._decide(sim, sim.rows(entities), sticky=True)

    def _decide(self, sim: Simulation, rows: Ints, sticky: bool) -> None:
        choice = sim[Choice]
        before, odds = choice[rows], np.empty((len(rows), len(sim.open)))
        agents, walls, opinion = agents_of(sim), walls_of(sim), sim[Opinion]
        for fields in fields_of(sim):
            _weigh_choices(odds, rows, agents, opinion, sim.open, fields, walls, self.settings)
        dice = sim.random("decision").random((len(rows), 2))
        _draw(rows, odds, dice, sticky, sim[Choice.odds], choice)
        changed = rows[choice[rows] != before]
        if len(changed):
            sim.emit("decision", sim.entities[changed], choice[changed])


@kernel
def _weigh_choices(
    odds: Floats,
    rows: Ints,
    agents: Agents,
    opinion: Floats,
    is_open: Bools,
    fields: Fields,
    walls: Walls,
    p: Decision,
) -> None:
    """Each opinion cut down to what can be taken; all zeros if nothing can."""
    for k in prange(len(rows)):
        i, total = rows[k], 0.0
        if not fits(fields, agents.radius[i]):
            continue
        nearest, nearest_distance = -1, math.inf
        committed, committed_distance = -1, p.commit_distance
        for q in range(len(is_open)):
            distance = math.inf
            if is_open[q]:
                distance = distance_at(fields, walls, q, place(agents, i))
            odds[k, q] = max(opinion[i, q], 0.0) if distance < math.inf else 0.0
            total = total + odds[k, q]
            if distance < nearest_distance:
                nearest, nearest_distance = q, distance
            if odds[k, q] > 0.0 and 0.0 <= distance < committed_distance:
                committed, committed_distance = q, distance
        certain = committed if total > 0.0 else nearest
        for q in range(len(is_open)):
            odds[k, q] = odds[k, q] / total if certain < 0 and total > 0.0 else 1.0 * (q == certain)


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
