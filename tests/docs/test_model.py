"""The numbers that docs/model.md works out by hand are those that the code computes."""

import re
from pathlib import Path

import numpy as np
import pytest

from engine import Choice, Drive, Opinion, Simulation
from tests.building import EAST_WEST

PAGE = (Path(__file__).parents[2] / "docs" / "model.md").read_text(encoding="utf-8")
EXAMPLE = PAGE.partition("## A worked example")[2].partition("\n## ")[0]
SONS = 400


def test_the_worked_example():
    """Many families out of each other's sight, so that the chance can be counted."""
    printed = map(float, re.findall(r"\| ([\d.]+)(?: N)? \|$", EXAMPLE, re.MULTILINE))
    heeds, west, chance, drive, left, pull = printed
    son = {"opinion": {"west": 0.9, "east": 0.1}, "choice": "west"}
    mother = {"opinion": "east", "susceptibility": 0}
    sim = Simulation.load(
        {
            "choices": EAST_WEST,
            "agents": [
                keys | {"name": f"{name} {k}", "position": [20 * (k % 20) + x, 20 * (k // 20)]}
                for name, x, keys in [("son", 0, son), ("mother", 2, mother)]
                for k in range(SONS)
            ],
            "ties": [{"agent": f"son {k}", "heeds": f"mother {k}"} for k in range(SONS)],
            "systems": {"pace": {"enabled": False}},
        }
    )
    sim.step()
    entries, sons, _ = sim.ties.live()
    assert sim.ties.share[entries] == pytest.approx(heeds)
    assert sim[Opinion][sons, 1] == pytest.approx(west)
    kept = sons[sim[Choice][sons] == 1]
    assert len(kept) / SONS == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / SONS))
    east = {name: force[kept, 0] for name, force in sim.forces.items()}
    assert east["driving_force"] == pytest.approx(-drive, abs=0.05)
    assert east["driving_force"] + east["self_repulsion"] == pytest.approx(-left, abs=0.05)
    assert east["group_force"] == pytest.approx(pull, abs=0.05)


def test_the_speed_in_single_file():
    printed = float(re.search(r"1 m apart in single file .* = ([\d.]+) m/s", PAGE)[1])
    agents = [{"position": [x, 0], "opinion": "east"} for x in (0, 1)]
    sim = Simulation.load({"choices": EAST_WEST, "agents": agents})
    sim.step()
    assert sim[Drive.limit][0] == pytest.approx(printed, abs=0.005)
