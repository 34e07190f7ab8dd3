"""From opinions to choices: Fig. 3."""

import math

import numpy as np
from matplotlib.figure import Figure

from engine import Choice, Opinion
from engine.base.arrays import Floats, Ints
from engine.study.statistics import Estimate, share_of
from engine.study.verify.findings import Finding, Outcome, percent, within
from engine.study.verify.paper.common import (
    COMPASS,
    SIGMAS,
    THEORY,
    WALKING,
    bare,
    scattered,
    track,
)

RULES = ("sticky", "redraw")
AGENTS, UPDATES = 10_000, 12
# Eq. 5 carries every opinion from the first of these to the second, and then to the third.
WAYPOINTS = ([0.6, 0.3, 0.1, 0.0], [0.05, 0.15, 0.3, 0.5], [0.25, 0.6, 0.05, 0.1])


def choices() -> Outcome:
    """Choices follow opinions that move, over four choices and under both rules."""
    runs = {rule: _choices_over_time(rule) for rule in RULES}
    findings, shares = [], {}
    for rule, (opinions, chosen) in runs.items():
        shares[rule] = (chosen[..., None] == np.arange(len(COMPASS))).mean(axis=1)
        error = np.sqrt(np.maximum(opinions * (1 - opinions), 1e-18) / AGENTS)
        worst = float((np.abs(shares[rule] - opinions) / error).max())
        findings.append(
            Finding(
                f"{rule}: frequencies match opinions, at each of {len(opinions)} times",
                f"within {SIGMAS} standard errors",
                f"{worst:.1f} at worst",
                worst <= SIGMAS,
            )
        )
    opinions, chosen = runs["sticky"]
    turns = (np.diff(chosen, axis=0) != 0).sum(axis=0)
    least = np.abs(np.diff(opinions, axis=0)).sum() / 2  # the path's total variation
    tolerance = SIGMAS * turns.std() / math.sqrt(AGENTS)
    claim = "sticky: agents change their minds as seldom as that allows"
    findings.append(within(claim, turns.mean(), least, tolerance, "times each"))

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, rule in zip(panels, RULES, strict=True):
            dots = axes.plot(shares[rule], "o", markersize=4)
            lines = axes.plot(runs[rule][0], **THEORY)
            axes.set(xlabel="updates", title=rule)
        panels[0].set_ylabel("share of each of four choices")
        panels[1].legend([dots[0], lines[0]], ["chosen", "opinion"], loc="upper center")
        figure.suptitle("Choices follow opinions")

    return Outcome(findings, {"paper_choices": draw})


def dithering() -> Outcome:
    """A fresh draw at each interval, as printed, makes undecided agents walk to and fro."""
    sticky, redraw = map(_share_out, RULES)
    return Outcome(
        [
            Finding(
                "undecided agents, 20 m from two exits, are out in 120 s",
                "fewer by redraw than by sticky",
                f"{percent(redraw)} against {percent(sticky)}",
                redraw.high < sticky.low,
            )
        ]
    )


def _choices_over_time(rule: str) -> tuple[Floats, Ints]:
    """The opinion that all hold, and everyone's choice, after each update."""
    sim = bare(
        {"opinion_update": {"interval": 0}, "decision": {"interval": 0, "rule": rule}},
        choices=COMPASS,
        crowds=scattered(AGENTS, opinion=WAYPOINTS[0], susceptibility=0.8),
    )

    def read() -> Floats:
        sim[Opinion.prejudice] = WAYPOINTS[1 if sim.tick < UPDATES else 2]
        return np.concatenate([sim[Opinion][0], sim[Choice][np.argsort(sim.entities)]])

    opinions, chosen = np.hsplit(track(sim, read, 2 * UPDATES), [len(COMPASS)])
    return opinions, chosen


def _share_out(rule: str) -> Estimate:
    count, deciding = 400, {"rule": rule, "interval": 2, "commit_distance": 0}
    sim = bare(
        WALKING | {"decision": deciding, "exits": {}},
        dt=0.05,
        duration=120,
        floor={"walkable": [0, 0, 41, 200], "cell": 0.25},
        choices=[
            {"name": "west", "exit": [0, 0, 0.5, 200]},
            {"name": "east", "exit": [40.5, 0, 41, 200]},
        ],
        crowds=[{"count": count, "area": [19.5, 1, 21.5, 199], "speed": 1.34, "tau": 0.5}],
    )
    return share_of(sim.run()["left"], count)
