"""A quick cut of each pedestrian case. `groupforce verify pedestrian` runs them in full."""

from pathlib import Path

import numpy as np
import pytest

from engine import Scene, Simulation
from engine.study.verify import common
from engine.study.verify.pedestrian import CASES, imo
from tests.engine.study.verify.outcomes import assert_it_holds_and_draws

EXPERIMENT = Path(__file__).parents[5] / "shared/data/experiments/040_c_56_h-.txt"
CUTS = {
    "corridor": {"densities": (1.14, 3.06), "seeds": [1]},
    "bottleneck": {"seeds": [1]},
    "widths": {"sizes": [2.0], "seeds": [1]},
    "bends": {"seeds": [1]},
    "crowd_size": {"counts": (100, 300), "seeds": [1]},
    "wider_door": {"widths": (3, 8), "seeds": [1], "count": 120},
    "second_door": {"seeds": [1]},
    "crossing_paths": {"angles": [45]},
    "two_way": {"seeds": [1], "count": 15},
    "rimea_15": {"seeds": [1]},
    "rimea_9": {"count": 600, "seeds": [1]},
    "rimea_12": {"count": 30, "seeds": [1]},
    "imo_4": {"seeds": [1]},
    "imo_8": {"count": 30, "against": (0, 30), "seeds": [1]},
    "nist_2_9": {"seeds": [1, 2, 3]},
    "nist_3_2": {"seeds": [1, 2]},
    "nist_3_3": {"seeds": [1, 2]},
    "nist_4_1": {"seeds": [1]},
}


@pytest.mark.parametrize("name", CASES)
def test_the_claims_hold_and_their_plots_draw(name):
    assert_it_holds_and_draws(CASES[name](**CUTS.get(name, {})))


def test_a_case_can_miss(monkeypatch):
    def without_headway(scene, seed):
        return common.played(scene, seed, {"systems.headway.enabled": False})

    monkeypatch.setattr(imo, "played", without_headway)
    assert not imo.design_flow([1]).findings[0].holds


@pytest.mark.skipif(not EXPERIMENT.exists(), reason="the experiment's trajectories are not here")
def test_the_gate_from_the_experiments_first_frame():
    rows = np.loadtxt(EXPERIMENT)
    assert_the_gates_flow_from(rows[rows[:, 1] == 0, 2:4].tolist())


def test_the_gate_from_a_crowd_that_stands_in_rows():
    assert_the_gates_flow_from([[k % 9 / 2 - 2.1, 0.5 + k // 9 * 0.6] for k in range(75)])


def assert_the_gates_flow_from(points):
    agents = [{"position": point} for point in points]
    sim = common.played(Scene.read("bottleneck").data | {"crowds": [], "agents": agents})
    assert len(sim.departures) == 75
    assert common.flow(sim, "gate") == pytest.approx(1.15, rel=0.15)


def test_the_evacuation_scene_does_what_its_card_says():
    sim = Simulation.load("evacuation")
    summary = sim.run()
    assert summary["left"] == 190 and summary["metrics"]["line_count.hall door"] == 120
    main, fire = ([d.time for d in sim.departures if d.exit == name] for name in sim.choices)
    assert min(main) < 40 and not [time for time in main if 40 < time < 60]
    assert min(fire) >= 20
