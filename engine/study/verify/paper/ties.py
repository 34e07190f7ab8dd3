"""The force of a tie, and ties that change: Eq. 8 to 11, and Section V."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from engine import Position, Simulation
from engine.base.arrays import Floats
from engine.study.verify.findings import Finding, Outcome, exact, within
from engine.study.verify.paper.common import THEORY, bare, track

FIGURE_7 = {"strong": {"A": 200, "B": 6, "d0": 2}, "weak": {"A": 60, "B": 2, "d0": 2}}
SPACING = 0.05  # m between the distances tried


def curve() -> Outcome:
    """Eq. 8 for both parameter sets of Fig. 7, and Eq. 11 for a very weak tie."""
    distances = SPACING * np.arange(10, 401)
    forces = {name: _pushes(distances, law) for name, law in FIGURE_7.items()}
    findings = []
    for name, law in FIGURE_7.items():
        force, most = forces[name], law["A"] / math.e
        hardest = distances[force.argmin()]
        findings += [
            exact(f"{name} tie: no force at d0", np.interp(law["d0"], distances, force), 0),
            within(
                f"{name} tie: pulls hardest at d0 + B",
                hardest,
                law["d0"] + law["B"],
                SPACING / 2,
                "m",
            ),
            within(f"{name} tie: that pull is A/e", -force.min(), most, 1e-9, "N"),
        ]
    wild = _pushes(np.array([0.5]), {"weight": 0.001}, cap=1e300)[0]
    claim = "Eq. 11 needs a cap: a tie with c = 0.001 pushes, at 0.5 m"
    findings.append(Finding(claim, "above 1e19 N", f"{wild:.1e} N", bool(wild > 1e19)))

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for name, law in FIGURE_7.items():
            label = "{}: A = {A} N, B = {B} m, d0 = {d0} m".format(name, **law)
            axes.plot(distances, forces[name], linewidth=2, label=label)
        peaks = [(law["d0"] + law["B"], -law["A"] / math.e) for law in FIGURE_7.values()]
        axes.plot(*zip(*peaks, strict=True), "o", color="0.25", label="−A/e at d0 + B")
        axes.axhline(0, color="0.25", linewidth=0.8)
        axes.set(xlabel="distance (m)", ylabel="force (N); above 0 it repels")
        axes.set_title("Eq. 8 with the values of Fig. 7")
        axes.legend()

    return Outcome(findings, {"paper_curve": draw})


def damping() -> Outcome:
    """Eq. 10 damps the oscillation of a tied pair."""
    sim = Simulation.load("oscillation", overrides={"defaults.mass": 80})
    times = sim.dt * np.arange(3001)
    gaps = track(sim, lambda: sim[Position][::2, 1] - sim[Position][1::2, 1], len(times) - 1) - 2
    expected = sim.get("systems.group_force.damping") * sim.influence[2, 3] / 80
    free, damped = (_decay_rate(times, gap) for gap in gaps.T)
    frequency = math.sqrt(2 * sim.ties.A[0] / sim.ties.B[0] / 80)
    step_error = expected * frequency * sim.dt
    findings = [
        within("without Eq. 10 the swing does not decay", free, 0, step_error, "/s"),
        within("with it, at the rate damping·c/m", damped, expected, step_error, "/s"),
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(times, gaps + 2, linewidth=2, label=["Eq. 8 alone", "with Eq. 10"])
        axes.axhline(2, label="d0", **THEORY)
        axes.set(xlabel="time (s)", ylabel="distance (m)", ylim=(0.5, 4))
        axes.set_title("A tied pair without friction")
        axes.legend(ncols=3, loc="upper right")

    return Outcome(findings, {"paper_damping": draw})


def gossip() -> Outcome:
    """Gossip brings d0_ij and d0_ji together. Averaging under C does not."""
    first = np.random.default_rng(1).uniform(0.5, 4, (8, 8))
    tables = {rule: _desired_distances(first, rule) for rule in ("gossip", "average")}
    gaps = {rule: np.abs(d0 - d0.mT).max(axis=(1, 2)) for rule, d0 in tables.items()}
    # C is symmetric, so C·D0 takes each column to its own mean.
    columns = np.ptp(first.mean(axis=0))
    findings = [
        Finding(
            f"gossip closes the widest gap of d0_ij and d0_ji, at first {gaps['gossip'][0]:.1f} m",
            "below 1 mm in 100 updates",
            f"{gaps['gossip'][-1]:.1g} m",
            bool(gaps["gossip"][-1] < 1e-3),
        ),
        within("C·D0 leaves the gap between its columns", gaps["average"][-1], columns, 1e-9, "m"),
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(gaps["gossip"][:31], "o-", markersize=4, label="gossip")
        axes.plot(gaps["average"][:31], "o-", markersize=4, label="D0 ← C·D0")
        axes.set(xlabel="updates", ylabel="widest gap of d0_ij and d0_ji (m)")
        axes.set_title("Eight agents with random desired distances")
        axes.legend()

    return Outcome(findings, {"paper_gossip": draw})


def _pushes(distances: Floats, tie: dict[str, Any], cap: float = 400) -> Floats:
    """The force on agents who stand at those distances from one whom they heed."""
    sim = bare(
        {"perception": {"radius": 25, "stranger_weight": 0}, "group_force": {"cap": cap}},
        agents=[
            {"name": str(k), "position": [x, 0]} for k, x in enumerate([0, *distances.tolist()])
        ],
        ties=[{"agent": str(k + 1), "heeds": "0"} | tie for k in range(len(distances))],
    )
    sim.step()
    return sim.forces["group_force"][1:, 0].copy()


def _decay_rate(times: Floats, swing: Floats) -> float:
    """From the last four peaks, by when a damped swing is small enough to be linear."""
    peaks = 1 + np.flatnonzero((swing[1:-1] > swing[:-2]) & (swing[1:-1] >= swing[2:]))[-4:]
    return -np.polyfit(times[peaks], np.log(swing[peaks]), 1)[0]


def _desired_distances(first: Floats, rule: str) -> Floats:
    """D0 without its diagonal, at first and after each of 100 updates."""
    count = len(first)
    sim = bare(
        {
            "perception": {"radius": 20},
            "tie_update": {"enabled": True, "interval": 0, "rule": rule},
        },
        agents=[{"position": [k, 0]} for k in range(count)],
        matrices={"S": (np.ones_like(first) + 7 * np.eye(count)).tolist(), "D0": first.tolist()},
    )

    def read() -> Floats:
        table, (entry, own, other) = np.zeros_like(first), sim.ties.live()
        table[own, other] = sim.ties.d0[entry]
        return table

    return track(sim, read, 100)
