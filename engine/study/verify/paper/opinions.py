"""Where opinions end up under a fixed C: Eq. 4 and 5."""

import numpy as np
from matplotlib.figure import Figure

from engine import Opinion, Simulation
from engine.base.arrays import Floats
from engine.study.verify.findings import Finding, Outcome, exact
from engine.study.verify.paper.common import COMPASS, THEORY, bare, track

AGENTS, UPDATES = 12, 1000


def eigenvector() -> Outcome:
    """Eq. 4: a primitive C brings everyone to the opinion that its left eigenvector gives."""
    weights = _ring_with_shortcuts(AGENTS, seed=1)
    history = _history(_network(weights))
    limit = _left_eigenvector(weights) @ history[0]
    three = Simulation.load("three_agents", overrides={"systems.opinion_update.interval": 0})
    three.step(100)
    findings = [
        exact("12 agents reach π·OPIN(0), where πC = π", history[-1], limit),
        exact("the three agents of Fig. 4 reach 45/73", three[Opinion][:, 0], 45 / 73),
    ]
    return Outcome(
        findings, {"paper_eigenvector": lambda f: _draw(f, history, limit[:1], "Eq. 4: consensus")}
    )


def prejudice() -> Outcome:
    """Eq. 5: with prejudice, opinions settle apart, at (I − GC)⁻¹(I − G)u."""
    weights, random = _ring_with_shortcuts(AGENTS, seed=2), np.random.default_rng(2)
    g, u = random.uniform(0.3, 0.95, AGENTS), random.dirichlet(np.ones(3), AGENTS)
    sim = _network(weights)
    sim[Opinion.susceptibility], sim[Opinion.prejudice] = g, u
    history = _history(sim)
    limit = np.linalg.solve(np.eye(AGENTS) - g[:, None] * _rows(weights), (1 - g)[:, None] * u)
    return Outcome(
        [exact("12 agents reach (I − GC)⁻¹(I − G)u", history[-1], limit)],
        {"paper_prejudice": lambda f: _draw(f, history, limit[:, 0], "Eq. 5: prejudice")},
    )


def classes() -> Outcome:
    """Eq. 4: two closed classes of C keep two opinions."""
    halves = slice(AGENTS // 2), slice(AGENTS // 2, AGENTS)
    weights = np.zeros((AGENTS, AGENTS))
    for seed, half in enumerate(halves):
        weights[half, half] = _ring_with_shortcuts(AGENTS // 2, seed)
    sim = _network(weights)
    history = _history(sim)
    limits = np.array([_left_eigenvector(weights[h, h]) @ history[0, h] for h in halves])
    clusters = sim.metrics("opinion_clusters")["opinion_clusters"]
    findings = [
        exact("each class reaches its own limit", history[-1], limits.repeat(AGENTS // 2, axis=0)),
        Finding("two closed classes stay two", "2 clusters", f"{clusters:g}", clusters == 2),
    ]
    return Outcome(findings)


def _ring_with_shortcuts(count: int, seed: int) -> Floats:
    """S for a directed graph whose ring and diagonal make it primitive."""
    random, eye = np.random.default_rng(seed), np.eye(count)
    linked = (random.random((count, count)) < 0.15) + eye + np.roll(eye, 1, axis=1) > 0
    return linked * random.uniform(0.5, 2, (count, count)) + 3 * eye


def _rows(weights: Floats) -> Floats:
    return weights / weights.sum(axis=1, keepdims=True)


def _left_eigenvector(weights: Floats) -> Floats:
    values, vectors = np.linalg.eig(_rows(weights).T)
    vector = vectors[:, values.real.argmax()].real
    return vector / vector.sum()


def _network(weights: Floats) -> Simulation:
    """Agents who stand in sight of each other, and heed their ties alone."""
    return bare(
        {"perception": {"radius": 100, "stranger_weight": 0}, "opinion_update": {"interval": 0}},
        choices=COMPASS[:3],
        agents=[{"position": [k, 0], "opinion": "random"} for k in range(len(weights))],
        matrices={"S": weights.tolist()},
    )


def _history(sim: Simulation) -> Floats:
    return track(sim, lambda: sim[Opinion], UPDATES)


def _draw(figure: Figure, history: Floats, limits: Floats, title: str) -> None:
    axes = figure.subplots()
    axes.plot(history[:31, :, 0], color="C0")
    lines = axes.plot([0, 30], [limits, limits], **THEORY)
    lines[0].set_label("closed form")
    axes.set(xlabel="updates", ylabel="share given to the first choice", title=title)
    axes.legend(loc="upper right")
