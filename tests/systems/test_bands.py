"""Who follows whom, and what that does to the will and the choice."""

from itertools import permutations

import numpy as np
import pytest

from engine import Choice, Group, Opinion, Position, Simulation, Velocity
from tests.building import EAST_WEST, two_door_room


def network(count, ties, seed=1, keys=(), **more):
    """Agents 0, 1... who stand in a row and all see each other. A tie is (i, j, weight)."""
    agents = [{"name": str(k), "position": [0, 0.5 * k]} for k in range(count)]
    for agent, own in zip(agents, keys, strict=False):
        agent |= own
    scene = {
        "choices": EAST_WEST,
        "agents": agents,
        "ties": [{"agent": str(i), "heeds": str(j), "weight": s} for i, j, s in ties],
        "systems": {"perception": {"radius": 99, "stranger_weight": 0}},
    }
    sim = Simulation.load(scene | more, seed)
    sim.step()
    return sim


def heads(sim):
    return sim.rows(sim[Group.head]).tolist()


def both_ways(pairs):
    return [(a, b, 4) for i, j in pairs for a, b in ((i, j), (j, i))]


@pytest.mark.parametrize(
    ("ties", "expected", "guides"),
    [
        ([(0, 1, 4), (1, 2, 4)], [2, 2, 2, -1], [1, 2, -1, -1]),
        ([(0, 1, 4), (1, 0, 2)], [1, 1, -1, -1], [1, -1, -1, -1]),
        ([(0, 1, 2), (0, 2, 3)], [2, -1, 2, -1], [2, -1, -1, -1]),
        ([(0, 1, 0.9), (2, 3, 1)], [-1, -1, 3, 3], [1, -1, 3, -1]),
        ([(0, 1, 0)], [-1] * 4, [-1] * 4),
    ],
)
def test_the_chain_of_close_deference_ends_at_the_head(ties, expected, guides):
    sim = network(4, ties)
    assert (heads(sim), sim.rows(sim[Group.guide]).tolist()) == (expected, guides)


def test_deference_is_measured_against_the_self_weight():
    assert heads(network(2, both_ways([(0, 1)]), keys=[{}, {"self_weight": 0.5}])) == [0, 0]


@pytest.mark.parametrize(
    "ties",
    [
        [(k, (k + 1) % 5, 4) for k in range(5)],
        both_ways((k, (k + 1) % 5) for k in range(5)),
        both_ways((k, k + 1) for k in range(4)),
    ],
)
def test_a_ring_or_a_chain_of_friends_has_one_head(ties):
    for seed in range(8):
        assert len(set(heads(network(5, ties, seed)))) == 1


def test_any_of_many_equals_may_lead_but_the_first_to_be_ready_does():
    ties = [(i, j, 4) for i, j in permutations(range(9), 2)]
    found = [set(heads(network(9, ties, seed))) for seed in range(12)]
    assert {len(each) for each in found} == {1} and len(set.union(*found)) > 4
    assert set(heads(network(9, ties, keys=[{"delay": 3}] * 8))) == {8}


def test_a_wide_network_is_many_bands():
    sim = network(60, both_ways((k, (k + step) % 60) for k in range(60) for step in (1, 2)))
    assert 1 < np.bincount(heads(sim)).max() < 20


def test_equals_follow_the_one_whom_the_player_steers():
    sim = network(3, both_ways([(0, 1), (1, 2), (0, 2)]), defaults={"opinion": "east"})
    player = next(k for k in range(3) if k != heads(sim)[0])
    sim.act("steer", entity=sim.entities[player], direction=[0, -1])
    sim.step(600)
    assert heads(sim) == [player] * 3 and (sim[Velocity][:, 1] < -1).all()


@pytest.mark.parametrize(("wish", "immersion"), [("east", 0), ("west", 1 - np.exp(-4))])
def test_an_agent_loses_its_will_only_if_it_differs(wish, immersion):
    keys = [{"opinion": wish, "susceptibility": 0}, {"opinion": "east"}]
    sim = network(2, [(0, 1, 4)], keys=keys)
    assert sim[Group.immersion] == pytest.approx([immersion, 0])
    sim.step(800)
    assert (sim[Velocity][:, 0] > 1.1).all()
    assert sim[Group.active].tolist() == [wish == "east", True]


