"""The order of Vicsek's flock against its noise: python -m tests.assets.vicsek_transition"""

import math
from pathlib import Path

import numpy as np

from engine import Simulation
from engine.study.figures import styled_figure

PICTURE = Path(__file__).parents[2] / "assets" / "pictures" / "vicsek.png"


def steady_order(noise, count=400, seed=1, seconds=60):
    """The mean order over the second half of a run, at the scene's density."""
    side = math.sqrt(count / 400)
    overrides = {
        "systems.vicsek.noise": noise,
        "crowds.0.count": count,
        "floor.walkable": [0, 0, 32 * side, 20 * side],
    }
    sim, orders = Simulation.load("vicsek", seed, overrides), []
    for _ in range(seconds):
        sim.step(round(1 / sim.dt))
        orders.append(sim.metrics("order")["order"])
    return np.mean(orders[seconds // 2 :])


def main():
    noises = np.linspace(0, 1, 11)
    with styled_figure(6, 3.3) as figure:
        axes = figure.subplots()
        for count in (100, 400, 1600):
            runs = [[steady_order(n, count, seed, 200) for n in noises] for seed in (1, 2)]
            axes.plot(noises, np.mean(runs, axis=0), "o-", markersize=4, label=f"{count:,} agents")
            print(count, np.mean(runs, axis=0).round(2))
        axes.set(xlabel="noise, as a share of a full turn", ylabel="order", ylim=(0, 1.03))
        axes.legend()
        figure.savefig(PICTURE)


if __name__ == "__main__":
    main()
