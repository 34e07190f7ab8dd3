import esper
import numpy as np
import pytest

from engine import Choice, InputError, Opinion, Position, Simulation, Velocity
from tests.building import busy_room, two_door_room


def state(sim):
    arrays = sim.entities, sim[Position], sim[Velocity], sim[Opinion], sim[Choice]
    return [array.tobytes() for array in arrays], list(sim.departures), sim.tick


def play_about(sim):
    sim.step(37)
    entity = sim.act("spawn", position=[4, 4], speed={"uniform": [1, 2]})
    sim.act("spawn_crowd", count=4, around=[15, 3], group_size=4)
    sim.act("tie", agent=sim.entities[0], heeds=entity, weight=2)
    sim.act("steer", entity=entity, direction=[0, 3])
    sim.step(50)
    with pytest.raises(InputError):
        sim.act("spawn_crowd", count=4, area=[50, 50, 52, 52], radius={"uniform": [0.1, 0.2]})
    sim.act("set", key="systems.perception.enabled", value=False)
    sim.act("set_open", choice="west", open=False)
    choices = [{"name": "north", "exit": [5, 9.5, 7, 10]}, *sim.scene.data["choices"]]
    sim.act(
        "restage", floor={"walkable": [0, 0, 20, 10], "obstacles": [[6, 2, 9, 6]]}, choices=choices
    )
    sim.act("spawn", position=[4, 4], radius={"uniform": [0.1, 0.2]})
    sim.step(200)


def test_going_on_from_a_snapshot_gives_the_same_future():
    sim = busy_room()
    sim.step(133)
    snapshot, then = sim.snapshot(), state(sim)
    sim.step(500)
    future = state(sim)
    for detour in (lambda sim: None, play_about):
        sim.restore(snapshot)
        detour(sim)
        sim.restore(snapshot)
        assert state(sim) == then
        assert sorted(dict(esper.get_component(Position))) == sorted(sim.entities)
        sim.step(500)
        assert state(sim) == future


def test_taking_snapshots_changes_nothing():
    watched, plain = busy_room(), busy_room()
    for _ in range(20):
        watched.snapshot()
        watched.metrics()
        watched.step(13)
    plain.step(260)
    assert state(watched) == state(plain)


def test_a_large_crowd_rewinds_across_the_sorting_of_its_rows():
    crowd = {"count": 2100, "group_size": 3, "opinion": "random"}
    sim = Simulation.load(two_door_room(floor={"walkable": [0, 0, 60, 40]}, crowds=[crowd]))
    sim.step(390)
    snapshot, order = sim.snapshot(), sim.entities.copy()
    sim.step(25)
    future = state(sim)
    assert not np.array_equal(order[:100], sim.entities[:100])
    sim.restore(snapshot)
    sim.step(25)
    assert state(sim) == future


def test_the_logged_actions_repeat_the_run():
    played, repeated = busy_room(), busy_room()
    play_about(played)
    for tick, name, details in played.actions:
        repeated.step(tick - repeated.tick)
        repeated.act(name, **details)
    repeated.step(played.tick - repeated.tick)
    assert state(repeated) == state(played)
    assert played.floor.contains(played[Position]).all()
    assert played[Opinion].sum(axis=1) == pytest.approx(np.ones(played.count))
