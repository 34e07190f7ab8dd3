"""One agent's motion: Eq. 1 to 3."""

import math

import numpy as np
from matplotlib.figure import Figure

from engine import Velocity
from engine.base.arrays import Floats
from engine.study.verify.findings import Outcome, within
from engine.study.verify.paper.common import (
    COMPASS,
    SIGMAS,
    THEORY,
    WALKING,
    bare,
    scattered,
    track,
)

MASS, TAU, SPEED, DT = 80.0, 0.5, 1.34, 0.01
BODY = {"mass": MASS, "tau": TAU, "speed": SPEED}


def relaxation() -> Outcome:
    """Eq. 2: v approaches v0 at the rate 1/τ."""
    taus, times = (0.25, 0.5, 1.0), DT * np.arange(301)
    agents = [BODY | {"position": [0, k], "tau": tau} for k, tau in enumerate(taus)]
    sim = bare(WALKING, dt=DT, choices=COMPASS[:1], agents=agents)
    speeds = track(sim, lambda: sim[Velocity][:, 0], len(times) - 1)
    rates = -np.polyfit(times, np.log(SPEED - speeds), 1)[0]
    findings = [  # Euler's step raises the rate by less than dt/τ of itself
        within(f"v nears v0 at the rate 1/τ, τ = {tau:g} s", rate, 1 / tau, DT / tau**2, "/s")
        for tau, rate in zip(taus, rates, strict=True)
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(times, speeds, linewidth=3, label=[f"τ = {tau:g} s" for tau in taus])
        lines = axes.plot(times, SPEED * (1 - np.exp(-times[:, None] / taus)), **THEORY)
        lines[0].set_label("v0 (1 − exp(−t/τ))")
        axes.set(xlabel="time (s)", ylabel="speed (m/s)", title="Eq. 2: v approaches v0")
        axes.legend()

    return Outcome(findings, {"paper_relaxation": draw})


def noise() -> Outcome:
    """Eq. 1: passive particles in an external field, at two values of dt."""
    strength, field = 4000.0, 80.0
    variance, drift = strength * TAU / MASS**2, field * TAU / MASS
    samples = {dt: _particle_velocities(dt, strength, field) for dt in (0.02, 0.005)}
    findings = []
    for dt, velocities in samples.items():
        measured = float(velocities.var(axis=0).mean())
        step_error = dt / (2 * TAU - dt)  # what Euler's step adds to the variance
        tolerance = variance * (step_error + SIGMAS * math.sqrt(2 / velocities.size))
        claim = f"velocity has the variance Dτ/m², dt = {dt:g} s"
        findings.append(within(claim, measured, variance, tolerance, "m²/s²"))
    along = np.concatenate(list(samples.values()))[:, 0]
    tolerance = SIGMAS * math.sqrt(variance / len(along))
    findings.append(within("particles drift at F0/γ", along.mean(), drift, tolerance, "m/s"))

    def draw(figure: Figure) -> None:
        axes, v = figure.subplots(), np.linspace(drift - 2.2, drift + 2.2, 45)
        for dt, velocities in samples.items():
            label = f"dt = {dt:g} s"
            axes.hist(
                velocities[:, 0], v.tolist(), density=True, histtype="step", lw=2, label=label
            )
        bell = np.exp(-((v - drift) ** 2) / (2 * variance)) / math.sqrt(math.tau * variance)
        axes.plot(v, bell, label="mean F0/γ, variance Dτ/m²", **THEORY)
        axes.set(xlabel="velocity along the field (m/s)", ylabel="probability density (s/m)")
        axes.set_title("Eq. 1: Brownian particles in a field")
        axes.legend(loc="upper left")

    return Outcome(findings, {"paper_noise": draw})


def pid() -> Outcome:
    """Eq. 3: what the integral and the derivative terms do against a steady headwind."""
    wind, gain, k3 = 40.0, MASS / TAU, 80.0
    plain, integral = (_speeds({"k1": k1}, wind, 30)[-1] for k1 in (0, 80))
    slowed = _speeds({"k3": k3}, 0, 2)
    rate = -np.polyfit(DT * np.arange(len(slowed)), np.log(SPEED - slowed), 1)[0]
    expected = gain / (MASS + k3)
    settled = 1e-6  # 30 s is 30 time constants or more
    return Outcome(
        [
            within(
                "with k2 alone, v stays F0/k2 short", plain, SPEED - wind / gain, settled, "m/s"
            ),
            within("with k1, v reaches v0", integral, SPEED, settled, "m/s"),
            within("with k3, the rate is k2/(m + k3)", rate, expected, DT * expected**2, "/s"),
        ]
    )


def _particle_velocities(dt: float, strength: float, field: float) -> Floats:
    systems = {"fluctuation": {"strength": strength}, "external_field": {"force_x": field}}
    sim = bare(WALKING | systems, dt=dt, crowds=scattered(1500, **BODY | {"speed": 0}))
    # Samples 5τ apart are as good as independent. The first two have not settled.
    return track(sim, lambda: sim[Velocity], 13, round(5 * TAU / dt))[2:].reshape(-1, 2)


def _speeds(gains: dict[str, float], wind: float, seconds: float) -> Floats:
    systems = WALKING | {"driving_force": gains, "external_field": {"force_x": -wind}}
    sim = bare(systems, dt=DT, choices=COMPASS[:1], agents=[BODY | {"position": [0, 0]}])
    return track(sim, lambda: sim[Velocity][0, 0], round(seconds / DT))
