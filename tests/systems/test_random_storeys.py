"""In random buildings with stairs, doors, zones and errands, everybody gets out, and together."""

import numpy as np
import pytest

from engine import Simulation
from tests.storeys import tower, turned


def random_building(seed):
    random = np.random.default_rng(seed)
    floors, wells, side = int(random.integers(2, 4)), int(random.integers(1, 3)), 9.0
    scene = tower(floors, 0, round(random.uniform(0.9, 1.6), 2), side, wells)
    names = ["ground", *(storey["name"] for storey in scene["storeys"][: floors - 1])]
    scene |= {"doors": [], "zones": [], "places": [], "dt": 0.02, "duration": 400}
    for name, table in zip(names, [scene["floor"], *scene["storeys"]], strict=False):
        y, x, on = random.uniform(2.6, 3.4), random.uniform(1, 7), {"storey": name}
        table["walls"] = [[0, y, side, y]]  # with a door in it, and a room below it
        door = {"name": name, "line": [x, y, x + random.uniform(0.9, 1.6), y]} | on
        scene["doors"].append(
            door | [{}, {"rate": 0.7}, {"closes": 3, "opens": 12}][random.integers(3)]
        )
        scene["zones"].append({"area": [3, 4, 5, 6], "speed_factor": random.uniform(0.4, 1)} | on)
        x, y = random.uniform(0.5, 7), random.choice([0.2, 7])
        rules = [{}, {"stay": 2, "capacity": 1}, {"stay": {"uniform": [1, 5]}}, {"until": 20}]
        place = {"name": f"place on {name}", "area": [x, y, x + 1.4, y + 1.2]} | on
        scene["places"].append(place | rules[random.integers(4)])
    stops = [place["name"] for place in scene["places"]]
    scene["crowds"] = [
        {"count": int(random.integers(2, 8)), "storey": name, "group_size": {"one_of": [1, 2, 3]}}
        | {"route": random.permutation(stops)[: random.integers(3)].tolist()}
        | {"speed": {"uniform": [0.9, 1.5]}, "delay": {"uniform": [0, 3]}}
        for name in names
    ]
    scene["agents"] = [
        {"name": "parent", "position": [4, 7], "route": ["child"]},
        {"name": "child", "position": [2, 1.9], "storey": names[-1], "speed": 0.9},
    ]
    return turned(scene, random.uniform(0, 2 * np.pi) * (seed % 2))


@pytest.mark.parametrize("seed", [1])
def test_everybody_gets_out(seed):
    sim = Simulation.load(random_building(seed), seed)
    while not sim.finished:
        sim.step(50)
        assert sim.floor.contains(sim.points).all()
    assert not sim.count and not sim.summary()["warnings"]


def test_a_family_of_unequal_speeds_comes_down_the_stairs_together():
    family = [
        {"name": name, "position": [6 + k / 2, 5], "storey": "floor 1", "speed": speed}
        for k, (name, speed) in enumerate({"mother": 1.5, "gran": 0.8, "son": 1.3}.items())
    ]
    ties = [{"agent": name, "heeds": "mother"} for name in ("gran", "son")]
    sim = Simulation.load(tower(2, 0, side=9.0) | {"agents": family, "ties": ties, "dt": 0.02})
    sim.run()
    assert np.ptp([left.time for left in sim.departures]) < 3  # alone, 12 s would part them