@pytest.mark.parametrize("seed", range(3))
def test_equals_who_differ_settle_on_one_way(seed):
    keys = [{"opinion": wish} for wish in ("east", "west") * 2]
    sim = network(4, [(i, j, 4) for i, j in permutations(range(4), 2)], seed, keys)
    sim.step(1500)
    assert abs(sim[Velocity][:, 0].mean()) > 1 and np.ptp(sim[Position][:, 0]) < 3


def test_equals_who_rule_out_each_others_way_part():
    keys = [{"opinion": wish, "susceptibility": 0} for wish in ("east", "west")]
    sim = network(2, both_ways([(0, 1)]), keys=keys, systems={})
    sim.step(1200)
    assert sim[Velocity][:, 0] == pytest.approx([1.34, -1.34], abs=0.01)


def mother_and_child(**overrides):
    keys = {"opinion": [0.5, 0.5], "susceptibility": 0, "delay": 99}
    scene = two_door_room(
        floor={"walkable": [0, 0, 20, 10], "walls": [[7, 5, 13, 5]]},
        agents=[
            keys | {"name": "child", "position": [10, 4], "choice": "west"},
            keys | {"name": "mother", "position": [11, 4], "choice": "east"},
        ],
        ties=[{"agent": "child", "heeds": "mother"}],
    )
    sim = Simulation.load(scene, overrides=overrides)
    sim.step(40)
    return sim


@pytest.mark.parametrize(
    ("spot", "overrides", "follows"),
    [
        ([11, 3], {}, False),
        ([11, 6], {}, True),
        ([15.5, 4], {}, False),
        ([17, 5], {"systems.perception.radius": 9}, True),
        ([11, 6], {"agents.child.opinion": "west"}, False),
        ([11, 6], {"agents.mother.position": [11, 6]}, False),
        ([11, 6], {"systems.decision.follow": False}, False),
        ([11, 6], {"systems.self_repulsion.enabled": False}, False),
        ([11, 6], {"systems.group_force.enabled": False}, False),
    ],
)
def test_the_heads_choice_is_taken_round_a_corner_and_at_the_exit(spot, overrides, follows):
    sim = mother_and_child(**overrides)
    before = sim[Opinion].copy()
    sim.edit(sim.entity("mother"), position=spot)
    sim.step(40)
    assert sim[Choice].tolist() == [follows, 1]
    assert np.array_equal(sim[Opinion], before)


@pytest.mark.parametrize("system", ["bands", "perception"])
def test_bands_end_when_their_system_or_sight_is_switched_off(system):
    sim = mother_and_child()
    assert heads(sim) == [1, 1]
    sim.set(f"systems.{system}.enabled", False)
    sim.step(20)
    assert heads(sim) == [-1, -1] and sim[Choice].tolist() == [0, 1]


@pytest.mark.parametrize("preset", ["pedestrian", "paper"])
def test_a_remote_tie_sways_through_walls_and_does_nothing_else(preset):
    sim = mother_and_child(
        **{"preset": preset, "ties.0.remote": True, "agents.mother.position": [17, 9]},
        **{"agents.mother.opinion": "east", "agents.child.susceptibility": 1},
    )
    assert sim[Opinion][0] == pytest.approx([0.1, 0.9])
    sim.edit(sim.entity("mother"), position=[12, 3])
    sim.step(20)
    assert sim.influence[0, 1] == pytest.approx(0.8)
    assert not sim.forces["group_force"][0].any() and sim[Group.immersion][0] == pytest.approx(0)
    assert heads(sim) == [-1, -1] and len(set(sim[Group.party])) == len(set(sim[Group.id])) == 2


def test_a_table_of_ties_can_say_which_are_remote(tmp_path):
    (tmp_path / "ties.csv").write_text("agent,heeds,Remote\na,b,yes\nb,a,\n", encoding="utf-8")
    agents = [{"name": name, "position": [0, k]} for k, name in enumerate("ab")]
    sim = Simulation.load({"agents": agents, "tables": {"ties": str(tmp_path / "ties.csv")}})
    assert sim.ties.remote.tolist() == [True, False]
