"""Each example mod has its effect, in a case with a known answer and in its own scene."""

import math

import esper
import numpy as np
import pytest

from assets.mods.marshal import Marshal
from assets.mods.stress import Strain
from engine import Body, Drive, Opinion, Position, Senses, Simulation, Velocity
from engine.mods.finding import BUNDLED_FOLDER, bundled_mods
from engine.window.picture import Painter
from tests.assets.vicsek_transition import steady_order
from tests.building import EAST_WEST, two_door_room

ALONE = {"opinion_update": {"enabled": False}}  # nobody sways anybody but the mod


def after(sim, seconds):
    sim.step(round(seconds / sim.dt))
    return sim


@pytest.mark.parametrize("name", bundled_mods())
def test_each_has_a_scene_that_draws_rewinds_and_may_be_empty(name):
    sim = after(Simulation.load(name), 0.5)
    assert [mod.name for mod in sim.mods] == [name] and sim.scene.spec.card.try_
    assert Painter(sim, (160, 90)).pixels(sim).std() > 5
    snapshot, futures = sim.snapshot(), []
    for _ in range(2):
        after(sim, 0.6)
        futures.append((sim[Position].tobytes(), sim[Opinion].tobytes()))
        sim.restore(snapshot)
    assert futures[0] == futures[1]
    for bare in ({}, {"agents": [{"position": [0, 0]}, {"position": [1, 0]}]}):
        sim = after(Simulation.load(bare, mods=[name]), 0.6)
        assert sim.summary()["remaining"] == len(bare.get("agents", ()))


def test_wind_is_ten_lines_and_adds_force_times_tau_over_mass_to_the_speed():
    assert len([line for line in (BUNDLED_FOLDER / "wind.py").open() if line.strip()]) <= 10
    apart = {f"systems.{name}.enabled": False for name in ("perception", "headway", "contact")}
    sim = after(Simulation.load("wind", overrides=apart), 6)
    free = sim[Drive.speed] * sim[Drive.direction][:, 0]
    drift = 60 * sim[Drive.tau] / sim[Body.mass]
    assert sim[Velocity][:, 0] == pytest.approx(free + drift, abs=1e-3)


def test_vicsek_without_noise_takes_the_mean_heading():
    agents = [{"position": [x, 0]} for x in (0, 1, 50)]
    sim = Simulation.load({"agents": agents}, 1, {"systems.vicsek.noise": 0}, ["vicsek"])
    sim[Drive.direction] = [[1, 0], [0, 1], [-1, 0]]
    sim.step()
    half = math.sqrt(0.5)
    assert sim[Drive.direction] == pytest.approx(np.array([[half, half], [half, half], [-1, 0]]))


def test_vicsek_loses_its_order_as_the_noise_rises():
    calm, restless, wild, random = (steady_order(noise) for noise in (0.1, 0.4, 0.8, 1.0))
    assert calm > 0.9 and calm > restless > 0.4 and wild < 0.12
    # The mean length of a walk of N random unit steps is √(πN)/2.
    assert random == pytest.approx(math.sqrt(math.pi / 400) / 2, rel=0.3)


def test_smoke_cuts_sight_and_favour_only_where_it_has_reached():
    places = [[15, 5], [15, 5.5], [2, 5], [18, 9]]
    agents = [{"position": place, "speed": 0, "opinion": "east"} for place in places]
    agents[1]["perception_radius"] = 2
    floor = {"walkable": [0, 0, 20, 10], "walls": [[16, 8, 20, 8]]}
    systems = ALONE | {"smoke": {"x": 19, "y": 5, "spread": 4}}
    sim = Simulation.load(
        two_door_room(agents=agents, floor=floor, systems=systems), mods=["smoke"]
    )
    after(sim, 2.01)  # the edge is 8 m out, so the first agent is half way in
    sight, east = sim[Senses.radius], sim[Opinion][:, 1]
    assert sight[:2] == pytest.approx([5 * 0.55, 2 * 0.55], rel=0.02) and np.isnan(sight[2:]).all()
    assert (east[:2] < 0.5).all() and (east[2:] == 1).all()
    assert sim[Opinion].sum(axis=1) == pytest.approx(np.ones(4))
    sim.act("press", key="b", cursor=[2.5, 5])
    assert after(sim, 0.5)[Senses.radius][2] < 5
    sim.set("smoke.enabled", False)
    assert sim[Senses.radius][1] == 2 and np.isnan(sim[Senses.radius][0])


