"""The paper's main claim: ties, and not a shared opinion, keep a group together."""

from engine import Simulation

SEEDS = range(30)


def share_together(overrides):
    runs = (Simulation.load("leader_and_followers", seed, overrides).run() for seed in SEEDS)
    return sum(5 in run["exits"].values() for run in runs) / len(SEEDS)


def test_followers_take_their_leaders_exit():
    assert share_together({}) >= 0.9


def test_without_ties_they_part():
    assert share_together({"crowds.group.group_size": 1}) <= 0.25
