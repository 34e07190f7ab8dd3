"""Zones and stairs set the speed, and routes go by the time that they take."""

import math

import pytest

from engine import Position, Simulation, Velocity
from tests.storeys import run_until, two_storeys

LANE = {"floor": {"walkable": [0, 0, 20, 2]}, "dt": 0.02}


def speed_in(zones, way):
    choices = [{"name": "on", "direction": way}]
    sim = Simulation.load(
        LANE | {"choices": choices, "zones": zones, "agents": [{"position": [10, 1]}]}
    )
    sim.step(200)
    return math.hypot(*sim[Velocity][0]) / 1.34


def test_the_slowest_zone_holds():
    zones = [{"area": [0, 0, 20, 2], "speed_factor": factor} for factor in (0.8, 0.4, 1.2)]
    assert speed_in(zones, [1, 0]) == pytest.approx(0.4, abs=0.002)
    assert speed_in(zones[2:], [1, 0]) == pytest.approx(1.2, abs=0.002)


def test_a_zone_may_be_slower_uphill():
    zone = {"area": [0, 0, 20, 2], "speed_factor": 0.7, "uphill": [3, 0], "speed_factor_up": 0.3}
    assert [speed_in([zone], [x, 0]) for x in (1, -1)] == pytest.approx([0.3, 0.7], abs=0.002)


@pytest.mark.parametrize(("factor", "goes_round"), [(0.9, False), (0.3, True)])
def test_people_go_round_a_zone_if_that_is_quicker(factor, goes_round):
    zone = {"area": [4, 0, 8, 4], "speed_factor": factor}
    scene = {
        "floor": {"walkable": [0, 0, 12, 6]},
        "zones": [zone],
        "agents": [{"position": [1, 1]}],
    }
    sim = Simulation.load(
        scene | {"choices": [{"name": "out", "exit": [11, 0, 12, 1]}], "dt": 0.02}
    )
    run_until(sim, lambda: sim[Position][0, 0] > 6)
    assert (sim[Position][0, 1] > 3.8) == goes_round


def test_a_distance_is_the_level_walk_that_takes_as_long():
    scene = two_storeys()
    scene["stairs"][0] |= {"speed_factor_up": 0.25, "speed_factor_down": 0.5}
    scene["choices"].append({"name": "top", "exit": [17, 0, 18, 2], "storey": "first"})
    sim = Simulation.load(
        scene | {"agents": [{"position": [9, 0.8]}, {"position": [16, 0.8], "storey": "first"}]}
    )
    (_, up), (down, _) = sim.stage.distances(sim.points)
    assert (up, down) == pytest.approx((1 + 5 / 0.25 + 2, 1 + 5 / 0.5 + 9.5), abs=0.3)


@pytest.mark.parametrize(
    ("height", "keys", "up", "down"),
    [
        (3, {}, 0.610, 0.694),
        (0.2, {}, 1.34, 1.34),
        (0.75, {}, (1.34 + 0.610) / 2, (1.34 + 0.694) / 2),
        (3.75, {"stair_speed_up": 0.5, "stair_speed_down": 1.0}, 0.4, 0.8),
    ],
)
def test_speeds_on_a_stair(height, keys, up, down):
    scene = two_storeys(
        dt=0.02, choices=[{"name": n, "direction": [x, 0]} for n, x in (("up", 1), ("down", -1))]
    )
    scene["storeys"][0]["height"] = height
    for way, x, expected in (("up", 10.1, up), ("down", 14.9, -down)):
        agent = {"position": [x, 0.8], "storey": "main", "opinion": way} | keys
        sim = Simulation.load(scene | {"agents": [agent]})
        sim.step(170)
        assert sim[Velocity][0, 0] == pytest.approx(expected, abs=0.003)
