import numpy as np
import pytest

from engine import Choice, Opinion, Simulation
from engine.study.verify.paper.common import COMPASS, bare, scattered, track
from tests.building import two_door_room

COUNT = 1900
SAMPLING = 4 * 0.5 / np.sqrt(COUNT)
BEFORE, AFTER = np.array([0.5, 0.3, 0.2, 0]), np.array([0.2, 0.1, 0.3, 0.4])


def deciding(rule):
    systems = {"decision": {"interval": 0, "rule": rule}}
    return bare(systems, choices=COMPASS, crowds=scattered(COUNT, opinion=BEFORE.tolist()))


def joint_shares(rule):
    """How many went from each choice to each, when the opinion moved."""
    sim = deciding(rule)
    sim[Opinion] = AFTER
    old, new = track(sim, lambda: sim[Choice], 1)
    return np.bincount(4 * old + new, minlength=16).reshape(4, 4) / COUNT


def test_redraw_forgets_the_last_choice():
    np.testing.assert_allclose(joint_shares("redraw"), np.outer(BEFORE, AFTER), atol=SAMPLING)


def test_sticky_is_the_maximal_coupling():
    lost, gained = (BEFORE - AFTER).clip(0), (AFTER - BEFORE).clip(0)
    expected = np.diag(np.minimum(BEFORE, AFTER)) + np.outer(lost, gained) / lost.sum()
    shares = joint_shares("sticky")
    np.testing.assert_allclose(shares, expected, atol=SAMPLING)
    assert not shares[expected == 0].any()


def test_sticky_never_turns_while_the_opinion_stands():
    sim = deciding("sticky")
    assert not np.diff(track(sim, lambda: sim[Choice], 50), axis=0).any()


@pytest.mark.parametrize("rule", ["sticky", "redraw"])
def test_a_closed_choice_is_shared_out_and_with_all_closed_there_is_none(rule):
    sim = deciding(rule)
    sim.open[0] = False
    sim.step()
    np.testing.assert_allclose(np.bincount(sim[Choice]) / COUNT, [0, 0.6, 0.4], atol=SAMPLING)
    assert sim[Choice].min() == 1
    sim.open[:] = False
    sim.step()
    assert (sim[Choice] == -1).all()


@pytest.mark.parametrize(
    ("x", "opinion", "taken"), [(3, [1e-9, 1], 0), (6, [1e-9, 1], 1), (3, [0, 1], 1)]
)
def test_a_near_exit_is_taken_unless_it_is_ruled_out(x, opinion, taken):
    scene = two_door_room(agents=[{"position": [x, 5], "opinion": opinion}])
    sim = Simulation.load(scene, overrides={"systems.decision.commit_distance": 4})
    sim.step()
    assert sim[Choice][0] == taken


@pytest.mark.parametrize(("x", "left", "held"), [(2, 0.2, 1), (6, 0.2, 0.2), (2, 0.01, 0.01)])
def test_near_its_exit_an_agent_keeps_to_it_unless_it_has_given_it_up(x, left, held):
    crowd = {"count": 200, "area": [x, 4, x + 1, 6], "radius": 0.02, "opinion": "west"}
    sim = bare({"decision": {}}, preset="pedestrian", **two_door_room(crowds=[crowd]))
    sim[Opinion] = [left, 1 - left]
    sim.step()
    assert np.mean(sim[Choice] == 0) == pytest.approx(held, abs=0.1)


def test_a_trace_of_hearsay_does_not_outweigh_the_nearest_exit():
    scene = two_door_room(agents=[{"position": [6, 5], "opinion": [0, 1e-4, 1]}])
    scene["choices"] = [*scene["choices"], {"name": "shut", "exit": [6, 9, 8, 10], "open": False}]
    assert Simulation.load(scene)[Choice][0] == 0


@pytest.mark.parametrize("share", [0.05, 0.4])
def test_about_as_many_take_a_door_on_the_way_as_the_opinion_says(share):
    scene = {
        "dt": 0.02,
        "floor": {"walkable": [0, 0, 60, 3]},
        "choices": [
            {"name": "side", "exit": [45, 0, 46, 3]},
            {"name": "end", "exit": [59, 0, 60, 3]},
        ],
        "crowds": [{"count": 100, "area": [0, 0, 40, 3], "opinion": [share, 1 - share]}],
    }
    summary = Simulation.load(scene).run()
    assert summary["left"] == 100
    assert summary["exits"]["side"] == pytest.approx(100 * share, abs=30 * share**0.5)