def test_a_marshal_sways_those_within_reach_and_sight_at_the_set_rate():
    agents = [{"position": [x, 5], "speed": 0, "opinion": "west"} for x in (8, 6, 2, 11)]
    agents[0] |= {"marshal": 3.5, "opinion": "east"}
    floor = {"walkable": [0, 0, 20, 10], "walls": [[10, 3, 10, 7]]}
    sim = Simulation.load(
        two_door_room(agents=agents, floor=floor, systems=ALONE), mods=["marshal"]
    )
    assert after(sim, 1)[Opinion][:, 1] == pytest.approx([1, 1 - math.exp(-2), 0, 0])
    sim.act("press", key="z", cursor=[2.2, 5])
    assert dict(esper.get_component(Marshal)) == {1: Marshal(3.5), 3: Marshal()}


@pytest.mark.parametrize(("name", "layer"), [("smoke", "haze"), ("marshal", "earshot")])
def test_their_layers_show(name, layer):
    sim = after(Simulation.load(name, overrides={"crowds.0.count": 0, "dt": 0.1}), 8)
    painter = Painter(sim, (320, 180))
    shown = painter.pixels(sim)
    painter.view.overlays[layer] = False
    assert (shown != painter.pixels(sim))[:140].any(axis=2).mean() > 0.02


def test_stress_builds_with_crowding_and_lowers_the_self_weight():
    agents = [{"position": [x, 0], "self_weight": 10} for x in (0, 0.9, 9)]
    systems = {"stress": {"crowd": 2, "tau": 2, "loss": 0.8}}
    sim = after(Simulation.load({"agents": agents, "systems": systems}, mods=["stress"]), 2)
    level = 0.5 * (1 - math.exp(-1))
    assert sim[Strain] == pytest.approx([level, level, 0])
    assert sim[Opinion.self_weight] == pytest.approx([10 - 8 * level, 10 - 8 * level, 10])
    sim.set("stress.enabled", False)
    assert (sim[Opinion.self_weight] == 10).all()


@pytest.mark.parametrize(("confidence", "camps"), [(0.5, {1}), (0.25, {2}), (0.1, {4, 5})])
def test_deffuant_keeps_the_mean_and_ends_in_about_one_over_two_d_camps(confidence, camps):
    scene = {
        "choices": EAST_WEST,
        "crowds": [{"count": 200, "area": [0, 0, 20, 20], "opinion": "random", "speed": 0}],
        "systems": {"deffuant": {"confidence": confidence, "radius": 30, "interval": 0}},
    }
    sim = Simulation.load(scene, mods=["deffuant"])
    mean = sim[Opinion].mean(axis=0)
    sim.step(100)
    shares = np.sort(sim[Opinion][:, 0])
    sizes = [len(camp) for camp in np.split(shares, np.flatnonzero(np.diff(shares) > 0.02) + 1)]
    assert "opinion_update" not in sim.systems and sum(size > 10 for size in sizes) in camps
    assert sim[Opinion].mean(axis=0) == pytest.approx(mean)


def test_helbing_is_under_60_lines_and_gives_the_published_forces():
    assert len((BUNDLED_FOLDER / "helbing.py").read_text(encoding="utf-8").splitlines()) < 60
    agents = [
        {"position": [5, 0.28], "velocity": [1, 0]},
        {"position": [5, 0.86], "velocity": [0.5, 0]},
    ]
    scene = {"floor": {"walkable": [0, 0, 10, 10]}, "defaults": {"radius": 0.3}, "agents": agents}
    sim = Simulation.load(scene, mods=["helbing"])
    sim.step()
    push = 2000 * math.exp(0.02 / 0.08) + 1.2e5 * 0.02  # each overlap is 2 cm
    far_wall, rub = 2000 * math.exp(-0.56 / 0.08), 2.4e5 * 0.02
    expected = [[-rub * 0.5 - rub * 1, 0], [rub * 0.5, push + far_wall]]
    assert sim.forces["helbing"] == pytest.approx(np.array(expected), abs=1e-6)
    assert not {"headway", "contact"} & set(sim.systems)


def test_the_alarm_stirs_those_who_see_somebody_go_and_their_companions():
    spots = {"goes": [3, 2], "sees": [3, 4], "walled off": [3, 6], "friend": [3, 4.8]}
    agents = [{"name": name, "position": spot, "delay": 50} for name, spot in spots.items()]
    agents[0]["delay"], agents[2]["position"] = 0, [1, 2]
    scene = {
        "floor": {"walls": [[2, -9, 2, 9]]},
        "choices": [{"name": "south", "direction": [0, -1]}],
        "agents": agents,
        "ties": [{"agent": "friend", "heeds": "sees"}],
        "systems": {"alarm": {"contagion": 100, "sight": 2.6}},
    }
    sim = after(Simulation.load(scene, mods=["alarm"]), 1)
    assert sim[Drive.delay].tolist() == [0, 2.5, 50, 2.5]
