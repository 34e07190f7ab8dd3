import numpy as np
import pytest
import shapely
from shapely import box

from engine.space.floor import Floor


def random_walls(rng, size):
    starts = rng.uniform(0, size, (30, 2))
    ends = starts + rng.normal(0, size / 8, (30, 2))
    ends[:5, 0], ends[5:10, 1] = starts[:5, 0], starts[5:10, 1]
    return np.hstack([starts, ends])


@pytest.mark.parametrize(("size", "shift"), [(10, 0), (100, 0), (3000, 0), (30, 5e6)])
def test_sight_and_wall_distance_agree_with_shapely(size, shift):
    rng = np.random.default_rng(size)
    walls = random_walls(rng, size) + shift
    floor, lines = Floor(None, walls), shapely.multilinestrings(walls.reshape(-1, 2, 2))
    origins = rng.uniform(-size / 2, 1.5 * size, (3000, 2)) + shift
    targets = origins + rng.normal(0, 1, (3000, 2)) * rng.choice([0.5, size], (3000, 1))
    blocked = shapely.intersects(lines, shapely.linestrings(np.stack([origins, targets], axis=1)))
    assert np.array_equal(floor.sees(origins, targets), ~blocked)
    expected = np.minimum(shapely.distance(lines, shapely.points(origins)), 1)
    assert floor.wall_distance(origins) == pytest.approx(expected, abs=1e-6)


def test_no_line_slips_through_a_joint():
    rng = np.random.default_rng(0)
    joint = np.array([0.3, 0.7])
    floor = Floor(None, [(-1, -5, *joint), (*joint, 1, 5)])
    steps = rng.uniform((1, -1), (2, 1), (2000, 2))
    assert not floor.sees(joint - steps, joint + steps).any()


def test_holes_are_off_the_floor_and_block_sight():
    floor = Floor(box(0, 0, 10, 10) - box(4, 4, 6, 6))
    assert floor.contains([(1, 1), (0, 5), (5, 5), (11, 5)]).tolist() == [True, True, False, False]
    assert floor.sees((1, 5), [(9, 5), (5, 9)]).tolist() == [False, True]


def test_a_seam_is_no_wall():
    floor = Floor(box(2, 0, 12, 4), wrap="x")
    assert floor.period == (10, 0)
    assert len(floor.segments) == 2
    assert floor.offset((11.5, 1), (2.5, 3)).tolist() == [[1, 2]]
    assert floor.sees((11.5, 1), (2.5, 3)).all()
    assert floor.wall_distance([(2.01, 2), (2.01, 0.3)]) == pytest.approx([1, 0.3])


def test_a_wall_acts_across_a_seam():
    floor = Floor(box(0, 0, 10, 10), [(0.2, 0, 0.2, 5)], wrap="xy")
    assert floor.sees([(9.5, 2), (9.5, 7)], [(0.5, 2), (0.5, 7)]).tolist() == [False, True]
    assert floor.wall_distance([(9.9, 2), (9.9, 9.6)]) == pytest.approx([0.3, 0.5])
