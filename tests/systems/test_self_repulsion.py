"""Eq. 12, and a c_ii that changes. Eq. 13 itself is in test_against_dense.py."""

import numpy as np
import pytest

from engine import Group, Opinion, Simulation, System
from tests.building import EAST_WEST

DRIVE = 80 * 1.0 / 0.5
OWN_VALUES = [(20, 1, 1), (10, 2, 3), (300, 0.5, 1), (0, 1, 1)]  # A_ii, B_ii, d0_ii


def standing(agents, ties=(), speed=1, **settings):
    scene = {
        "preset": "paper_groups",
        "choices": EAST_WEST,
        "defaults": {"opinion": "east", "speed": speed, "mass": 80, "tau": 0.5},
        "agents": agents,
        "ties": list(ties),
        "systems": {
            "self_repulsion": {"least_drive": 0} | settings,
            "perception": {"interval": 0, "radius": 5, "stranger_weight": 0},
            "integrate": {"enabled": False},
            "headway": {"enabled": False},
        },
    }
    return Simulation.load(scene)


def by_eq_12(**settings):
    agents = [
        {"position": [0, 9 * k], "A_ii": a, "B_ii": b, "d0_ii": d0}
        for k, (a, b, d0) in enumerate(OWN_VALUES)
    ]
    sim = standing(agents, law="exponential", **settings)
    sim.step()
    return sim


@pytest.mark.parametrize(
    ("settings", "most"),
    [({"limited": False}, np.inf), ({}, DRIVE), ({"least_drive": 0.25}, 0.75 * DRIVE)],
)
def test_eq_12_opposes_the_drive_by_each_agents_own_values(settings, most):
    sim = by_eq_12(**settings)
    sizes = np.minimum([a * d0 * np.exp(d0 / b) for a, b, d0 in OWN_VALUES], most)
    np.testing.assert_allclose(sim.forces["self_repulsion"], np.outer(sizes, [-1, 0]))
    np.testing.assert_allclose(sim[Group.immersion], np.minimum(sizes / DRIVE, 1))


def test_with_no_drive_eq_12_has_no_direction_and_does_nothing():
    sim = by_eq_12(limited=False, speed=0)
    assert not sim.forces["self_repulsion"].any()
    assert sim[Group.immersion].max() <= 1


def follower(**settings):
    agents = [{"name": "child", "position": [0, 0]}, {"name": "mother", "position": [0, 2]}]
    return standing(agents, [{"agent": "child", "heeds": "mother", "weight": 2}], **settings)


def test_immersion_comes_and_goes_with_attention():
    sim = follower(least_drive=0.1)
    for y, immersion in ((2, 0.9 * (1 - np.exp(-2))), (7, 0), (4, 0.9 * (1 - np.exp(-2)))):
        sim.edit(sim.entity("mother"), position=[0, y])
        sim.step()
        np.testing.assert_allclose(sim[Group.immersion], [immersion, 0])


def test_a_mod_can_drive_the_self_weight():
    class Courage(System):
        def process(self, sim):
            sim[Opinion.self_weight] *= 2

    sim = follower()
    sim.add_system(Courage(), before="perception")
    for weight in (2, 4, 8):
        sim.step()
        assert sim[Opinion.self_share][0] == pytest.approx(weight / (weight + 2))
        assert sim.forces["self_repulsion"][0, 0] == pytest.approx(DRIVE * np.expm1(-2 / weight))


def test_a_steered_agent_keeps_its_will():
    sim = follower()
    sim.act("steer", entity=sim.entity("child"), direction=[0, -1])
    sim.step()
    assert not sim.forces["self_repulsion"].any()
