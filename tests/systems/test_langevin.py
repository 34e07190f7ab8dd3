"""Eq. 1 to 3: noise, the external field and the PID driving force."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from engine import Opinion, Position, Velocity
from engine.study.verify.paper.common import COMPASS, WALKING, bare, scattered, track

MASS, TAU, SPEED = 60.0, 0.4, 1.2
BODY = {"mass": MASS, "tau": TAU, "speed": SPEED}


def walker(dt=0.01, keys=None, **systems):
    agent = BODY | {"position": [0, 0], "opinion": "east"} | (keys or {})
    return bare(WALKING | systems, dt=dt, choices=COMPASS, agents=[agent])


@pytest.mark.parametrize("dt", [0.04, 0.01])
def test_particles_diffuse_as_ornstein_and_uhlenbeck_say(dt):
    systems = WALKING | {"fluctuation": {"strength": 900}}
    sim = bare(systems, dt=dt, crowds=scattered(1900, **BODY | {"speed": 0}))
    start = sim[Position].copy()
    sim.step(round(4 / dt))
    variance, sampling = 900 * TAU / MASS**2, 4 * np.sqrt(2 / 3800)
    assert sim[Velocity].var() == pytest.approx(variance / (1 - dt / TAU / 2), rel=sampling)
    spread = 2 * variance * TAU * (4 - 1.5 * TAU)  # from rest, once t is well past τ
    assert (sim[Position] - start).var() == pytest.approx(spread, rel=sampling)


def test_noise_is_white_and_the_axes_are_independent():
    sim = bare({"fluctuation": {"strength": 50}}, crowds=scattered(1900))
    kicks = track(sim, lambda: sim.forces["fluctuation"], 2)[1:]
    correlations = np.corrcoef(np.hstack(kicks).T)
    np.testing.assert_allclose(correlations, np.eye(4), atol=4 / np.sqrt(1900))


def test_a_passive_particle_drifts_by_its_coupling():
    field = {"force_x": 30, "force_y": -60}
    sim = walker(keys={"speed": 0, "field_coupling": -2}, external_field=field)
    sim.step(1000)
    np.testing.assert_allclose(sim[Velocity][0], np.array([-60, 120]) * TAU / MASS)


def test_a_swinging_field_is_followed_with_a_lag():
    sim = walker(0.002, {"speed": 0}, external_field={"force_x": 150, "period": 2})
    sim.step(3000)
    speeds, times = track(sim, lambda: sim[Velocity][0, 0], 100, 10), 6 + 0.02 * np.arange(101)
    response = 150 * TAU / MASS / (1 + 1j * np.pi * TAU)
    np.testing.assert_allclose(speeds, (response * np.exp(1j * np.pi * times)).real, atol=0.005)


@pytest.mark.parametrize(("k1", "k3"), [(200, 0), (0, 90), (300, 40), (100, 600)])
def test_the_pid_drive_solves_eq_3_in_a_wind(k1, k3):
    gains = {"k1": k1, "k3": k3, "integral_limit": 100}
    sim = walker(0.002, driving_force=gains, external_field={"force_x": -50})

    def rates(_, state):
        integral, gap = state[0], SPEED - state[1]
        return gap, (k1 * integral + MASS / TAU * gap - 50) / (MASS + k3)

    expected = solve_ivp(rates, (0, 4), [0, 0], t_eval=np.linspace(0, 4, 41), rtol=1e-8).y[1]
    np.testing.assert_allclose(
        track(sim, lambda: sim[Velocity][0, 0], 40, 50), expected, atol=0.005
    )


def test_the_integral_is_bounded_and_forgotten_when_k1_is_zero():
    sim = walker(driving_force={"k1": 100, "integral_limit": 0.5}, integrate={"enabled": False})
    sim.step(300)
    plain = MASS / TAU * SPEED
    assert sim.forces["driving_force"][0, 0] == pytest.approx(plain + 100 * 0.5)
    sim.set("systems.driving_force.k1", 0)
    sim.step()
    sim.set("systems.driving_force.k1", 100)
    sim.step()
    assert sim.forces["driving_force"][0, 0] == pytest.approx(plain + 100 * SPEED * sim.dt)


def test_a_changed_choice_does_not_kick_the_derivative():
    sim = walker(driving_force={"k3": 60})
    sim.step(1000)
    sim[Opinion] = [0, 1, 0, 0]
    hardest = track(sim, lambda: sim.forces["driving_force"][0, 0], 100).min()
    assert hardest == pytest.approx(-2 * SPEED * MASS / TAU * MASS / (MASS + 60), rel=1e-3)


def test_nobody_sets_off_before_the_delay_even_with_an_integral():
    sim = walker(keys={"delay": 1}, driving_force={"k1": 200})
    sim.step(100)
    assert not sim[Position].any()
    sim.step()
    assert sim[Velocity][0, 0] > 0
