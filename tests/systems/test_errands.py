"""Routes, places as choices, fetching and sending."""

import math

import numpy as np
import pytest

from engine import Drive, Goal, InputError, Position, Simulation
from engine.toolkit import Doing
from tests.building import by_entity
from tests.storeys import level_of, position_of, run_until, two_storeys

ROOM = {
    "floor": {"walkable": [0, 0, 12, 8], "walls": [[6, 0, 6, 6]]},
    "choices": [{"name": "out", "exit": [0, 3, 0.5, 5]}],
    "dt": 0.02,
    "duration": 90,
}
A, B = {"name": "a", "area": [3, 1, 4, 2]}, {"name": "b", "area": [8, 3, 9, 4]}


def room(**more):
    return Simulation.load(ROOM | more)


def time_inside(sim, boxes):
    """Run to the end. For each box, when the first agent was first and last in it."""
    times = [[] for _ in boxes]
    while not sim.finished:
        x, y = sim[Position][0]
        for seen, (x0, y0, x1, y1) in zip(times, boxes, strict=True):
            seen += [sim.time] * bool(x0 <= x <= x1 and y0 <= y <= y1)
        sim.step(5)
    return [(seen[0], seen[-1]) for seen in times]


def test_places_are_visited_in_turn_each_for_its_time():
    agent = {"position": [2, 5], "route": ["b", "a"]}
    sim = room(places=[A | {"until": [5, 25, 99]}, B | {"stay": 3}], agents=[agent])
    (in_a, out_a), (in_b, out_b) = time_inside(sim, [A["area"], B["area"]])
    assert 3 < out_b - in_b < 4.5 and out_b < in_a < 23 and 25 < out_a < 26.5
    assert len(sim.departures) == 1


def test_passing_over_an_exit_on_an_errand_is_not_leaving():
    lane = {
        "floor": {"walkable": [0, 0, 12, 2]},
        "choices": [{"name": "out", "exit": [3, 0, 5, 2]}],
    }
    far = {"name": "far", "area": [8, 0, 9, 2]}
    sim = room(**lane, places=[far], agents=[{"position": [4, 1], "route": "far", "delay": 1}])
    assert sim.run()["metrics"]["place_visits.far"] == 1
    assert 6.5 < sim.departures[0].time < 9  # a waypoint does not hold it up


def test_a_source_gives_its_route_and_each_draws_its_stay():
    source = {"area": [1, 1, 2, 2], "rate": 2, "count": 6, "route": ["hall"]}
    hall = {"name": "hall", "area": [2.5, 1, 5.5, 5], "stay": {"uniform": [20, 30]}}
    sim = room(places=[hall], sources=[source])
    run_until(sim, lambda: sim.metrics("place_count")["place_count.hall"] == 6, 15)
    assert len(set(sim[Goal.stay])) == 6 and 20 <= sim[Goal.stay].min() < sim[Goal.stay].max() <= 30


def test_a_choice_of_places_spreads_people_over_them():
    desks = [
        {"name": f"desk {k}", "area": [1 + 2 * k, 6.5, 2 + 2 * k, 7.5], "stay": 9, "capacity": 1}
        for k in (0, 1)
    ]
    sim = room(
        places=desks,
        crowds=[{"count": 8, "area": [0.5, 0.5, 3, 3], "route": [["desk 0", "desk 1"]]}],
    )
    assert np.bincount(sim[Goal.place]).tolist() == [4, 4]


def test_a_parent_fetches_a_child_who_then_sets_off_with_them():
    agents = [
        {"name": "mother", "position": [8, 5], "route": ["son"], "opinion": "out"},
        {"name": "son", "position": [14, 6], "storey": "first", "speed": 0.9, "opinion": "roof"},
    ]
    scene = two_storeys(agents=agents, dt=0.02)
    scene["choices"].append({"name": "roof", "exit": [10, 8, 12, 10], "storey": "first"})
    sim = Simulation.load(scene)
    run_until(sim, lambda: level_of(sim, "mother") == "first")
    assert sim[Goal].tolist() == [Doing.GOING, Doing.AWAITING]
    assert position_of(sim, "son") == pytest.approx((14, 6), abs=0.3)
    run_until(sim, lambda: not sim[Goal].any())
    while sim.count == 2:
        assert math.dist(*sim[Position]) < 2.2
        sim.step(10)
    sim.run()
    first, second = sim.departures
    assert (first.exit, second.exit) == ("out", "out") and second.time - first.time < 2


def test_a_late_child_in_sight_does_not_hold_back_the_one_who_fetches_it():
    agents = [
        {"name": "mother", "position": [2, 2], "route": ["son"]},
        {"name": "son", "position": [5, 2], "delay": 1000},
    ]
    assert room(agents=agents, ties=[{"agent": "son", "heeds": "mother"}]).run()["time"] < 12


def test_a_band_goes_along_with_its_leaders_errand():
    crowd = {"count": 3, "group_size": 3, "area": [1, 3, 3, 5], "leader": {"route": ["b"]}}
    sim = room(places=[B | {"stay": 4}], crowds=[crowd])
    run_until(sim, lambda: sim[Goal][0] == Doing.STAYING)
    sim.step(150)
    assert sim[Goal].tolist() == [Doing.STAYING, Doing.FOLLOWING, Doing.FOLLOWING]
    assert np.hypot(*(sim[Position] - (8.5, 3.5)).T).max() < 1.8
    assert sim.run()["left"] == 3


