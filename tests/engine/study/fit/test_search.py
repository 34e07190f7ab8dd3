"""The search alone, on functions whose answers are known."""

import zlib

import numpy as np
import pytest

from engine.study.fit.search import best_point, leeway


def noisy(function, noise=0.0, seeds=6):
    """Like a crowd: the same for one point and seed, and quite another for the next point."""

    def at(point):
        exact = np.array(function(*point), float)
        chance = np.random.default_rng(zlib.crc32(point.round(9).tobytes()))
        return exact + noise * chance.normal(size=(seeds, len(exact)))

    return lambda points: np.array([at(point) for point in points])


def test_a_curved_valley_is_followed_to_its_end():
    def valley(a, b, c):
        return [100 * (b - 2 * a * a), 20 * (a - 0.6), 50 * (c * a - 0.12)]

    np.testing.assert_allclose(best_point(noisy(valley), 3, 15), [0.6, 0.72, 0.2], atol=0.005)


def test_the_leeway_of_a_line_is_two_standard_errors():
    misses = noisy(lambda a, b: [40 * (a - 0.3), 100 * (b - 0.5)])
    np.testing.assert_allclose(leeway(misses, np.array([0.3, 0.5])), [2 / 40, 2 / 100], rtol=0.01)


def test_intervals_cover_the_truth_through_noise():
    covered = []
    for truth in np.random.default_rng(1).uniform(0.1, 0.9, (30, 2)):
        misses = noisy(lambda a, b, t=truth: [60 * (a - t[0]), 40 * (a + b - t.sum())], noise=2)
        best = best_point(misses, 2, 15)
        room = leeway(misses, best)
        assert (room < 0.25).all()
        covered += list(abs(best - truth) < room)
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize(
    ("function", "settled"),
    [
        (lambda a, b: [80 * (a - 0.4), 60 * (a - 0.4)], [True, False]),
        (lambda a, b: [80 * (a + b - 1)], [False, False]),
        (lambda a, b: [200 * (a * b - 0.25), 100 * (a * b - 0.25)], [False, False]),
    ],
    ids=["a key that does nothing", "one target for two keys", "only their product acts"],
)
def test_what_the_targets_leave_open(function, settled, noise):
    misses = noisy(function, noise)
    assert (leeway(misses, best_point(misses, 2, 15)) < 0.25).tolist() == settled


def test_a_region_with_no_values_is_kept_out_of():
    misses = noisy(lambda a: [np.nan if a < 0.58 else 50 * (a - 0.6)])
    assert best_point(misses, 1, 15) == pytest.approx([0.6], abs=0.002)
