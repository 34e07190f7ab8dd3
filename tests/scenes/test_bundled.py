"""What holds for every bundled scene."""

import numpy as np
import pytest

from engine import Opinion, Position, Simulation
from engine.core.warnings import view_problems
from engine.scene.reading import bundled_scenes, presets


@pytest.mark.parametrize("name", bundled_scenes())
def test_it_has_a_card_loads_and_steps(name):
    sim = Simulation.load(name)
    spec = sim.scene.spec
    assert spec.title and spec.card.what and spec.card.notice and spec.card.try_
    assert view_problems(sim) == []
    sim.step(10)
    assert sim.count or spec.sources
    assert np.isfinite(sim[Position]).all()
    if sim.choices:
        np.testing.assert_allclose(sim[Opinion].sum(axis=1), 1)


@pytest.mark.parametrize("preset", presets())
def test_every_preset_plays(preset):
    sim = Simulation.load("two_groups", overrides={"preset": preset})
    start = sim[Position][:, 0].copy()
    sim.step(400)
    assert (sim[Position][:, 0] > start + 0.5).all()


def test_the_paper_preset_is_the_equations_as_printed():
    sim = Simulation.load("leader_and_followers", overrides={"preset": "paper"})
    printed = {
        "perception.conviction": False,
        "decision.follow": False,
        "decision.hold_distance": 0,
        "pace.enabled": False,
        "group_force.strength": 100,
        "group_force.range": 10,
        "group_force.d0": 1,
        "group_force.towing": True,
        "self_repulsion.agreement": False,
        "exits.any_exit": True,
        "decision.commit_distance": 0,
        "headway.enabled": False,
        "group_force.strangers": True,
        "self_repulsion.least_drive": 0,
        "self_repulsion.limited": False,
    }
    assert {key: sim.get(f"systems.{key}") for key in printed} == printed
    assert sim.scene.spec.floor.field == "poisson"
