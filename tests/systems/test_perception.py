"""Conviction, and far sight. Eq. 6 itself is in test_against_dense.py."""

import numpy as np
import pytest

from engine import Opinion, Position, Simulation
from tests.building import EAST_WEST


@pytest.mark.parametrize(
    ("own", "other", "keys", "heeds"),
    [
        (1, 0, {}, False),
        (1, 1, {}, True),
        (0.9, 0.75, {}, True),
        (0.9, 0.65, {}, False),
        (0.5, 0, {}, True),
        (1, 0, {"delay": 5}, True),
        (1, 0, {"speed": 0}, True),
    ],
)
def test_under_way_only_the_undecided_heed_a_stranger_who_differs(own, other, keys, heeds):
    agents = [{"position": [0, 2 * k], "opinion": [p, 1 - p]} for k, p in enumerate((own, other))]
    sim = Simulation.load({"choices": EAST_WEST, "agents": agents, "defaults": keys})
    sim.step()
    assert sim.influence[0, 1] == pytest.approx(heeds * 0.02 / 1.02)


def test_two_crowds_pass_each_other_but_take_the_undecided_along():
    crowds = [
        {"count": 15, "area": [0, 0, 8, 8], "opinion": "east"},
        {"count": 15, "area": [16, 0, 24, 8], "opinion": [0.1, 0.9]},
        {"count": 4, "area": [2, 2, 6, 6], "choice": "east"},
    ]
    sim = Simulation.load({"choices": EAST_WEST, "crowds": crowds, "dt": 0.02})
    sim.step(800)
    east = sim[Opinion][:, 0]
    assert east[:15].min() > 0.999 and east[15:30].max() < 0.11 and east[30:].min() > 0.7


@pytest.mark.parametrize("seed", range(6))
def test_far_sight_among_walls_finds_the_nearest_that_are_in_sight(seed):
    random = np.random.default_rng(seed)
    lines = [(a, b, a, b + 7) for a in range(7, 42, 7) for b in range(0, 42, 7)]
    walls = np.array(lines + [(b, a, d, c) for a, b, c, d in lines], float)
    doors = random.random(len(walls)) < seed / 6
    walls[doors, 2:] -= 0.15 * (walls[doors, 2:] - walls[doors, :2])
    scene = {
        "floor": {"walkable": [0, 0, 42, 42], "walls": walls.tolist()},
        "crowds": [{"count": 90}],
        "systems": {"perception": {"radius": 1e6, "attention": 4, "interval": 0}},
    }
    sim = Simulation.load(scene, seed)
    for _ in range(3):
        sim[Position] = random.uniform(0.1, 41.9, (90, 2))
        distances = np.linalg.norm(sim[Position][:, None] - sim[Position], axis=2)
        seen = sim.systems["perception"].sight(sim).toarray() > 0
        rank = np.where(seen, distances, np.inf).argsort(axis=1).argsort(axis=1)
        sim.step()
        assert np.array_equal(
            sim.influence.toarray() > 0, (seen & (rank < 4)) | np.eye(90, dtype=bool)
        )
