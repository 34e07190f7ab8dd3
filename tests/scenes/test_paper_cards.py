"""Each of the paper's scenes shows what its card says to notice, and to try."""

import numpy as np
import pytest

from engine import Choice, Group, Opinion, Position, Simulation, Velocity
from engine.study.verify.paper.common import track

NO_SELF_REPULSION = {"systems.self_repulsion.enabled": False}


def after(seconds, name, overrides=None):
    sim = Simulation.load(name, overrides=overrides)
    sim.step(round(seconds / sim.dt))
    return sim


def result(name, overrides=None):
    return Simulation.load(name, overrides=overrides).run()


def over(seconds, sim, read):
    """A reading every half second."""
    return track(sim, read, 2 * seconds, round(0.5 / sim.dt))


def apart(sim, first, second):
    return np.linalg.norm(sim.floor.offset(sim[Position][first], sim[Position][second]))


def test_brownian():
    sim = after(2, "brownian", {"systems.contact.enabled": False})
    particles, agents = np.split(over(8, sim, lambda: sim[Velocity][:, 0]).mean(axis=0), 2)
    assert np.abs(particles).mean() < 0.3 < 1.1 < np.abs(agents).mean()
    assert agents.min() < 0 < agents.max()
    sim = after(3, "brownian", {"systems.external_field.force_x": 214})
    drift = over(5, sim, lambda: sim[Velocity][:40, 0]).mean()
    assert drift == pytest.approx(1.34, abs=0.12)


def test_two_fields():
    sim = Simulation.load("two_fields")
    drawn = dict(zip(sim.entities.tolist(), sim[Choice].tolist(), strict=True))
    assert 0.05 < np.mean(sim[Choice] != sim[Opinion].argmax(axis=1)) < 0.35
    sim.run()
    assert {left.entity: sim.choices.index(left.exit) for left in sim.departures} == drawn
    sim = after(0, "two_fields", {"systems.decision": {"rule": "redraw", "interval": 2}})
    assert np.abs(np.diff(over(6, sim, lambda: sim[Choice]), axis=0)).sum() > 40


def test_three_agents():
    np.testing.assert_allclose(after(20, "three_agents")[Opinion][:, 0], 45 / 73, atol=0.005)
    deaf = after(10, "three_agents", {"systems.perception.radius": 2})
    assert deaf[Opinion][:, 0].tolist() == [1, 0, 0]
    assert after(19, "three_agents", {"agents.3.self_weight": 5})[Opinion][:, 0].max() < 0.5


def test_consensus():
    full, sparse = np.split(after(29, "consensus")[Opinion][:, 0], [170])
    assert full.std() < 0.03 < 0.1 < sparse.std()
    divided = after(29, "consensus", {"systems.perception.confidence": 0.15})
    assert divided[Opinion][:170, 0].std() > 0.2


def test_stubborn_minority():
    assert result("stubborn_minority")["exits"]["east"] >= 114
    for susceptibility in (0.8, 0.9):
        sim = after(24, "stubborn_minority", {"crowds.majority.susceptibility": susceptibility})
        assert sim[Opinion][10:, 0].mean() > 0.5


def test_strong_and_weak_ties():
    sim = after(20, "strong_and_weak_ties")
    assert apart(sim, 0, 1) < 2.5 and apart(sim, 4, 5) > 6
    distances, pulls = over(50, sim, lambda: (apart(sim, 4, 5), -sim.forces["group_force"][5, 1])).T
    assert distances[pulls.argmax()] == pytest.approx(4, abs=0.1)
    assert distances[-1] == pytest.approx(2, abs=0.1)
    sim.act("steer", entity=sim.entity("strong"), direction=[0, -1])
    sim.step(1000)
    assert apart(sim, 0, 1) > 8


@pytest.mark.parametrize(("damping", "swings"), [(160, [True, False]), (0, [True, True])])
def test_oscillation(damping, swings):
    sim = after(20, "oscillation", {"systems.group_force.damping": damping})
    ranges = np.ptp(over(6, sim, lambda: (apart(sim, 0, 1), apart(sim, 2, 3))), axis=0)
    np.testing.assert_allclose(ranges, 2.5 * np.array(swings), atol=0.1)


def test_two_groups():
    sim = after(1, "two_groups")
    assert sim[Group.size].tolist() == [2, 2, 4, 4, 4, 4]
    sim.step(2000)
    assert sim[Group.size].tolist() == [6] * 6
    assert [sim.names[entity] for entity in sim.entities[sim[Group.active]]] == ["1"]
    late = after(1, "two_groups", {"agents.0.delay": 10})
    assert over(30, late, lambda: late[Group.size].max()).max() == 4


def test_self_repulsion():
    np.testing.assert_allclose(
        after(1, "self_repulsion")[Group.immersion], [0, 0.98, 0.39], atol=0.005
    )
    assert np.sign(after(10, "self_repulsion")[Velocity][:, 0]).tolist() == [1, 1, -1]
    assert after(10, "self_repulsion", NO_SELF_REPULSION)[Velocity][1, 0] < -0.5
    alone = {"systems.self_repulsion.law": "exponential", "systems.perception.radius": 0}
    assert after(5, "self_repulsion", alone)[Velocity][1, 0] == pytest.approx(0)


def test_leaderless_freeze():
    sim = after(20, "leaderless_freeze")
    assert sim.count == 25 and np.abs(sim[Velocity].mean(axis=0)).max() < 1e-6
    for way_out in (
        {"systems.self_repulsion.least_drive": 0.1},
        {"agents.first.self_weight": 100},
    ):
        assert result("leaderless_freeze", way_out)["left"] == 25


def test_friends():
    sim = after(0, "friends")
    parting, joining = over(24, sim, lambda: (apart(sim, 0, 1), apart(sim, 2, 3))).T
    assert (parting < 1.5).sum() / 2 > 4 and parting[-1] > 5
    assert joining[0] > 5 and joining[-10:].max() < 1
    swayed = after(24, "friends", {"agents.Bob.susceptibility": 1})
    assert apart(swayed, 0, 1) < 1 and swayed[Velocity][1, 0] > 1


@pytest.mark.parametrize("talking", [True, False])
def test_gossip(talking):
    sim = after(40, "gossip", {"systems.tie_update.enabled": talking})
    speed = np.linalg.norm(sim[Velocity], axis=1).mean()
    assert speed < 0.05 if talking else speed > 0.3


def test_stadium_families():
    tied = result("stadium_families")
    assert tied["left"] == 420 and min(tied["exits"].values()) > 60
    loose = result("stadium_families", NO_SELF_REPULSION | {"systems.group_force.enabled": False})
    assert tied["metrics"]["split_groups"] < 0.07 < 0.15 < loose["metrics"]["split_groups"]
