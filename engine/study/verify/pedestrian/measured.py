"""Speeds in corridors and flows through gates, beside those of experiments."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from engine import Simulation
from engine.study.verify.common import (
    MIXED,
    SEEDS,
    Data,
    crossing_times,
    floor_of,
    flow,
    mean_speed,
    played,
)
from engine.study.verify.findings import Finding, Outcome, nobody

# persons/m²: m/s. Steady-state means of the `uo` runs that PedPy ships, in a corridor of 1.8 m.
CORRIDOR = {0.5: 1.34, 1.14: 1.20, 2.06: 0.65, 3.06: 0.32}
GATE_FLOW = 1.15  # 1/s through 0.5 m: Wuppertal 2018, doi:10.34735/ped.2018.1
FLOW_PER_METRE = 1.9  # after Seyfried et al. 2009
SPEED_MARGIN, GATE_MARGIN, WIDTH_MARGIN = 0.15, 0.15, 0.15  # m/s, and two shares

SPEEDS: Data = {"equal speeds": 1.34, "mixed speeds": MIXED}
DENSITIES = (0.5, 0.8, 1.14, 1.4, 1.7, 2.06, 2.5, 3.06)
WIDTHS = (0.8, 1.0, 1.5, 2.0, 2.5)
SHAPES = ("gate", "door", "passage")
BAND: dict[str, Any] = {"color": "0.5", "alpha": 0.18, "linewidth": 0}


def corridor(densities: Sequence[float] = DENSITIES, seeds: Sequence[int] = SEEDS[:4]) -> Outcome:
    """Speed against density in an endless corridor 1.8 m wide."""
    known = list(CORRIDOR), list(CORRIDOR.values())
    walked = {
        kind: [np.mean([_speed_at(d, speed, seed) for seed in seeds]) for d in densities]
        for kind, speed in SPEEDS.items()
    }
    findings = [
        Finding(
            f"speed at {density:g} /m², equal and mixed",
            f"{expected:.2f} ± {SPEED_MARGIN} m/s",
            "{:.2f} and {:.2f} m/s".format(*speeds),
            all(abs(speed - expected) <= SPEED_MARGIN for speed in speeds),
        )
        for density, expected, *speeds in zip(
            densities, np.interp(densities, *known), *walked.values(), strict=True
        )
    ]

    def draw(figure: Figure) -> None:
        axes, fine = figure.subplots(), np.linspace(0.2, 3.3)
        edges = np.add.outer([-SPEED_MARGIN, SPEED_MARGIN], known[1])
        axes.fill_between(known[0], *edges, label=f"± {SPEED_MARGIN} m/s", **BAND)
        weidmann = 1.34 * (1 - np.exp(-1.913 * (1 / fine - 1 / 5.4)))
        axes.plot(fine, weidmann, "--", color="0.4", linewidth=1, label="Weidmann's curve")
        for kind, speeds in walked.items():
            axes.plot(densities, speeds, "o-", markersize=4, label=kind)
        axes.plot(*known, "ks", label="experiment")
        axes.set(xlabel="density (persons/m²)", ylabel="speed (m/s)", ylim=(0, None))
        axes.legend()

    return Outcome(findings, {"pedestrian_corridor": draw})


def bottleneck(seeds: Sequence[int] = SEEDS) -> Outcome:
    """75 people pass a gate of 0.5 m."""
    findings, passages, stuck = [], {}, 0
    for kind, speed in SPEEDS.items():
        runs = [played("bottleneck", seed, {"defaults.speed": speed}) for seed in seeds]
        flows = [flow(sim, "gate") for sim in runs]
        findings.append(_flows_within(f"flow on every seed, {kind}", flows, GATE_FLOW, GATE_MARGIN))
        passages[kind] = [crossing_times(sim, "gate") for sim in runs]
        stuck += sum(sim.count for sim in runs)

    def draw(figure: Figure) -> None:
        axes, people = figure.subplots(), np.array([1, 75])
        ends = (people - 1) / GATE_FLOW
        edges = ends / (1 + GATE_MARGIN), ends / (1 - GATE_MARGIN)
        axes.fill_betweenx(people, *edges, label=f"± {100 * GATE_MARGIN:.0f} %", **BAND)
        for k, (kind, runs) in enumerate(passages.items()):
            for times in runs:
                counts, label = np.arange(len(times)) + 1, kind if times is runs[0] else None
                axes.plot(times - times[0], counts, color=f"C{k}", linewidth=0.7, label=label)
        axes.plot(ends, people, "k--", label="the experiment's mean flow")
        axes.set(xlabel="time since the first passed (s)", ylabel="people through the gate")
        axes.legend()

    return Outcome([*findings, nobody("left behind", stuck)], {"pedestrian_bottleneck": draw})


def widths(sizes: Sequence[float] = WIDTHS, seeds: Sequence[int] = SEEDS[:2]) -> Outcome:
    """Flow against width, through the experiment's gate, a bare door and a long passage."""
    flows = {
        (shape, width): [
            flow(played(_opening(shape, width), seed, {"defaults.speed": speed}), "mouth")
            for speed in SPEEDS.values()
            for seed in seeds
        ]
        for shape in SHAPES
        for width in sizes
    }
    findings = [
        _flows_within(f"{shape} of {width:g} m", runs, FLOW_PER_METRE * width, WIDTH_MARGIN)
        for (shape, width), runs in flows.items()
    ]

    def draw(figure: Figure) -> None:
        axes, expected = figure.subplots(), FLOW_PER_METRE * np.array(sizes)
        edges = expected * (1 - WIDTH_MARGIN), expected * (1 + WIDTH_MARGIN)
        axes.fill_between(sizes, *edges, label=f"± {100 * WIDTH_MARGIN:.0f} %", **BAND)
        axes.plot(sizes, expected, "k--", label=f"{FLOW_PER_METRE} /s per metre")
        for shape in SHAPES:
            means = [np.mean(flows[shape, width]) for width in sizes]
            axes.plot(sizes, means, "o-", markersize=4, label=shape)
        axes.set(xlabel="width (m)", ylabel="flow (persons/s)", ylim=(0, None))
        axes.legend()

    return Outcome(findings, {"pedestrian_widths": draw})


