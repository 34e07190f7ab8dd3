import numpy as np
import pytest

from engine import Simulation
from engine.session.company import group_force_on, whom_it_follows, why_this_speed
from tests.building import EAST_WEST, busy_room


def family(seconds, **overrides):
    spots = {"mum": [0, 0], "son": [0, 0.8], "doll": [0, 1.6], "other": [0, 9]}
    scene = {
        "choices": EAST_WEST,
        "defaults": {"opinion": "east", "susceptibility": 0},
        "agents": [{"name": name, "position": spot} for name, spot in spots.items()],
        "ties": [{"agent": "son", "heeds": "mum"}, {"agent": "doll", "heeds": "son"}],
    }
    sim = Simulation.load(scene, overrides={f"agents.{k}": v for k, v in overrides.items()})
    sim.step(100 * seconds)
    return sim


def test_whom_each_follows():
    sim = family(1)
    said = [whom_it_follows(sim, row, sim.names.get) for row in range(4)]
    assert said == ["leads 2 others", "follows mum", "follows son, led by mum", "walks alone"]


@pytest.mark.parametrize(
    ("overrides", "row", "reason"),
    [
        ({}, 3, "at its own speed"),
        ({}, 0, "slower in company"),
        ({"doll.speed": 0.5}, 0, "keeps to doll, the slowest"),
        ({"doll.delay": 9}, 0, "waits for doll"),
        ({"doll.delay": 9}, 2, "waits until 9.0 s"),
        ({"doll.opinion": "west"}, 2, "is carried against its will"),
        ({"mum.position": [3, 0]}, 0, "lets the others catch up"),
    ],
)
def test_why_each_walks_at_its_speed(overrides, row, reason):
    sim = family(1, **overrides)
    assert why_this_speed(sim, row, sim.names.get)[0] == reason


@pytest.mark.parametrize(
    "settings", [{}, {"strangers": True, "anisotropy": 0.3}, {"law": "pid", "k1": 5}]
)
def test_the_parts_add_up_to_the_force_that_acts_next(settings):
    crowd = {"count": 24, "group_size": 6, "peer_weight": 2, "speed": {"uniform": [0.3, 2]}}
    sim = busy_room(crowds=[crowd], sources=[], systems={"group_force": settings})
    sim.step(45)
    rows = range(sim.count)
    found = [group_force_on(sim, row, str, 3) for row in rows]
    vectors = [sim.systems["group_force"].parts(sim, row)[0] for row in rows]
    sim.step()
    np.testing.assert_allclose(vectors, sim.forces["group_force"], atol=1e-9)
    for (size, parts), vector in zip(found, vectors, strict=True):
        assert sum(part for _, part in parts) == pytest.approx(size)
        assert size == pytest.approx(np.hypot(*vector)) and len(parts) <= 9
    assert sum(len(parts) > 2 for _, parts in found) > 12
