"""Routes fit the body, and seams fit the floor beyond them."""

import numpy as np
import pytest

from engine import Choice, Position, Simulation
from engine.space.fields import distances
from engine.toolkit import fields_of


def two_gaps(narrow, radii, wide=2.0):
    """A wall with a narrow gap on the straight way, and a wide one far to the north."""
    walls = [[5, 0, 5, 1], [5, 1 + narrow, 5, 7], [5, 7 + wide, 5, 10]]
    agents = [{"position": [3, 1.2 + 1.7 * k], "radius": r} for k, r in enumerate(radii)]
    choices = [{"name": "out", "exit": [8, 0, 9, 3]}]
    floor = {"walkable": [0, 0, 9, 10], "walls": walls}
    return Simulation.load({"duration": 40, "floor": floor, "choices": choices, "agents": agents})


@pytest.mark.parametrize(
    ("gap", "radius", "passes"),
    [
        (0.34, 0.18, False),
        (0.34, 0.14, True),
        (0.5, 0.22, True),
        (0.75, 0.42, False),
        (1, 0.42, True),
    ],
)
def test_a_body_takes_the_short_gap_only_if_it_fits_and_gets_out_either_way(gap, radius, passes):
    sim = two_gaps(gap, [radius])
    (fields,) = fields_of(sim)
    assert (distances(fields, sim.floor, sim[Position])[0, 0] < 6) == passes
    assert sim.run()["left"] == 1


def test_bodies_that_pass_the_same_gaps_share_their_fields():
    sim = two_gaps(0.45, [0.15, 0.2, 0.24, 0.28])
    assert [round(fields.width, 3) for fields in fields_of(sim)] == [0.3, 0.475]
    assert fields_of(sim)[0].values is sim.stage.fields.values


def test_a_body_that_fits_no_door_takes_no_choice():
    sim = two_gaps(0.6, [0.18, 0.5], wide=0.8)
    sim.step()
    assert sim[Choice].tolist() == [0, -1]


def test_a_seam_is_a_wall_where_an_obstacle_stands_beyond_it():
    floor = {"walkable": [0, 0, 8, 5], "obstacles": [[0, 2, 1, 3]], "wrap": "x"}
    crowd = {"count": 15, "area": [4, 0, 7.5, 5]}
    east = [{"name": "east", "direction": [1, 0]}]
    sim = Simulation.load({"floor": floor, "choices": east, "crowds": [crowd]})
    assert [8, 2, 8, 3] in sim.floor.segments.tolist()
    for _ in range(50):
        sim.step(10)
        assert sim.floor.contains(sim[Position]).all()
    assert np.any(sim[Position][:, 0] < 4)
