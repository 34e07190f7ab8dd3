"""Queues: capacity, order, the line that they form, and bands."""

import numpy as np
import pytest
import shapely

from engine import Goal, Position, Simulation, Velocity
from engine.toolkit import Doing
from tests.storeys import run_until, two_storeys

DESK = {"name": "desk", "area": [5.5, 10.5, 6.5, 11.5], "stay": 2, "capacity": 1}
HALL = {
    "floor": {"walkable": [0, 0, 12, 12]},
    "choices": [{"name": "out", "exit": [11.5, 8, 12, 10]}],
    "dt": 0.02,
}


def hall(place, count, **crowd):
    crowd = {"count": count, "area": [1, 1, 11, 6], "route": ["desk"]} | crowd
    return HALL | {"places": [DESK | place], "crowds": [crowd]}


def queueing(sim):
    return sim[Position][sim[Goal] == Doing.QUEUEING]


def test_people_are_served_one_at_a_time_in_the_order_of_their_coming():
    source = {"area": [5, 0.2, 7, 1], "rate": 0.6, "count": 6, "route": ["desk"]}
    sim, served = Simulation.load(hall({}, 0) | {"sources": [source]}), {}
    while not sim.finished:
        sim.step(5)
        inside = shapely.contains_xy(shapely.box(*DESK["area"]), *sim[Position].T)
        assert inside.sum() <= 1
        for entity in sim.entities[inside].tolist():
            served.setdefault(entity, sim.time)
    assert list(served) == [1, 2, 3, 4, 5, 6]
    assert 3 < np.diff(list(served.values())).mean() < 5


def test_a_scattered_crowd_forms_a_straight_line_and_stands_still():
    sim = Simulation.load(hall({"stay": 100}, 10))
    sim.step(1000)
    x, y = queueing(sim).T
    assert abs(x - 6).max() < 0.3 and len(x) == 9
    assert np.diff(np.sort(y)) == pytest.approx(0.7, abs=0.3)
    assert np.hypot(*sim[Velocity].T).max() < 0.05


def test_a_queue_follows_the_line_that_the_scene_draws():
    line = [[5, 11], [2, 11], [2, 6]]
    sim = Simulation.load(hall({"stay": 100, "queue": line}, 9))
    sim.step(1000)
    assert shapely.distance(shapely.LineString(line), shapely.points(queueing(sim))).max() < 0.3


def test_the_queue_for_a_cubicle_leaves_its_doorway_free():
    floor = {
        "walkable": [0, 0, 12, 12],
        "walls": [[5.2, 12, 5.2, 10], [6.8, 12, 6.8, 10], [5.2, 10, 5.6, 10], [6.4, 10, 6.8, 10]],
    }
    sim = Simulation.load(hall({"stay": 1}, 5) | {"floor": floor})
    sim.step(400)
    assert np.hypot(*(queueing(sim) - (6, 10)).T).min() > 0.9
    assert sim.run()["evacuation_time"] < 45


def test_a_band_goes_in_together_if_it_fits():
    sim = Simulation.load(hall({"area": [5, 9.5, 7, 11.5], "capacity": 4}, 6, group_size=3))
    seen = set()
    while sim[Goal].any():
        sim.step(5)
        seen.add(tuple(sorted(sim.entities[np.isin(sim[Goal], (Doing.CALLED, Doing.STAYING))])))
    assert seen == {(), (1, 2, 3), (4, 5, 6)}


def test_a_band_that_does_not_fit_takes_turns_and_leaves_together():
    sim = Simulation.load(hall({}, 3, group_size=3))
    run_until(sim, lambda: np.count_nonzero(sim[Goal] == Doing.WAITING) == 2)
    assert np.hypot(*(sim[Position] - (6, 11)).T).max() < 3
    sim.run()
    assert np.ptp([left.time for left in sim.departures]) < 2.5


def test_a_place_holds_as_many_as_can_stand_and_the_rest_do_not_miss_their_time():
    scene = hall({}, 16)
    scene["places"] = [{"name": "desk", "area": [5, 9.5, 7, 11.5], "until": 16}]
    sim = Simulation.load(scene)
    sim.step(790)
    staying = sim.metrics("place_count")["place_count.desk"]
    assert 7 <= staying <= 11 and len(queueing(sim)) == 16 - staying
    sim.step(25)
    assert not sim[Goal].any()


def test_a_long_queue_goes_out_of_a_small_room_and_up_the_stairs():
    floor = {"walkable": [0, 0, 10, 6], "walls": [[0, 2, 3.6, 2], [4.6, 2, 10, 2]]}
    desk = DESK | {"area": [8.8, 4, 9.8, 5], "stay": 100}
    crowd = {"count": 22, "storey": "first", "area": [15, 0, 18, 8], "route": ["desk"]}
    sim = Simulation.load(two_storeys(floor=floor, places=[desk], crowds=[crowd], dt=0.02))
    sim.step(1800)
    x, y = queueing(sim).T
    assert len(x) == 21 and np.count_nonzero((y > 2) & (x < 10)) < 10
    assert np.count_nonzero(sim[Position.level] == 2) > 2
    assert np.hypot(x - 4.1, y - 2).min() > 0.6
