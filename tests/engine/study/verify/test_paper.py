"""The paper's claims. The two slowest run in full under `groupforce verify paper` alone."""

import pytest

from engine.study.verify.paper import CASES, cohesion, consensus
from tests.engine.study.verify.outcomes import assert_it_holds_and_draws

SLOW = {"density", "cohesion"}


@pytest.mark.parametrize("name", [name for name in CASES if name not in SLOW])
def test_the_claims_hold_and_their_plots_draw(name):
    assert_it_holds_and_draws(CASES[name]())


def test_consensus_comes_with_density_or_with_walking(monkeypatch):
    monkeypatch.setattr(consensus, "RUNS", 2)
    settings = [(0.2, False), (1.0, False), (0.2, True)]
    assert [consensus._consensus_share(*each).value for each in settings] == [0, 1, 1]


@pytest.mark.parametrize(
    "lacking",
    [None, cohesion.NO_GROUP_FORCE, cohesion.NO_SELF_REPULSION, cohesion.NO_DAMPING],
)
def test_a_group_needs_every_ingredient(lacking):
    share = cohesion._share_together(lacking, groups=20)
    assert share.high < 0.5 if lacking else share.low > 0.75


def test_a_broken_model_is_caught(monkeypatch):
    from systems.fluctuation import Fluctuation

    def unscaled(self, sim):
        noise = sim.random("fluctuation").standard_normal((sim.count, 2))
        sim.force("fluctuation")[:] += (2 * self.strength / 0.02) ** 0.5 * noise

    monkeypatch.setattr(Fluctuation, "process", unscaled)
    assert [finding.holds for finding in CASES["noise"]().findings[:2]] == [True, False]
