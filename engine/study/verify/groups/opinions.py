"""Whose will prevails: among equals, among strangers, and over a follower who differs."""

from collections.abc import Sequence

import numpy as np

from engine import Position, Simulation
from engine.study.verify.common import Data, exits_taken, played
from engine.study.verify.findings import Finding, Outcome, between, nobody
from engine.study.verify.groups.common import SEEDS, split_share

HALL: Data = {
    "floor": {"walkable": [0, 0, 80, 24]},
    "choices": [
        {"name": "west", "exit": [0, 0, 0.5, 24]},
        {"name": "east", "exit": [79.5, 0, 80, 24]},
    ],
}


def equals(seeds: Sequence[int] = SEEDS) -> Outcome:
    """Friends who heed each other alike: a couple, four, and 100 on a small-world network."""
    findings = []
    for who, scene in {"a couple": _friends(2), "four": _friends(4), "100": _network()}.items():
        speeds = [_mean_speed(scene | {"defaults": {"opinion": "east"}}, seed) for seed in seeds]
        claim = f"{who} who agree: speed over a single's"
        findings.append(between(claim, float(np.mean(speeds)) / 1.34, 0.75, 1))
    fours = [played(_friends(4) | {"defaults": {"opinion": "any"}}, seed) for seed in seeds]
    many = [played(_network() | {"defaults": {"opinion": "any"}}, seed) for seed in seeds]
    return Outcome(
        [
            *findings,
            between(
                "four who differ: groups that split", 100 * split_share(fours).value, 0, 10, "%"
            ),
            nobody("100 who differ: left behind", sum(sim.count for sim in many)),
        ]
    )


def strangers(seeds: Sequence[int] = SEEDS) -> Outcome:
    """Two crowds meet in a street, some undecided walk with one, and a few want a side door."""
    east = {"count": 40, "area": [10, 8, 30, 16], "opinion": "east"}
    west = {"count": 40, "area": [50, 8, 70, 16], "opinion": "west"}
    undecided = {"count": 10, "area": [10, 8, 30, 16], "delay": 3}
    met = [exits_taken(HALL | {"crowds": [east, west]}, seed) for seed in seeds]
    turned = np.not_equal(met, ["east"] * 40 + ["west"] * 40).mean()
    led = [exits_taken(HALL | {"crowds": [undecided, east | {"delay": 3}]}, s)[:10] for s in seeds]
    side = {"choices": [{"name": "side", "exit": [40, 0, 42, 24]}, HALL["choices"][1]]}
    few = [exits_taken(HALL | side | {"crowds": [east | {"opinion": [1, 9]}]}, s) for s in seeds]
    return Outcome(
        [
            between("passers-by who are turned round", 100 * turned, 0, 5, "%"),
            between(
                "undecided who go with a crowd", 100 * np.equal(led, "east").mean(), 65, 100, "%"
            ),
            between(
                "who take a side door, at 10 %", 100 * np.equal(few, "side").mean(), 2, 20, "%"
            ),
        ]
    )


def carried(seeds: Sequence[int] = SEEDS) -> Outcome:
    """The families of binary_choice still need the paper's forces to stay together."""
    whole = split_share(played("binary_choice", seed) for seed in seeds)
    findings = [between("families that split", 100 * whole.value, 0, 10, "%")]
    for system in ("self_repulsion", "group_force"):
        off = {f"systems.{system}.enabled": False}
        torn = split_share(played("binary_choice", seed, off) for seed in seeds).value
        findings.append(
            Finding(f"without `{system}`", "over 50 %", f"{100 * torn:.0f} %", torn > 0.5)
        )
    return Outcome(findings)


def _friends(count: int) -> Data:
    crowd = {"count": count, "group_size": count, "peer_weight": 4, "area": [38, 10, 42, 14]}
    return HALL | {"crowds": [crowd]}


def _network(count: int = 100) -> Data:
    """A ring on which each knows the next two, with one tie in ten led to anybody instead."""
    random = np.random.default_rng(0)
    turns = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = 8 + np.arange(count) % 3
    spots = np.column_stack([40 + radii * np.cos(turns), 12 + radii * np.sin(turns)])
    steps = np.where(random.random((count, 2)) < 0.1, random.integers(3, count, (count, 2)), [1, 2])
    return HALL | {
        "agents": [{"name": str(k), "position": spot} for k, spot in enumerate(spots.tolist())],
        "ties": [
            {"agent": str(k), "heeds": str((k + step) % count), "mutual": True}
            for k in range(count)
            for step in steps[k]
        ],
    }


def _mean_speed(scene: Data, seed: int) -> float:
    """Eastwards, over 20 s once everybody is under way."""
    sim = Simulation.load(scene, seed)
    sim.step(200)
    start = sim[Position][:, 0].mean()
    sim.step(2000)
    return float(sim[Position][:, 0].mean() - start) / 20