def _speed_at(density: float, speed: Any, seed: int) -> float:
    """The mean speed along the corridor scene from 15 to 35 s."""
    crowd = {"crowds.people.count": round(density * 20 * 1.8), "crowds.people.speed": speed}
    sim = Simulation.load("corridor", seed, crowd | {"systems.measures.enabled": False})
    return mean_speed(sim, 15, 35)


def _opening(shape: str, width: float) -> Data:
    """A crowd above y = 0, and an opening of that shape below it."""
    half, count = width / 2, round(50 + 30 * width)
    floor: dict[str, Any]
    if shape == "gate":  # 1.1 m long, with a bevelled mouth, as in the bottleneck scene
        side = [(2.8, 6.7), (2.8, 0), (half + 0.15, 0), (half, -0.15), (half, -1.1)]
        side += [(3.5, -1.1), (3.5, -2)]
        outline = [*side, *((-x, y) for x, y in reversed(side)), side[0]]
        floor = {"walkable": f"POLYGON (({', '.join(f'{x} {y}' for x, y in outline)}))"}
        way_out, area, count = [-3.5, -2, 3.5, -1.6], [-2.6, 0.1, 2.3, 6], 75
    else:
        way_out, area = [-4, -6, 4, -5.5], [-4, 0.5, 4, 8]
        floor = floor_of((-4, 0, 4, 8), (-half, -2.8, half, 0), (-4, -6, 4, -2.8))
        if shape == "door":
            floor = floor_of((-4, -6, 4, 8)) | {"walls": [[-4, 0, -half, 0], [half, 0, 4, 0]]}
    return {
        "floor": floor,
        "choices": [{"name": "out", "exit": way_out}],
        "crowds": [{"count": count, "area": area}],
        "lines": [{"name": "mouth", "line": [-half - 0.15, 0, half + 0.15, 0]}],
    }


def _flows_within(claim: str, flows: Sequence[float], expected: float, share: float) -> Finding:
    return Finding(
        claim,
        f"{expected * (1 - share):.2f} to {expected * (1 + share):.2f} /s",
        f"{min(flows):.2f} to {max(flows):.2f} /s",
        all(abs(value / expected - 1) <= share for value in flows),
    )
