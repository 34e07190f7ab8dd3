"""What would otherwise go wrong in silence."""

import math

import numpy as np
import pytest

from engine import Body, Drive, Position, Simulation, System, Velocity
from engine.toolkit import RunWarning
from tests.building import EAST_WEST


class Plain(System):
    def process(self, sim):
        wanted = sim[Drive.speed][:, None] * sim[Drive.direction]
        sim.force("plain")[:] += sim[Body.mass][:, None] * (wanted - sim[Velocity]) / 0.5


def test_self_repulsion_and_delays_go_on_when_the_driving_force_is_replaced():
    agents = [
        {"name": "leader", "position": [0, 0], "opinion": "east"},
        {"name": "follower", "position": [0, 1], "opinion": "west"},
        {"position": [0, 50], "opinion": "east", "delay": 1},
    ]
    ties = [{"agent": "follower", "heeds": "leader", "weight": 3}]
    scene = {"choices": EAST_WEST, "defaults": {"susceptibility": 0}, "agents": agents}
    sim = Simulation.load(scene | {"ties": ties})
    sim.add_system(Plain(), replace="driving_force")
    sim.step(90)
    assert sim.forces["plain"][1].any() and sim[Position][2].tolist() == [0, 50]
    cancelled = -(1 - math.exp(-3)) * sim.forces["plain"][1]
    assert sim.forces["self_repulsion"][1] == pytest.approx(cancelled)
    sim.step(110)
    assert sim[Position][2, 0] > 0.5


def test_a_force_that_the_speed_cap_hides_is_warned_of():
    class Spring(System):
        def process(self, sim):
            sim.force("spring")[:] -= 1e8 * sim[Position]

    sim = Simulation.load({"agents": [{"position": [1, 0]}]})
    sim.add_system(Spring())
    with pytest.warns(RunWarning, match="max_speed hides a force") as caught:
        sim.step(20)
    assert np.hypot(*sim[Velocity][0]) <= 12.000001
    assert sim.summary()["warnings"] == [str(w.message) for w in caught if w.category is RunWarning]


def test_a_contact_range_beyond_the_index_of_walls_is_warned_of():
    scene = {"floor": {"walkable": [0, 0, 5, 5]}, "agents": [{"position": [1, 1]}]}
    with pytest.warns(RunWarning, match=r"contact.range: .* use 0.27 m or less"):
        Simulation.load(scene, overrides={"systems.contact.range": 0.5})


@pytest.mark.parametrize(
    ("walkable", "way_out", "count", "warned"),
    [
        ([0, 0, 9, 9], [4, 8.4, 5.2, 9], 80, True),
        ([0, 0, 9, 9], [8, 8, 9, 9], 80, True),
        ([0, 0, 9, 9], [4, 8.4, 5.2, 9], 10, False),
        ([0, 0, 9, 9], [0, 8.4, 9, 9], 200, False),
        ("POLYGON ((0 0, 9 0, 9 9, 5 9, 5 10, 4 10, 4 9, 0 9, 0 0))", [4, 9.5, 5, 10], 80, False),
    ],
    ids=["against a wall", "in a corner", "for a few", "a whole side", "in a recess"],
)
def test_an_exit_that_a_crowd_enters_from_several_sides_is_warned_of(
    walkable, way_out, count, warned
):
    scene = {"floor": {"walkable": walkable}, "choices": [{"name": "out", "exit": way_out}]}
    said = Simulation.load(scene | {"crowds": [{"count": count}]}).summary()["warnings"]
    assert ["recess" in line for line in said] == [True] * warned
