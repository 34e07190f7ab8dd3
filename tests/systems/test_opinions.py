"""The inputs of Eq. 5, first opinions, bounded confidence and each agent's own senses."""

import numpy as np
import pytest

from engine import Opinion, Simulation
from engine.study.verify.paper.common import COMPASS, bare, scattered, track
from tests.building import two_door_room


def test_a_lone_agent_nears_its_prejudice_by_g_at_each_update():
    agent = {"position": [0, 0], "opinion": [1, 0], "prejudice": [0.2, 0.8], "susceptibility": 0.7}
    sim = bare({"opinion_update": {"interval": 0}}, choices=COMPASS[:2], agents=[agent])
    shares = track(sim, lambda: sim[Opinion][0, 0], 10)
    np.testing.assert_allclose(shares, 0.2 + 0.8 * 0.7 ** np.arange(11))


def test_noise_as_u_gives_the_variance_of_an_autoregression():
    crowds = scattered(1900, opinion="east", susceptibility=0.6)
    noisy = {"opinion_update": {"interval": 0, "prejudice": "noise"}}
    sim = bare(noisy, choices=COMPASS[:3], crowds=crowds)
    sim.step(40)
    variance = (1 - 0.6) / (1 + 0.6) / 18  # a share of an even Dirichlet over three has 1/18
    np.testing.assert_allclose(sim[Opinion].sum(axis=1), 1)
    np.testing.assert_allclose(sim[Opinion].mean(axis=0), 1 / 3, atol=4 * np.sqrt(variance / 1900))
    np.testing.assert_allclose(sim[Opinion].var(axis=0), variance, rtol=4 * np.sqrt(2 / 1900))


def near_exits(**more):
    scene = two_door_room(agents=[{"position": [7, 5], "susceptibility": 0, "prejudice": [1, 3]}])
    liking = {"prejudice": "near_exits", "nearness": 4, "interval": 0}
    return bare({"opinion_update": liking}, **scene | more)


def test_near_exits_appeal_by_walking_distance():
    sim = near_exits()
    sim.step()
    assert sim[Opinion][0, 0] == pytest.approx(1 / (1 + np.exp(-6 / 4)), abs=0.005)
    walled = near_exits(floor={"walkable": [0, 0, 20, 30], "walls": [[6, 0, 6, 25]]})
    walled.step()
    assert walled[Opinion][0, 0] < 0.01


def test_a_closed_exit_has_no_appeal_and_with_none_open_the_own_prejudice_stands():
    sim = near_exits()
    for closed, expected in ((0, [0, 1]), (1, [0.25, 0.75])):
        sim.open[closed] = False
        sim.step()
        np.testing.assert_allclose(sim[Opinion][0], expected)


def test_a_liking_for_near_exits_leaves_a_direction_its_share():
    choices = [*two_door_room()["choices"], COMPASS[2]]
    agent = {"position": [10, 5], "susceptibility": 0, "prejudice": [0.5, 0.1, 0.4]}
    sim = near_exits(choices=choices, agents=[agent])
    sim.step()
    np.testing.assert_allclose(sim[Opinion][0], [0.3, 0.3, 0.4], atol=0.005)


def test_past_choices_give_the_first_opinion_and_the_prejudice():
    counts = [[6, 2], {"east": 5}, [0, 0]]
    agents = [{"position": [5 + k, 5], "past_choices": each} for k, each in enumerate(counts)]
    sim = Simulation.load(two_door_room(agents=agents))
    for column in (Opinion, Opinion.prejudice):
        np.testing.assert_allclose(sim[column], [[0.75, 0.25], [0, 1], [0.5, 0.5]])


def test_bounded_confidence_is_hegselmann_and_krauses_model():
    seeing = {"interval": 0, "radius": 50, "attention": 60, "stranger_weight": 1, "confidence": 0.1}
    systems = {"perception": seeing, "opinion_update": {"interval": 0}}
    sim = bare(systems, choices=COMPASS[:2], crowds=scattered(60, opinion="random"))
    plain = sim[Opinion][:, 0].tolist()
    for _ in range(15):
        plain = [np.mean([y for y in plain if abs(x - y) <= 0.1]) for x in plain]
    sim.step(15)
    np.testing.assert_allclose(sim[Opinion][:, 0], plain)
    assert sim.metrics()["opinion_clusters"] == len(np.unique(np.round(plain, 6))) > 1


