import numpy as np
import pytest

from engine import Drive, Position, Simulation, System


def meeting(degrees, lead=0.0, **other):
    """Two who would reach the origin together, but for the first one's lead."""
    way = [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]
    agents = [
        {"position": [lead - 6, 0], "opinion": "a"},
        {"position": [-6 * way[0], -6 * way[1]], "opinion": "b"} | other,
    ]
    choices = [{"name": "a", "direction": [1, 0]}, {"name": "b", "direction": way}]
    scene = {"choices": choices, "defaults": {"susceptibility": 0}, "agents": agents}
    return Simulation.load(scene)


def closest_approach(sim, seconds):
    closest = np.inf
    while sim.time < seconds:
        sim.step(2)
        closest = min(closest, np.hypot(*(sim[Position][0] - sim[Position][1])))
    return closest


@pytest.mark.parametrize("lead", [0, 0.2, -0.35])
@pytest.mark.parametrize("degrees", [180, 150, 120, 90, 60, -90])
def test_two_whose_paths_cross_keep_clear_and_go_on(degrees, lead):
    sim = meeting(degrees, lead)
    assert closest_approach(sim, 8) > 0.45
    assert (np.einsum("ij,ij->i", sim[Position], sim[Drive.direction]) > 2.5).all()


def test_two_who_meet_head_on_pass_on_the_right():
    sim = meeting(180)
    sim.step(800)
    assert sim[Position][0, 1] < 0 < sim[Position][1, 1]


@pytest.mark.parametrize("slow", [0.6, 0])
def test_a_quick_walker_clears_a_slow_one_and_one_who_stands(slow):
    sim = meeting(0, position=[-3, 0], speed=slow)
    assert closest_approach(sim, 12) > 0.4
    assert sim[Position][0, 0] > 8


def test_the_first_urge_equals_its_closed_form():
    sim = meeting(0, position=[-4, 0.1], speed=0)
    sim.step()
    urge = 1.2 * (0.36 + 0.4 - 0.1 - 0.05) / (2 / 1.34 + 0.6)  # it is 2 m ahead, and 0.1 m left
    assert sim[Drive.sidestep][0] == pytest.approx(-urge, rel=1e-6)


def test_a_mod_in_headways_place_keeps_its_own_sidestep():
    class Drift(System):
        interval = 5

        def process(self, sim):
            sim[Drive.sidestep] = 0.2

    sim = meeting(180)
    sim.step(10)
    sim.add_system(Drift(), name="headway", replace="headway")
    sim.step(600)
    assert sim[Drive.sidestep].tolist() == [0.2, 0.2]


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_people_take_turns_to_look_ahead(turns):
    sim = meeting(180, lead=8.5)
    sim.set("systems.sidestep.turns", turns)
    seen = []
    for _ in range(7):
        sim.step(10)
        seen.append(sim[sim.systems["sidestep"].urges][:, 0].copy())
    looked = np.diff(seen, axis=0) != 0
    assert np.all(seen[0]) and looked.sum(axis=0).tolist() == [6 // turns] * 2
    assert looked.all(axis=1).any() == (turns == 1)
