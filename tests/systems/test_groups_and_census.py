import math

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from engine import Choice, Group, Opinion, Position, Simulation, Velocity
from engine.study.verify.paper.common import COMPASS, bare, scattered, track
from tests.building import busy_room, two_door_room

pytestmark = pytest.mark.filterwarnings("error")
LOOKING = {"perception": {"interval": 0, "radius": 5}, "groups": {"interval": 0}}


def value(sim, name):
    return sim.metrics(name)[name]


@pytest.mark.parametrize("seed", range(5))
def test_groups_are_the_components_of_attended_ties(seed):
    random, sim = np.random.default_rng(seed), bare(LOOKING, seed, crowds=scattered(40))
    tied = (random.random((40, 40)) < 0.05) & ~np.eye(40, dtype=bool)
    for own, other in sim.entities[np.argwhere(tied)].tolist():
        sim.tie(own, other)
    sim.step()
    near = np.linalg.norm(sim[Position][:, None] - sim[Position], axis=2) < 5
    _, labels = connected_components(tied & near)
    sizes = np.bincount(labels)
    assert sim[Group].tolist() == [sim.entities[labels == label].min() for label in labels]
    np.testing.assert_array_equal(sim[Group.size], sizes[labels])
    _, parties = connected_components(tied)
    split = [len(set(labels[parties == p])) > 1 for p in np.flatnonzero(np.bincount(parties) > 1)]
    expected = {
        "groups": (sizes > 1).sum(),
        "mean_group_size": sizes[sizes > 1].mean(),
        "largest_group": sizes.max(),
        "split_groups": np.mean(split),
    }
    assert sim.metrics(*expected) == pytest.approx(expected)


def families():
    """Two families of three, and a single."""
    crowds = [{"count": 3, "group_size": 3, "area": [x, 4, x + 2, 6]} for x in (6, 12)]
    sim = bare(LOOKING, **two_door_room(crowds=[*crowds, {"count": 1}]))
    sim[Choice] = 0
    return sim


def test_groups_split_and_merge():
    sim = families()
    child = int(sim.entities[1])
    for x, split, sizes in ((19, 0.5, [2, 1, 2]), (7, 0, [3, 3, 3])):
        sim.edit(child, position=[x, 5])
        sim.step()
        assert value(sim, "split_groups") == split
        assert sim[Group.size][:3].tolist() == sizes


def test_a_party_that_has_just_arrived_has_not_split():
    sim = families()
    assert math.isnan(value(sim, "split_groups"))
    sim.step()
    sim.spawn_crowd(4, around=[10, 8], group_size=4)
    assert sim.metrics("largest_group", "split_groups") == {"largest_group": 4, "split_groups": 0}


def test_once_members_have_left_a_party_is_judged_by_its_exits():
    sim = families()
    entities = sim.entities.copy()

    def leave(members, exits):
        sim.leave(entities[members], np.array(exits))
        sim.step()
        return value(sim, "split_groups")

    assert leave([0], [0]) == 0  # the leader: the rest have no tie left, but follow
    sim[Choice][sim.rows(entities[1])] = 1
    assert value(sim, "split_groups") == 0.5
    assert leave([1, 2], [0, 0]) == 0
    assert leave([3, 4, 5, 6], [0, 1, 0, 1]) == 0.5
    assert sim.summary()["metrics"]["split_groups"] == 0.5


@pytest.mark.parametrize("seed", range(3))
def test_in_steady_walking_the_leader_stays_active_and_the_followers_passive(seed):
    sim = Simulation.load("leader_and_followers", seed)
    sim.step(100)
    active = track(sim, lambda: sim[Group.active], 18, 50)
    assert active[:, 0].all()
    assert not active[:, 1:].any()
    assert value(sim, "passive_share") == pytest.approx(0.8)


@pytest.mark.parametrize(("strength", "active"), [(100, True), (1000, False)])
def test_the_larger_of_the_drive_and_the_group_force_decides(strength, active):
    agents = [{"name": "a", "position": [0, 0], "speed": 1}, {"name": "b", "position": [0, 3]}]
    tie = {"agent": "a", "heeds": "b", "A": strength, "B": 2, "d0": 1}
    scene = {"choices": COMPASS, "agents": agents, "ties": [tie]}
    sim = Simulation.load(scene, overrides={"systems.self_repulsion.enabled": False})
    sim.step()
    assert sim[Group.active].tolist() == [active, True]


def test_opinion_spread_is_the_deviation_with_two_choices():
    sim = bare({}, choices=COMPASS[:2], crowds=scattered(50, opinion="random"))
    assert value(sim, "opinion_spread") == pytest.approx(sim[Opinion][:, 0].std())
    sim[Opinion] = [0.3, 0.7]
    assert value(sim, "opinion_spread") == pytest.approx(0)


@pytest.mark.parametrize("camps", [1, 2, 3, 5])
def test_opinion_clusters_counts_camps_that_differ_in_any_choice(camps):
    centres = np.array(
        [[0.2, 0.2, 0.6], [0.2, 0.6, 0.2], [0.6, 0.2, 0.2], [0.2, 0.4, 0.4], [1, 0, 0]]
    )
    sim, random = bare({}, choices=COMPASS[:3], crowds=scattered(60)), np.random.default_rng(0)
    sim[Opinion] = centres[np.arange(60) % camps] + random.uniform(0, 0.03, (60, 3))
    assert value(sim, "opinion_clusters") == camps
    sim.set("systems.census.cluster_gap", 0.5)
    assert value(sim, "opinion_clusters") == 1


@pytest.mark.parametrize(
    ("velocities", "expected"),
    [
        ([[1, 0], [3, 0], [0, 0]], 1),
        ([[1, 0], [-3, 0], [0, 0]], 0),
        ([[2, 0], [0, 1], [0, 5]], 5**0.5 / 3),
    ],
)
def test_polarisation_counts_the_headings_of_those_who_move(velocities, expected):
    sim = bare({}, crowds=scattered(3))
    sim[Velocity] = velocities
    assert value(sim, "polarisation") == pytest.approx(expected)


def test_mean_immersion_follows_eq_13():
    sim = Simulation.load("self_repulsion")
    sim.step()
    assert value(sim, "mean_immersion") == pytest.approx((2 - math.exp(-4) - math.exp(-0.5)) / 3)


@pytest.mark.parametrize("scene", [{}, two_door_room(), {"agents": [{"position": [0, 0]}]}])
def test_with_no_agents_or_no_choices_there_is_no_value_and_no_warning(scene):
    sim = Simulation.load(scene)
    sim.step()
    lacking = ("opinion_spread", "opinion_clusters", "polarisation", "split_groups")
    assert np.isnan(list(sim.metrics(*lacking).values())).all()
    assert sim.summary()["metrics"]["groups"] == 0


def test_looking_at_the_metrics_changes_nothing():
    watched, alone = busy_room(), busy_room()
    track(watched, lambda: len(watched.metrics()), 20, 10)
    alone.step(200)
    np.testing.assert_array_equal(watched[Position], alone[Position])


def test_mean_speed_and_tie_length_go_the_short_way_round():
    agents = [
        {"name": "a", "position": [1, 1], "velocity": [0.6, 0.8]},
        {"name": "b", "position": [18, 5]},
    ]
    floor, ties = {"walkable": [0, 0, 20, 10], "wrap": "x"}, [{"agent": "a", "heeds": "b"}]
    sim = Simulation.load({"floor": floor, "agents": agents, "ties": ties})
    assert sim.metrics("mean_speed", "tie_length") == {"mean_speed": 0.5, "tie_length": 5}
