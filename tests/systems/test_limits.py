"""The speed cap, and the time steps that the systems declare stable."""

import numpy as np
import pytest

from engine import Simulation, Velocity
from engine.core.warnings import scene_warnings


def alone(dt, kept, **scene):
    sim = Simulation.load({"dt": dt} | scene)
    for name in set(sim.systems) - {"perception", "integrate", kept}:
        sim.remove_system(name)
    return sim


def test_nothing_moves_faster_than_the_cap_and_its_direction_is_kept():
    sim = alone(0.01, "integrate", agents=[{"position": [0, 0], "velocity": [30, -40]}])
    sim.set("integrate.max_speed", 5)
    sim.step()
    assert sim[Velocity][0] == pytest.approx([3, -4])


BRAKING = {"agents": [{"position": [0, 0], "velocity": [1, 0], "tau": 0.1}]}
DRAGGING = {
    "agents": [
        {"name": "a", "position": [0, 0], "velocity": [0, 1], "mass": 10},
        {"name": "b", "position": [1, 0], "velocity": [0, -1], "mass": 10},
    ],
    "ties": [{"agent": "a", "heeds": "b", "mutual": True, "A": 0, "weight": 1e6}],
    "systems": {"group_force": {"damping": 100}, "perception": {"field_of_view": 360}},
}


@pytest.mark.parametrize(("name", "scene"), [("driving_force", BRAKING), ("group_force", DRAGGING)])
@pytest.mark.parametrize(("dt", "stable"), [(0.05, True), (0.25, False)])
def test_a_time_step_at_which_motion_grows_gets_a_warning(name, scene, dt, stable):
    sim = alone(dt, name, **scene)
    warnings = [problem.text for problem in scene_warnings(sim.state)]
    sim.step(2)
    assert (np.abs(sim[Velocity]).max() < 1) == stable
    assert warnings == [f"0.25 s is too large for {name} to be stable; use 0.1 or less"][stable:]
