"""docs/toolkit.md lists the toolkit exactly, and the built-in systems keep to it."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

from engine import Simulation, toolkit

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "toolkit.md").read_text(encoding="utf-8")
CELLS = re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE)
ENTRIES = [entry for cell in CELLS for entry in re.findall(r"`(.+?)`", cell)]


def test_the_page_lists_every_name_with_its_arguments():
    def written(name):
        thing = getattr(toolkit, name)
        function = getattr(thing, "py_func", thing)
        if not inspect.isfunction(function):
            return name
        return f"{name}({', '.join(inspect.signature(function).parameters)})"

    assert sorted(ENTRIES) == sorted(map(written, toolkit.__all__))


def test_the_example_pulls_as_a_spring_beyond_its_slack(tmp_path):
    (mod := tmp_path / "leash.py").write_text(re.findall(r"```python\n(.*?)```", PAGE, re.S)[0])
    agents = [{"name": "dog", "position": [0, 0]}, {"name": "owner", "position": [3, 4]}]
    ties = [{"agent": "dog", "heeds": "owner"}]
    sim = Simulation.load({"agents": agents, "ties": ties}, mods=[mod])
    sim.step()
    assert sim.forces["leash"] == pytest.approx(np.array([[150 * 0.6, 150 * 0.8], [0, 0]]))


def test_no_function_of_a_system_takes_more_than_eight_arguments():
    files = list((ROOT / "systems").rglob("*.py"))
    assert len(files) > 18
    for file in files:
        text = file.read_text(encoding="utf-8")
        functions = [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.FunctionDef)]
        assert [f.name for f in functions if len(f.args.args + f.args.kwonlyargs) > 8] == []
        assert "fmt: skip" not in text, file.name