@pytest.mark.parametrize("dt", [0.05, 0.01, 0.003])
def test_the_pace_of_talk_does_not_depend_on_dt(dt):
    sim = Simulation.load("three_agents", overrides={"dt": dt})
    sim.step(round(5 / dt))
    c = np.array([[0.8, 0, 0.2], [0.9, 0.1, 0], [0, 0.5, 0.5]])
    np.testing.assert_allclose(sim[Opinion][:, 0], c @ c @ c @ [1, 0, 0])


def test_each_agent_has_its_own_radius_and_field_of_view():
    senses = [{"perception_radius": 2.5}, {"field_of_view": 90}, {}, {"perception_radius": 0}]
    agents = [{"position": [2 * k, 0], "velocity": [1, 0]} | own for k, own in enumerate(senses)]
    sim = bare({"perception": {"radius": 4.5}}, agents=agents)
    sim.step()
    heard = [np.flatnonzero(row).tolist() for row in sim.influence.toarray()]
    assert heard == [[0, 1], [1, 2, 3], [0, 1, 2, 3], [3]]


@pytest.mark.parametrize(
    ("walls", "queue_x", "delay", "west", "east"),
    [
        ([], 2, 0, 5, 0),
        ([], 17, 0, 0, 5),
        ([], 2, 99, 0, 0),
        ([[5, 1, 5, 9]], 2, 0, 0, 0),
    ],
)
def test_each_who_is_seen_to_queue_counts_as_a_longer_walk(walls, queue_x, delay, west, east):
    keys = {"opinion": "west" if queue_x < 10 else "east", "susceptibility": 1, "delay": delay}
    agents = [{"position": [10, 5], "susceptibility": 0}]
    agents += [
        {"position": [queue_x, 4 + k / 2], "choice": keys["opinion"]} | keys for k in range(5)
    ]
    sim = near_exits(agents=agents, floor={"walkable": [0, 0, 20, 10], "walls": walls})
    sim.step()
    odds = sim[Opinion][0, 0] / sim[Opinion][0, 1]
    sim.set("opinion_update.prejudice", "quick_exits")
    sim.step(110)
    expected = odds * np.exp(0.7 * (east - west) / 4)
    assert sim[Opinion][0, 0] / sim[Opinion][0, 1] == pytest.approx(expected)


def test_a_queue_at_a_door_that_both_ways_share_sways_nobody():
    floor = {"walkable": [0, 0, 20, 20], "walls": [[0, 10, 9.6, 10], [10.4, 10, 20, 10]]}
    agents = [{"position": [10, 18], "susceptibility": 0}]
    agents += [{"position": [10, 11 + k / 2], "choice": "west"} for k in range(5)]
    sim = near_exits(agents=agents, floor=floor)
    sim.set("opinion_update.prejudice", "quick_exits")
    sim.step(110)
    assert sim[Opinion][0, 0] == pytest.approx(0.5, abs=0.01)


def test_a_queue_in_sight_sends_people_to_the_free_exit():
    floor = {"walkable": [-1, 0, 15, 8], "obstacles": [[-1, 0, 0, 3.6], [-1, 4.4, 0, 8]]}
    scene = {
        "dt": 0.02,
        "floor": floor,
        "choices": [
            {"name": "near", "exit": [-1, 3.6, -0.5, 4.4]},
            {"name": "far", "exit": [14.5, 3, 15, 5]},
        ],
        "crowds": [{"count": 60, "area": [0, 0, 5, 8], "susceptibility": 0.8, "opinion": "near"}],
    }
    near, quick = (
        Simulation.load(
            scene | {"systems": {"opinion_update": {"prejudice": u, "nearness": 2}}}
        ).run()
        for u in ("near_exits", "quick_exits")
    )
    assert near["exits"]["far"] < 8 and quick["exits"]["far"] > 10
    assert quick["time"] < 0.85 * near["time"]


@pytest.mark.parametrize(
    ("overrides", "warned"),
    [
        ({}, False),
        ({"systems.opinion_update.prejudice": "near_exits"}, True),
        ({"crowds.0.prejudice": "west"}, True),
        ({"systems.opinion_update.prejudice": "noise", "defaults.susceptibility": 0.9}, False),
        ({"crowds.0.prejudice": "west", "crowds.0.leader.susceptibility": 0}, False),
    ],
)
def test_a_prejudice_that_cannot_act_gets_a_warning(overrides, warned):
    scene = two_door_room(duration=0, crowds=[{"count": 2}])
    said = Simulation.load(scene, overrides=overrides).summary().get("warnings", [])
    assert any("susceptibility" in line for line in said) == warned
