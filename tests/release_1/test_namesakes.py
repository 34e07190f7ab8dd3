"""A mod for release 1 may own names that are now built in."""

import pytest

from engine import InputError, Simulation
from tests.building import two_door_room

MOD = """
from engine import Column, Component, Parameter, System, metric

class Goal(Component):
    number = Column(0, key="route", dtype="i4")

class Doors(System):
    width = Parameter(1.0)

    def process(self, sim):
        sim[Goal] += 1

    @metric("the sum of the numbers")
    def queue_length(self, sim):
        return sim[Goal].sum() * self.width

def setup(sim):
    sim.add_component(Goal)
    sim.add_system(Doors())
"""


@pytest.fixture
def mod(tmp_path):
    (file := tmp_path / "older.py").write_text(MOD)
    return file


def test_its_system_component_key_and_metric_are_its_own(mod):
    scene = two_door_room(crowds=[{"count": 2, "route": 7}], systems={"doors": {"width": 2}})
    sim = Simulation.load(scene, mods=[mod])
    snapshot = sim.snapshot()
    sim.step(5)
    sim.restore(snapshot)
    sim.step(3)
    assert sim.metrics("queue_length") == {"queue_length": 2 * (7 + 3) * 2}


def test_a_scene_that_needs_the_built_in_one_says_so(mod):
    with pytest.raises(InputError, match="'route' is taken"):
        Simulation.load(two_door_room(doors=[{"name": "a", "line": [9, 0, 9, 10]}]), mods=[mod])
