import math

import numpy as np
import pytest
from scipy import stats

from engine import InputError, Simulation
from engine.scene.distributions import draw


def drawn(table, count=2000):
    return draw(table, count, np.random.default_rng(3), 0, 100)


def cut_off(law, low, high=math.inf):
    return lambda x: (law.sf(low) - law.sf(x)) / (law.sf(low) - law.sf(high))


LOGNORMAL = stats.lognorm(np.sqrt(np.log(1.25)), scale=2 / np.sqrt(1.25))


@pytest.mark.parametrize(
    ("table", "cdf"),
    [
        ({"normal": [1.2, 0.2], "min": 1.7}, stats.truncnorm(2.5, np.inf, 1.2, 0.2).cdf),
        ({"normal": [1, 0.1], "min": 3}, stats.truncnorm(20, np.inf, 1, 0.1).cdf),
        ({"normal": [5, 0.5], "max": 1}, stats.truncnorm(-10, -8, 5, 0.5).cdf),
        ({"exponential": 1, "min": 30}, stats.expon(30).cdf),
        ({"uniform": [0, 50], "min": 7, "max": 7.1}, stats.uniform(7, 0.1).cdf),
        ({"triangular": [0, 1, 10], "min": 9.5}, stats.triang(0, 9.5, 0.5).cdf),
        ({"lognormal": [2, 1], "min": 9, "max": 12}, cut_off(LOGNORMAL, 9, 12)),
    ],
)
def test_a_far_tail_is_truly_truncated(table, cdf):
    values = drawn(table)
    assert len(set(values)) == len(values) and stats.kstest(values, cdf).pvalue > 0.001


def test_rare_options_and_a_single_point_are_reached():
    assert set(drawn({"one_of": [1] * 300 + [5, 6], "min": 4})) == {5, 6}
    assert set(drawn({"normal": [1, 1], "min": 1.5, "max": 1.5})) == {1.5}


def test_a_mild_limit_only_draws_again():
    random = np.random.default_rng(3)
    values = random.normal(1, 0.5, 2000)
    while (low := values < 0.8).any():
        values[low] = random.normal(1, 0.5, low.sum())
    assert np.array_equal(drawn({"normal": [1, 0.5], "min": 0.8}), values)


@pytest.mark.parametrize(
    "table",
    [
        {"uniform": [0.5, 1], "min": 3},
        {"uniform": [2, 2], "max": 1},
        {"triangular": [2, 3, 4], "max": 1},
        {"one_of": [1, 4], "min": 2, "max": 3},
        {"normal": [1, 0], "min": 2},
        {"normal": [1, 0.001], "min": 50},
    ],
)
def test_an_empty_range_is_refused_with_its_place(table):
    with pytest.raises(InputError, match=r"defaults.speed: this distribution gives no value from"):
        Simulation.load({"defaults": {"speed": table}, "agents": [{"position": [0, 0]}]})


@pytest.mark.parametrize(
    ("table", "cdf"),
    [
        ({"gamma": [3, 3]}, stats.gamma(3, scale=3).cdf),
        ({"gamma": [2, 1], "min": 20}, cut_off(stats.gamma(2), 20)),
        ({"weibull": [2, 10]}, lambda x: 1 - np.exp(-((x / 10) ** 2))),
        ({"beta": [2, 1]}, lambda x: x**2),
        ({"gumbel": [30, 4]}, lambda x: np.exp(-np.exp(-(x - 30) / 4))),
        ({"sum": [-1, {"uniform": [1, 3]}, {"uniform": [0, 2]}]}, stats.triang(0.5, 0, 4).cdf),
    ],
)
def test_the_skewed_laws_and_sums(table, cdf):
    assert stats.kstest(drawn(table), cdf).pvalue > 0.001


def test_a_chance_and_a_clipped_tail():
    assert drawn({"chance": 0.2}).mean() == pytest.approx(0.2, abs=0.03)
    assert (drawn({"normal": [0, 1], "clip": True}) == 0).mean() == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    "table",
    [{"sum": [{"sum": [1]}]}, {"sum": [1, 2], "min": 4}, {"chance": 2}, {"gamma": [0, 1]}],
)
def test_what_cannot_be_drawn_is_refused(table):
    with pytest.raises(InputError):
        drawn(table)