def cafe(place, **choice):
    choices = [{"name": "cafe", "place": "cafe"} | choice, *ROOM["choices"]]
    crowd = {"count": 3, "group_size": 3, "area": [1, 3, 3, 5], "opinion": [0.3, 0.7]}
    crowd |= {"leader": {"opinion": "cafe"}, "susceptibility": 0, "choice": "out"}
    return room(
        places=[{"name": "cafe", "area": [3, 0, 6, 3]} | place], choices=choices, crowds=[crowd]
    )


def test_a_band_stays_in_the_place_that_its_head_chooses_until_that_closes():
    sim = cafe({}, closes=15)
    sim.step(740)
    assert sim.metrics("place_count") == {"place_count.cafe": 3}
    assert (sim[Position] > (3, 0)).all() and (sim[Position] < (6, 3)).all()
    assert 16 < sim.run()["evacuation_time"] < 26


def test_a_chosen_place_with_a_stay_is_not_chosen_again():
    summary = cafe({"stay": 3}).run()
    assert (summary["left"], summary["metrics"]["place_visits.cafe"]) == (3, 3)


def test_an_agent_sent_to_a_point_stands_there_until_that_is_taken_back():
    sim = room(
        agents=[{"name": "a", "position": [1, 4], "delay": 50, "route": ["a place"]}],
        places=[A | {"name": "a place"}],
    )
    sim.send("a", (7, 1))
    sim.step(900)
    assert position_of(sim, "a") == pytest.approx((7, 1), abs=0.2)
    sim.send("a", None)
    assert sim.run()["metrics"]["place_visits.a place"] == 1
    assert len(sim.departures) == 1


def test_an_agent_sent_to_one_who_moves_meets_it_or_follows_it():
    agents = [
        {"name": "slow", "position": [11, 1], "speed": 0.4},
        {"name": "a", "position": [1, 1]},
    ]
    sim, met = room(agents=agents), []

    class Listener:
        def process(self, sim):
            pass

        def on_errand_done(self, sim, entities):
            met.append((entities.tolist(), math.dist(*sim[Position]) < 1.2))

    sim.add_system(Listener())
    sim.send("a", "slow")
    run_until(sim, lambda: met)
    assert met == [([2], True)] and not len(sim.ties.live()[0])
    sim.send(2, 1, stay=math.inf)
    while sim.count == 2:
        assert math.dist(*sim[Position]) < 1.6
        sim.step(10)
    assert sim.run()["left"] == 2


@pytest.mark.parametrize(
    ("goal", "more", "words"),
    [
        ("bb", {}, "no place or agent 'bb'; did you mean 'b'"),
        ((50, 50), {}, "off the floor"),
        ((11.5, 0.5), {}, "no way leads there"),
        (1, {}, "sent to itself"),
        (99, {}, "no entity 99"),
        ([1, 2, 3], {}, "not 2 numbers"),
        ("b", {"stay": -1}, "stay"),
    ],
)
def test_a_bad_goal_is_refused_and_changes_nothing(goal, more, words):
    floor = {"walkable": [0, 0, 12, 8], "walls": [[11, 0, 11, 1], [11, 1, 12, 1]]}
    sim = room(floor=floor, places=[B], agents=[{"position": [1, 1], "delay": 5}])
    with pytest.raises(InputError, match=words):
        sim.send(1, goal, **more)
    assert (sim[Goal][0], sim[Drive.delay][0]) == (0, 5)


def test_a_stop_that_the_body_cannot_reach_is_left_out():
    floor = {"walkable": [0, 0, 12, 8], "walls": [[6, 0, 6, 7.4]]}
    agents = [{"position": [3, y], "radius": r, "route": ["b"]} for y, r in ((2, 0.4), (6, 0.18))]
    summary = room(floor=floor, places=[B], agents=agents).run()
    assert (summary["left"], summary["metrics"]["place_visits.b"]) == (2, 1)


def test_editing_a_route_begins_it_afresh():
    sim = room(places=[A, B], agents=[{"position": [1, 6], "route": ["b"]}])
    sim.edit(1, route=["a"])
    assert [sim.run()["metrics"][f"place_visits.{name}"] for name in "ab"] == [1, 0]


def test_places_cost_memory_only_as_they_are_used():
    places = [
        {"name": f"{x} {y}", "area": [x, y, x + 1, y + 1]}
        for x in range(2, 42, 2)
        for y in range(2, 22, 2)
    ]
    crowds = [{"count": 1, "route": [place["name"] for place in places[k:]]} for k in (0, 100)]
    sim = room(floor={"walkable": [0, 0, 44, 24]}, places=places, crowds=crowds)
    one = sim.stage.destinations.nbytes  # that which showed that all can be reached
    sim.step()
    assert len(places) == 200 and sim.stage.destinations.nbytes == 3 * one < 1e6


def test_errands_rewind():
    desk = B | {"stay": {"uniform": [1, 2]}, "capacity": 1}
    crowd = {
        "count": 7,
        "area": [7, 0, 12, 8],
        "route": ["b", "a"],
        "group_size": {"one_of": [1, 2]},
    }
    sim = room(places=[A, desk], crowds=[crowd])
    snapshots = [sim.snapshot()]
    sim.step(333)
    snapshots.append(sim.snapshot())
    sim.step(200)
    future = by_entity(sim), by_entity(sim, Goal.until), sim.metrics("queue_wait")
    for snapshot in snapshots:
        sim.restore(snapshot)
        sim.step(533 - sim.tick)
        np.testing.assert_equal(
            (by_entity(sim), by_entity(sim, Goal.until), sim.metrics("queue_wait")), future
        )
