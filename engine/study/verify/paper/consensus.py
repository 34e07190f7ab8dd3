"""Consensus and clusters when C depends on where agents are and what they think (Fig. 5)."""

import numpy as np
from matplotlib.figure import Figure

from engine import Opinion
from engine.base.arrays import Floats
from engine.study.statistics import Estimate, share_of
from engine.study.verify.findings import Finding, Outcome, percent
from engine.study.verify.paper.common import COMPASS, WALKING, bare, error_bars, track

AGENTS, RADIUS, RUNS = 100, 2.0, 10
DENSITIES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0)  # agents/m²
STEP, UPDATES = 0.5, 600  # s, and how many
AGREED = 0.001  # the opinion spread that counts as consensus; it starts near 0.3
BOUNDS = (0.05, 0.1, 0.2, 0.4)


def density() -> Outcome:
    """Consensus appears as density rises, among those who hear everyone within R."""
    standing = [_consensus_share(each, walking=False) for each in DENSITIES]
    walking = [_consensus_share(each, walking=True) for each in DENSITIES[:4]]
    low, high, sparse = standing[0], standing[-1], DENSITIES[2]
    findings = [
        Finding(
            f"standing agents agree at {DENSITIES[-1]:g} /m², and not at {DENSITIES[0]:g} /m²",
            "most runs against few",
            f"{percent(high)} against {percent(low)}",
            low.high < 0.5 < high.low,
        ),
        Finding(
            f"the threshold is not one of density alone: at {sparse:g} /m², walkers agree",
            "more often than those who stand",
            f"{percent(walking[2])} against {percent(standing[2])}",
            walking[2].low > standing[2].high,
        ),
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for label, shares in {"standing": standing, "walking": walking}.items():
            values, bars = error_bars(shares)
            axes.errorbar(DENSITIES[: len(shares)], values, bars, fmt="o-", capsize=3, label=label)
        axes.set(xlabel="agents/m²", ylabel="runs that agree within 300 s (%)")
        axes.set_title(f"Consensus and density: {AGENTS} agents, R = {RADIUS:g} m")
        axes.legend(loc="lower right")

    return Outcome(findings, {"paper_density": draw})


def confidence() -> Outcome:
    """Bounded confidence leaves clusters, and more of them the narrower it is."""
    histories = [_bounded_history(bound) for bound in BOUNDS]
    gaps = [np.diff(np.unique(history[-1].round(6))) for history in histories]
    counts = [len(each) + 1 for each in gaps]
    narrowest = min(each.min(initial=1) / bound for each, bound in zip(gaps, BOUNDS, strict=True))
    findings = [
        Finding(
            f"clusters at the bounds {', '.join(map(str, BOUNDS))}",
            "ever fewer, down to 1",
            ", ".join(map(str, counts)),
            bool((np.diff(counts) < 0).all() and counts[-1] == 1),
        ),
        Finding(
            "clusters end up out of each other's hearing",
            "every gap above 1 bound",
            f"{narrowest:.2f} bounds or more",
            bool(narrowest > 1),
        ),
    ]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, len(BOUNDS), sharey=True)
        for axes, bound, history in zip(panels, BOUNDS, histories, strict=True):
            axes.plot(history[:16], color="C0", linewidth=0.5)
            axes.set(xlabel="updates", title=f"bound {bound:g}")
        panels[0].set_ylabel("share given to the first choice")
        figure.suptitle("Bounded confidence")

    return Outcome(findings, {"paper_confidence": draw})


def _consensus_share(density: float, walking: bool) -> Estimate:
    side, agreed = (AGENTS / density) ** 0.5, 0
    # Those who stand need to look round only once.
    looking = {"interval": 0 if walking else 1e9, "radius": RADIUS}
    systems = {
        "perception": looking | {"attention": 30, "stranger_weight": 1},
        "opinion_update": {"interval": 0},
    }
    for seed in range(RUNS):
        sim = bare(
            systems | (WALKING if walking else {}),
            seed,
            dt=STEP,
            floor={"walkable": [0, 0, side, side], "wrap": "xy"},
            choices=COMPASS,
            crowds=[{"count": AGENTS, "opinion": "random", "tau": 2 * STEP}],
        )
        sim.step(UPDATES)
        agreed += sim.metrics("opinion_spread")["opinion_spread"] < AGREED
    return share_of(agreed, RUNS)


def _bounded_history(bound: float) -> Floats:
    """Everyone in sight of everyone, with equal weights: Hegselmann and Krause's model."""
    seeing = {"interval": 0, "radius": 50, "attention": AGENTS, "stranger_weight": 1}
    sim = bare(
        {"perception": seeing | {"confidence": bound}, "opinion_update": {"interval": 0}},
        choices=COMPASS[:2],
        crowds=[{"count": AGENTS, "area": [0, 0, 15, 15], "opinion": "random"}],
    )
    return track(sim, lambda: sim[Opinion][:, 0], 100)
