import numpy as np
import pytest

from engine import Drive, Group, Position, Simulation, Velocity
from engine.study.verify.common import flow, played, room_with_door
from tests.building import EAST_WEST


def family(*members, weight=4, **overrides):
    """The first leads. They stand side by side, and are bound east."""
    agents = [{"name": str(k), "position": [0, 0.75 * k]} | own for k, own in enumerate(members)]
    ties = [{"agent": str(k), "heeds": "0", "weight": weight} for k in range(1, len(members))]
    scene = {"choices": EAST_WEST[:1], "agents": agents, "ties": ties, "dt": 0.02}
    scene["systems"] = {"pace": {"stagger": 0}}
    return Simulation.load(scene, overrides=overrides)


def after(seconds, sim):
    sim.step(round(seconds / sim.dt))
    return sim


@pytest.mark.parametrize(
    ("speeds", "pace"),
    [([1.5, 0.7], 0.7), ([0.8, 1.4, 1.7], 0.8), ([1.2] * 2, 1.2 * 0.95), ([1.2] * 3, 1.2 * 0.9)],
)
def test_a_band_keeps_to_its_slowest_and_is_slower_than_its_mean(speeds, pace):
    sim = family(*({"speed": speed} for speed in speeds), **{"systems.pace.bend": 0})
    assert after(25, sim)[Velocity][:, 0] == pytest.approx(pace, abs=0.01)


@pytest.mark.parametrize("weight", [0.5, 4, 40])
@pytest.mark.parametrize("overrides", [{}, {"systems.pace.enabled": False}])
def test_nobody_is_moved_faster_than_they_can_walk(weight, overrides):
    sim = family({"speed": 1.8}, {"speed": 0.5}, weight=weight, **overrides)
    assert 0.49 < max(np.hypot(*after(0.1, sim)[Velocity][1]) for _ in range(60)) < 0.505


def test_one_who_cannot_walk_is_carried():
    assert after(10, family({}, {"speed": 0}))[Velocity][:, 0].min() > 1.2


def test_one_behind_the_other_come_level():
    sim = after(30, family({"position": [2.5, 0]}, {}))
    assert np.ptp(sim[Position][:, 0]) < 0.2


def test_the_middle_of_three_hangs_back():
    middle, left, right = after(20, family({}, {}, {"position": [0, -0.75]}))[Position][:, 0]
    assert (left + right) / 2 - middle == pytest.approx(0.28 * 0.7, abs=0.03)


@pytest.mark.parametrize(
    ("delays", "start"), [([0, 5, 2], 5), ([6, 0, 0], 6), ([1, 500, 0], 9), ([12, 0, 0], 12)]
)
def test_a_band_sets_off_together_and_its_head_has_only_so_much_patience(delays, start):
    sim = family(*({"delay": delay} for delay in delays), **{"systems.pace.patience": 8})
    assert np.abs(after(start - 0.1, sim)[Position][:, 0]).max() < 0.01
    assert after(2, sim)[Velocity][:, 0].min() > 1


@pytest.mark.parametrize("system", ["pace", "bands", "group_force"])
def test_without_it_or_the_group_force_everyone_has_their_own_pace(system):
    sim = after(1, family({}, {"speed": 0.5}))
    assert sim[Drive.pace].max() < 0.6
    sim.set(f"systems.{system}.enabled", False)
    assert np.isinf(after(0.5, sim)[Drive.pace]).all()


def test_one_in_a_companions_footsteps_steps_out_beside_it():
    ahead, aside = np.abs(np.diff(after(12, family({"position": [0.7, 0.74]}, {}))[Position].T))
    assert ahead < 0.1 and 0.65 < aside < 0.8


def test_a_stranger_passes_round_a_couple_and_not_through_it():
    stranger = {"position": [12, 0.42], "opinion": "west"}
    sim = family({}, {}, choices=EAST_WEST, defaults={"opinion": "east"})
    sim.spawn(stranger.pop("position"), **stranger)
    while sim[Position][2, 0] > sim[Position][0, 0]:
        sim.step()
    sides = sim[Position][:2, 1] - sim[Position][2, 1]
    assert sides.prod() > 0 and np.abs(sides).min() > 0.4


def test_a_large_class_is_held_loosely_and_is_no_slower_at_a_door():
    flows = [
        flow(played(room_with_door(7, 7, dt=0.02, crowds=[{"count": 50, "group_size": n}])), "door")
        for n in (1, 25)
    ]
    assert flows[1] > 0.88 * flows[0]
    sim = family(*[{"position": [k % 4, k // 4]} for k in range(16)])
    assert after(0.1, sim)[Group.grip] == pytest.approx(4 / 16)
    assert sim[Drive.pace].mean() == pytest.approx(1.34 * 0.85)
