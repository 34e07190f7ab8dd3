"""A quick cut of the group cases. `groupforce verify groups` runs them in full."""

import numpy as np
import pytest

from engine.study.verify.groups import CASES
from engine.study.verify.groups.shapes import Moment, Shapes
from tests.engine.study.verify.outcomes import assert_it_holds_and_draws

CUTS = {
    "formation": {"seeds": [1, 2], "seconds": 100},
    "speed": {"seeds": [1, 2], "seconds": 100},
    "door": {"seeds": [1], "count": 60},
    "slow_and_late": {},
}  # the others repeat what tests/systems and the cards' trials hold


@pytest.mark.parametrize("name", CUTS)
def test_the_claims_hold_and_their_plots_draw(name):
    assert_it_holds_and_draws(CASES[name](**CUTS[name]))


def test_shapes_are_measured_along_and_across_the_walk():
    """Northwards: a V, a pair in file, a single beside that pair, and half of a pair."""
    spots = [[-0.8, 0.2], [0, 0], [0.8, 0.2], [9, 0], [9, 1], [9.4, 0], [30, 0]]
    groups, sizes = np.array([[0, 0, 0, 3, 3, 5, 6], [3, 3, 3, 2, 2, 1, 2]])
    velocity = np.outer([1, 1, 1, 1.5, 1.5, 2, 9], [0, 1])
    shapes = Shapes([[Moment(np.arange(7), groups, sizes, np.array(spots), velocity)]])
    assert shapes.spacing[3] == pytest.approx([np.hypot(0.8, 0.2)] * 3)
    assert (shapes.abreast[3], shapes.abreast[2]) == ([True] * 3, [False] * 2)
    assert shapes.middle_behind == pytest.approx([0.2])
    assert (shapes.speed_ratio(2), shapes.speed_ratio(3), shapes.brushing()) == (0.75, 0.5, 0.5)
