"""The tutorial's blocks run as printed. One that starts with a file's name is saved under it."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from engine import Simulation
from engine.cli import build_parser
from engine.mods.finding import bundled_mods
from engine.window.picture import Painter

PAGE = (Path(__file__).parents[2] / "docs" / "modding.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)
FILES = {found[1]: text for _, text in BLOCKS if (found := re.match(r"# (\S+\.\w+)\n", text))}


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")


def test_the_scripts_hold():
    scripts = [text for kind, text in BLOCKS if kind == "python" and text not in FILES.values()]
    assert len(scripts) >= 3 and all("assert" in script for script in scripts)
    exec("\n".join(scripts), {})


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".py")])
def test_each_mod_plays_and_draws_in_a_bundled_scene(name):
    sim = Simulation.load("leader_and_followers", mods=[name])
    sim.systems.timed = True
    sim.step(3)
    Painter(sim, (64, 48)).paint(sim)
    assert any(slot.mod is sim.mods[0] and slot.seconds for slot in sim.systems.slots)


def test_the_commands_parse_and_the_package_names_a_mod():
    lines = [line for kind, text in BLOCKS if kind == "sh" for line in text.splitlines()]
    assert all(build_parser().parse_args(shlex.split(line, True)[1:]).run for line in lines)
    project = tomllib.loads(FILES["pyproject.toml"])["project"]
    assert f"{project['entry-points']['groupforce.mods']['cold']}.py" in FILES


def test_the_tables_name_the_real_phases_and_examples():
    systems = Simulation.load({}).systems
    for phase, names in re.findall(r"^\| `(\w+)`[^|]*\| (`.*?)\|", PAGE, re.MULTILINE):
        assert {systems.slot(name).phase for name in re.findall(r"`(\w+)`", names)} == {phase}
    assert all(f"| `{name}` |" in PAGE for name in bundled_mods())
