"""The worked example of docs/fitting.md."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

from engine import Simulation

DOCS = Path(__file__).parents[2] / "docs"
MOD = DOCS / "examples/pairs.py"


def test_the_values_on_the_page_still_meet_the_real_pairs():
    page = (DOCS / "fitting.md").read_text(encoding="utf-8")
    real = {
        name: float(value) for name, value in re.findall(r"(p\d0|p\d5|step|drift)=([\d.]+)", page)
    }
    rows = ("A, N", "B, m", "d0, m", "noise D")
    *law, noise = (float(re.search(rf"\| {row}.*\| ([\d.]+) \(", page)[1]) for row in rows)
    fitted = {"crowds.pairs.tie": dict(zip(("A", "B", "d0"), law, strict=True))}
    fitted |= {"systems.fluctuation.strength": noise}
    found = Simulation.load(DOCS / "examples/pairs.toml", 9, fitted, [str(MOD)]).run()["metrics"]
    assert len(real) == 7
    assert {name: found[f"apart.{name}"] for name in real} == pytest.approx(real, rel=0.1)


def test_of_a_film_only_the_pairs_that_walk_are_measured(tmp_path):
    speeds = {1: 1, 2: 1, 3: 0, 4: 0, 5: 1, 6: 1, 7: 1}
    rows = [
        f"{n * 0.4:.1f},{k},{v * n * 0.4},{k * k / 4}" for k, v in speeds.items() for n in range(9)
    ]
    (tmp_path / "tracks.csv").write_text("\n".join(["t,id,x,y", *rows]))
    (tmp_path / "groups.txt").write_text("1 2\n3 4\n5 6 7\n8 9\n")
    (series,) = runpy.run_path(str(MOD))["filmed"](tmp_path)
    np.testing.assert_allclose(series, [0.75] * 9)
