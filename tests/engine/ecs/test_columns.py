"""Classes of one name do not share their columns."""

import pytest

import engine
from engine import Column, Component, InputError, Simulation, System

PAIR = {"agents": [{"position": [0, 0], "A_ii": 7}, {"position": [9, 0], "A_ii": 8}]}


class Drive(System):
    speed = Column(5.0)


def test_a_namesake_of_a_built_in_class_has_columns_of_its_own():
    sim = Simulation.load(PAIR, mods=[lambda sim: sim.add_system(Drive())])
    sim[Drive.speed] += 1
    assert sim[Drive.speed].tolist() == [6, 6]
    assert sim[engine.Drive.speed].tolist() == [engine.Drive.speed.default] * 2


def test_a_namesake_that_was_never_added_is_not_there():
    class Body(Component):
        mass = Column(1.0)

    with pytest.raises(KeyError, match=r"Body\.mass is not stored"):
        Simulation.load(PAIR)[Body.mass]


def test_two_classes_that_nothing_tells_apart_are_refused():
    def heat():
        return type("Heat", (System,), {"level": Column(0.0)})()

    sim = Simulation.load(PAIR)
    sim.add_system(heat())
    sim.add_system(heat(), replace="heat")
    with pytest.raises(InputError, match=r"another class has a column Heat\.level"):
        sim.add_system(heat(), name="more")


def test_a_replacement_takes_over_the_agent_keys_that_it_has_too():
    class SelfRepulsion(System):
        own = Column(0.0, key="A_ii")

    mods = [lambda sim: sim.add_system(SelfRepulsion(), replace="self_repulsion")]
    sim = Simulation.load(PAIR, mods=mods)
    sim.spawn((4, 4), A_ii=9)
    assert sim[SelfRepulsion.own].tolist() == [7, 8, 9]
