"""Eq. 9, and the matrices that a scene may give. Eq. 8 is in test_against_dense.py."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import Position, Simulation
from engine.study.verify.paper.common import bare, track


def pair(settings, apart=3.0, velocity=(0, 0), **more):
    """A follower, tied with d0 = 2 to somebody who stands at the origin."""
    return bare(
        {"perception": {"radius": 20}, "group_force": settings, "integrate": {}} | more,
        dt=0.002,
        agents=[
            {"name": "follower", "position": [apart, 0], "velocity": list(velocity), "mass": 50},
            {"name": "post", "position": [0, 0], "field_coupling": 0},
        ],
        ties=[{"agent": "follower", "heeds": "post", "d0": 2}],
    )


@pytest.mark.parametrize(("k1", "k2", "k3"), [(0, 80, 0), (0, 80, 60), (40, 120, 100)])
def test_the_pid_law_solves_eq_9_under_a_steady_push(k1, k2, k3):
    sim = pair({"law": "pid", "k1": k1, "k2": k2, "k3": k3}, external_field={"force_x": 20})

    def rates(_, state):
        integral, distance, speed = state
        return 2 - distance, speed, (k1 * integral + k2 * (2 - distance) - k3 * speed + 20) / 50

    expected = solve_ivp(rates, (0, 6), [0, 3, 0], t_eval=np.linspace(0, 6, 31), rtol=1e-8).y[1]
    np.testing.assert_allclose(
        track(sim, lambda: sim[Position][0, 0], 30, 100), expected, atol=0.003
    )


def test_the_pid_law_acts_along_the_line_only_and_is_capped():
    sim = pair({"law": "pid", "k2": 10, "k3": 100}, velocity=(0.5, 2))
    sim.step()
    np.testing.assert_allclose(sim.forces["group_force"], [[-10 - 50, 0], [0, 0]])
    sim = pair({"law": "pid", "k2": 1000, "cap": 70}, apart=0.5)
    sim.step()
    assert sim.forces["group_force"][0, 0] == 70


def test_its_integral_is_bounded():
    gains = {"law": "pid", "k1": 10, "k2": 0, "integral_limit": 0.2}
    sim = pair(gains, integrate={"enabled": False})
    sim.step(500)
    assert sim.forces["group_force"][0, 0] == pytest.approx(-2)


@pytest.mark.parametrize("change", [{"law": "exponential"}, {"k1": 0}, {"enabled": False}])
def test_no_integral_lingers_while_it_is_out_of_use(change):
    gains = {"enabled": True, "law": "pid", "k1": 10, "k2": 0}
    sim = pair(gains, integrate={"enabled": False})
    for settings, ticks in ((gains, 200), (change, 200), (gains, 1)):
        for key, value in settings.items():
            sim.set(f"systems.group_force.{key}", value)
        sim.step(ticks)
    assert sim.forces["group_force"][0, 0] == pytest.approx(-10 * sim.dt)


def test_whole_matrices_give_c_and_the_forces():
    random = np.random.default_rng(4)
    spots, (s, b, d0) = random.uniform(0, 3, (5, 2)), random.uniform(1, 3, (3, 5, 5))
    a, apart = random.uniform(10, 60, (5, 5)), ~np.eye(5, dtype=bool)
    matrices = {"S": s.tolist(), "A": a.tolist(), "B": b.tolist(), "D0": d0.tolist()}
    sim = Simulation.load(
        {"agents": [{"position": x} for x in spots.tolist()], "matrices": matrices}
    )
    sim.set("systems.group_force.cap", 1e6)
    sim.step()
    np.testing.assert_allclose(sim.influence.toarray(), s / s.sum(axis=1, keepdims=True))
    expected = np.zeros((5, 2))
    for i, j in np.argwhere(apart):
        d = np.linalg.norm(spots[i] - spots[j])
        gap = (d0[i, j] - d) / b[i, j]
        expected[i] += a[i, j] * gap * np.exp(gap) * (spots[i] - spots[j]) / d
    np.testing.assert_allclose(sim.forces["group_force"], expected)
    acting = sim.systems["group_force"].matrices(sim)
    for name in ("A", "B", "D0"):
        np.testing.assert_allclose(acting[name].toarray(), apart * matrices[name])


def test_the_curve_for_plots_is_eq_8_with_the_cap():
    force = pair({"cap": 50}).systems["group_force"]
    np.testing.assert_allclose(force.curve(200, 6, 2, [0, 2, 8]), [50, 0, -200 / np.e])
