"""Doors: their timetables, other ways round them, waiting, and rates."""

import numpy as np
import pytest

from engine import Choice, InputError, Position, Simulation, Velocity
from tests.building import by_entity, two_door_room
from tests.storeys import run_until, turned, two_storeys

WALL = {"walkable": [0, 0, 20, 10], "walls": [[8, 0, 8, 10]]}
WEST = [{"name": "west", "exit": [0, 4, 0.5, 6]}]
NEAR, FAR = [8, 4.4, 8, 5.6], [8, 8.5, 8, 9.7]


def hall(doors, count=1, **more):
    """People east of a wall with those doors in it, and a counting line in each door."""
    lines = [{"name": door["name"], "line": door["line"]} for door in doors]
    crowd = {"count": count, "area": [9, 3, 13, 7]}
    scene = {"floor": WALL, "choices": WEST, "doors": doors, "lines": lines, "crowds": [crowd]}
    return scene | {"dt": 0.02, "duration": 100} | more


def crossings(sim, name):
    return sim.systems["measures"].crossings(sim, name).times


def test_with_no_other_way_people_walk_up_to_a_shut_door_and_wait():
    sim = Simulation.load(hall([{"name": "gate", "line": NEAR, "opens": 12}], 6))
    sim.step(595)
    gaps = np.hypot(*(sim[Position] - (8, 5)).T)
    assert sim.doors == {"gate": False} and (sim[Position][:, 0] > 8.2).all()
    assert gaps.min() < 0.6 and gaps.max() < 2.5
    assert np.hypot(*sim[Velocity].T).mean() < 0.15
    assert sim.run()["left"] == 6
    assert 12 < crossings(sim, "gate")[0] < 13.5


def test_people_take_another_way_when_a_door_shuts():
    doors = [
        {"name": "near", "line": NEAR, "closes": 0.5, "opens": 90},
        {"name": "far", "line": FAR},
    ]
    sim = Simulation.load(hall(doors, 4))
    assert sim.run()["evacuation_time"] < 20
    assert sim.metrics("line_count") == {"line_count.near": 0, "line_count.far": 4}


def test_they_wait_at_the_door_that_is_due_to_open():
    doors = [
        {"name": "near", "line": NEAR, "open": False},
        {"name": "far", "line": FAR, "opens": 50},
    ]
    sim = Simulation.load(hall(doors))
    sim.step(400)
    assert sim[Position][0] == pytest.approx((8.35, 9), abs=0.45)


@pytest.mark.parametrize(
    ("door", "opinion", "taken"),
    [
        ({"opens": 50}, [0.5, 0.5], "east"),
        ({"opens": 50}, "nearest", "east"),
        ({"opens": 50}, [0.97, 0.03], "west"),
        ({"open": False}, "west", "east"),
    ],
)
def test_an_exit_behind_a_shut_door_is_given_up_unless_it_is_worth_the_wait(door, opinion, taken):
    agents = [{"position": [9, 5], "opinion": opinion, "choice": "west"}]
    doors = [{"name": "gate", "line": NEAR} | door]
    sim = Simulation.load(two_door_room(floor=WALL, doors=doors, agents=agents))
    sim.step(60)
    assert sim.choices[sim[Choice][0]] == taken
    assert sim.stage.distances([(9, 5)])[0] == pytest.approx((8.5, 10.5), abs=0.2)


@pytest.mark.parametrize(("rate", "angle"), [(0.5, 0), (1.0, 0.7)])
def test_a_rate_is_kept_and_reached(rate, angle):
    sim = Simulation.load(turned(hall([{"name": "gate", "line": NEAR, "rate": rate}], 10), angle))
    assert sim.run()["left"] == 10
    gaps = np.diff(crossings(sim, "gate"))
    assert gaps.min() > 1 / rate - 1e-3 and gaps.mean() < 1.1 / rate


def test_no_push_gets_anybody_through_before_their_turn():
    scene = hall([{"name": "gate", "line": NEAR, "rate": 0.5}], 25)
    sim = Simulation.load(scene | {"systems": {"external_field": {"force_x": -600}}})
    sim.step(500)
    assert 3 < np.count_nonzero(sim[Position][:, 0] < 8) + len(sim.departures) <= 5


def test_a_door_at_the_end_of_a_stair_holds_those_on_the_stair():
    door = {"name": "gate", "line": [10, 0, 10, 1.6], "opens": 10, "rate": 0.5}
    crowd = {"count": 4, "storey": "main"}
    sim = Simulation.load(two_storeys(doors=[door], crowds=[crowd], dt=0.02))
    sim.step(495)
    assert (sim[Position.level] == 2).all() and 10.2 < sim[Position][:, 0].min() < 10.6
    assert run_until(sim, lambda: not (sim[Position.level] == 2).any()) > 16


def test_a_shut_door_blocks_sight_and_rewinds():
    sim = Simulation.load(hall([{"name": "gate", "line": NEAR, "closes": 1, "opens": 2}], 5))
    snapshot = sim.snapshot()
    sim.step(75)
    assert not sim.floor.sees((7, 5), (9, 5))[0]
    sim.step(100)
    future = by_entity(sim)
    sim.set_doors({"gate": False})
    sim.restore(snapshot)
    assert sim.doors == {"gate": True} and sim.floor.sees((7, 5), (9, 5))[0]
    sim.step(175)
    assert np.array_equal(by_entity(sim), future)


@pytest.mark.parametrize("opened", [{"gat": True}, {"gate": "no"}, "gate"])
def test_a_bad_call_changes_no_door(opened):
    sim = Simulation.load(hall([{"name": "gate", "line": NEAR}]))
    with pytest.raises(InputError, match="gate"):
        sim.set_doors(opened)
    assert sim.doors == {"gate": True}
