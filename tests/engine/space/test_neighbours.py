import numpy as np
import pytest
import shapely

from engine import Position, Simulation
from engine.space.floor import Floor
from engine.space.neighbours import find_pairs
from engine.toolkit import close_pairs_of
from tests.building import busy_room, two_door_room


def all_pairs(floor, points, radius):
    i, j = np.nonzero(~np.eye(len(points), dtype=bool))
    near = np.hypot(*floor.offset(points[i], points[j]).T) < radius
    return set(zip(i[near].tolist(), j[near].tolist(), strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_the_grid_finds_what_comparing_all_pairs_finds(seed):
    random = np.random.default_rng(seed)
    low, size = random.uniform(-1e3, 1e3, 2), 10 ** random.uniform(0, 2.3, 2)
    wrap = ["", "x", "y", "xy"][seed % 4]
    floor = Floor(shapely.box(*low, *(low + size)), wrap=wrap)
    points = low + size * random.random((random.integers(120), 2))
    if not wrap:
        points[:1] += 1e7  # a stray
    radius = 10 ** random.uniform(-0.5, 1.5)
    pairs = find_pairs(points, floor, radius, need_sight=False)
    assert sorted(zip(pairs.i, pairs.j, strict=True)) == sorted(all_pairs(floor, points, radius))
    np.testing.assert_allclose(pairs.offset, floor.offset(points[pairs.i], points[pairs.j]))


def test_the_close_list_never_misses_a_pair_as_agents_move_come_and_go():
    sim = busy_room()
    for _ in range(400):
        sim.step()
        pairs = close_pairs_of(sim, 0.6 - 2 * 0.18).tolist()
        listed = {(i, j) for pair in pairs for i, j in (pair, pair[::-1])}
        assert len(listed) == 2 * len(pairs) and np.min(pairs, initial=0) >= 0
        assert listed >= all_pairs(sim.floor, sim[Position], 0.6)


def test_queries_can_ask_for_sight():
    scene = two_door_room(agents=[{"position": [x, 5]} for x in (8, 9.5, 10.5)])
    scene["floor"]["walls"] = [[10, 3, 10, 7]]
    sim = Simulation.load(scene)
    assert sim.near([9.9, 5], 3).tolist() == [1, 2, 0]
    assert sim.near([9.9, 5], 3, in_sight=True).tolist() == [1, 0]
    assert len(sim.neighbours(3).i) == 6
    assert sim.neighbours(3, in_sight=True).j.tolist() == [1, 0]
