"""Calls from Python are checked as scenes are, and keep to their own simulation."""

import copy
import pickle

import esper
import numpy as np
import pytest

from engine import InputError, Opinion, Position, Simulation, System
from tests.building import two_door_room

WITH_VAULT = {"walkable": [0, 0, 20, 10], "walls": [[8, 10, 8, 7], [8, 7, 12, 7], [12, 7, 12, 10]]}


def trio(**more):
    agents = [{"name": name, "position": [5 + k, 3]} for k, name in enumerate("abc")]
    return Simulation.load(two_door_room(floor=WITH_VAULT, agents=agents) | more)


def in_a_turn(sim, deed):
    sim.add_system(type("Deed", (System,), {"process": lambda self, sim: deed()})())
    sim.step()
    sim.remove_system("deed")


def tied(sim):
    _, own, other = sim.ties.live()
    return sorted(zip(sim.entities[own].tolist(), sim.entities[other].tolist(), strict=True))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda sim: sim.leave(1, -1), "there is no choice -1; use one of west, east"),
        (lambda sim: sim.leave(1, 2), "there is no choice 2"),
        (lambda sim: sim.leave(1, 0.5), "there is no choice 0.5"),
        (lambda sim: sim.leave(1, "eats"), "did you mean 'east'"),
        (lambda sim: sim.leave([1, 2, 3], [0, 1]), "one for each"),
        (lambda sim: sim.leave([1, 40], 0), "there is no entity 40"),
        (lambda sim: sim.leave(np.ones(3, bool), 0), "there is no entity True"),
        (lambda sim: sim.tie(2, 40), "there is no entity 40"),
        (lambda sim: sim.tie(2, 2), "cannot heed itself"),
        (lambda sim: sim.tie("a", "z"), "no agent is named 'z'"),
        (lambda sim: sim.tie(1, esper.create_entity()), "entity 4 is not an agent"),
        (lambda sim: sim.untie(40, 2), "there is no entity 40"),
        (lambda sim: sim.remove(1.5), "there is no entity 1.5"),
        (lambda sim: sim.spawn((2, 2), name="b"), "already an agent named 'b'"),
        (lambda sim: sim.spawn((2, 2), name=7), "not text"),
        (lambda sim: sim.spawn((10, 9)), r"no exit can be reached from \(10, 9\)"),
        (lambda sim: sim.edit(1, position=(10, 9)), "no exit can be reached"),
        (lambda sim: sim.spawn_crowd(3, area=[9, 8, 11, 9.5]), "no exit can be reached"),
        (lambda sim: sim.spawn_crowd(2, speed=-1, leader={"speed": 1}), "-1 is too small"),
        (lambda sim: sim.act("steer", entity=40, direction=[1, 0]), "there is no entity 40"),
        (lambda sim: sim.act("set_open", choice="west", open="no"), "not True or False"),
        (lambda sim: sim.bind_key("k", print) or sim.act("press", key="k", cursor=[1]), "2 numb"),
    ],
)
def test_a_bad_call_is_refused_and_changes_nothing(call, words):
    sim = trio()
    before = sim[Position].copy()
    with pytest.raises(InputError, match=words):
        call(sim)
    assert np.array_equal(sim[Position], before) and not sim.departures and not tied(sim)


def test_nobody_leaves_twice():
    class Echo(System):
        def on_exit(self, sim, entities, choices):
            sim.leave(entities, "west")

    sim = trio()
    sim.add_system(Echo())
    in_a_turn(
        sim, lambda: (sim.leave([1, 1], 1), sim.leave("a", 0), sim.remove(2), sim.leave(2, 0))
    )
    sim.leave(1, 0)
    assert [(one.entity, one.exit) for one in sim.departures] == [(1, "east")] and sim.count == 1


def test_agents_and_exits_go_by_name_and_a_tie_may_be_mutual():
    sim = trio()
    sim.tie("a", "b", mutual=True, weight=2)
    in_a_turn(sim, lambda: sim.tie(sim.spawn((3, 3)), "c"))
    assert tied(sim) == [(1, 2), (2, 1), (4, 3)]
    sim.leave(["c", 1], ["east", 0])
    assert [(one.entity, one.exit) for one in sim.departures] == [(3, "east"), (1, "west")]
    with pytest.raises(InputError, match="entity 1 is not an agent, or has left"):
        sim.tie("b", "a")


def test_a_name_is_free_again_once_its_agent_has_gone():
    sim = trio()
    sim.remove("a")
    assert sim.spawn((2, 2), name="a") == sim.entity("a") == 4
    with pytest.raises(InputError, match="already an agent named 'd'"):
        in_a_turn(sim, lambda: [sim.spawn((x, 2), name="d") for x in (3, 4)])


def test_a_player_may_fill_a_room_before_drawing_its_door():
    sim = trio()
    sim.act("spawn", position=[10, 9])
    assert sim.count == 4


def test_past_choices_outrank_a_default_opinion():
    past = {"past_choices": [1, 4]}
    crowds = [{"count": 1} | past, {"count": 2, "group_size": 2, "leader": past}]
    sim = Simulation.load(two_door_room(defaults={"opinion": "west"}, crowds=crowds))
    sim.spawn_crowd(1, **past)
    sim.spawn((5, 5), **past)
    assert sim[Opinion][:, 1].tolist() == [0.8, 0.8, 0, 0.8, 0.8]


@pytest.mark.parametrize(
    "call",
    [
        lambda sim: sim.emit("cull"),
        lambda sim: sim.set("cull.enabled", False),
        lambda sim: sim.remove_system("cull"),
        lambda sim: sim.step(),
    ],
)
def test_a_handler_acts_on_its_own_simulation(call):
    class Cull(System):
        def on_cull(self, sim):
            esper.delete_entity(2)

        on_disable = on_cull

        def process(self, sim):
            esper.delete_entity(2)
            other.step()

    sim, other = trio(), trio()
    sim.add_system(Cull())
    other.activate()
    call(sim)
    for each in (sim, other):
        each.step()
    assert sorted(sim.entities) == [1, 3] and sorted(other.entities) == [1, 2, 3]


@pytest.mark.parametrize("copier", [copy.copy, copy.deepcopy, pickle.dumps])
def test_a_simulation_cannot_be_copied(copier):
    with pytest.raises(TypeError, match=r"use sim.snapshot\(\)"):
        copier(trio())
