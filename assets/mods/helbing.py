"""Helbing, Farkas and Vicsek's escape panic (Nature 407, 2000), in the place of our walking."""

import math

import numpy as np

from engine import Body, Floats, Ints, Parameter, Simulation, System, helper, kernel, prange
from engine.toolkit import Agents, Vec, Walls, add, add_pairs, agents_of, at, close_pairs_of, cross
from engine.toolkit import from_wall, in_sight, is_exposed, left_of, length, place, put
from engine.toolkit import relative_velocity, separation, unit, walls_near, walls_of


class Helbing(System):
    A = Parameter(2000.0, "strength of the repulsion", unit="N", low=0)
    B = Parameter(0.08, "its range", unit="m", low=0.01, high=0.2)
    k = Parameter(1.2e5, "body force per overlap", unit="N/m", low=0)
    kappa = Parameter(2.4e5, "κ: sliding friction per overlap", unit="kg/(m s)", low=0)

    def process(self, sim: Simulation) -> None:
        pairs = close_pairs_of(sim, 10 * self.B)  # beyond that, the repulsion is under 0.1 N
        repel(sim.force("helbing"), agents_of(sim), pairs, walls_of(sim), self.settings)

    def longest_dt(self, sim: Simulation) -> float:
        return sim[Body.mass].min(initial=math.inf) / (0.1 * self.kappa + 1e4)  # 10 cm of overlap


@kernel
def repel(force: Floats, agents: Agents, pairs: Ints, walls: Walls, p: Helbing) -> None:
    pushes = np.zeros((len(pairs), 2))
    for k in prange(len(pairs)):
        i, j = pairs[k, 0], pairs[k, 1]
        d, n = separation(agents, i, j)
        overlap = agents.radius[i] + agents.radius[j] - d
        if overlap > -10 * p.B and in_sight(walls, place(agents, i), -d * n):
            put(pushes, k, law(overlap, n, relative_velocity(agents, i, j), p))
    add_pairs(force, pairs, pushes)
    for i in prange(len(force)):
        here, r = place(agents, i), agents.radius[i]
        for w in walls_near(walls, here):
            away = from_wall(walls, w, here)
            if length(away) < 1.0 and is_exposed(walls, w, here):
                add(force, i, law(r - length(away), unit(away), -at(agents.velocity, i), p))


@helper
def law(overlap: float, n: Vec, dv: Vec, p: Helbing) -> Vec:
    """Their Eq. 2 and 3: (A exp(δ/B) + k g(δ)) n + κ g(δ) (Δv·t) t."""
    g = max(overlap, 0.0)
    return (p.A * math.exp(overlap / p.B) + p.k * g) * n + p.kappa * g * cross(n, dv) * left_of(n)


def setup(sim: Simulation) -> None:
    for name in ("routes", "headway", "sidestep"):
        sim.remove_system(name)
    sim.add_system(Helbing(), replace="contact")
