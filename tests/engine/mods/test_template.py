"""`groupforce new-mod`."""

import runpy

import pytest

from engine import Simulation
from engine.cli import main


@pytest.mark.parametrize(("given", "name"), [("elbows", "elbows"), ("A-b_2.py", "a_b_2")])
def test_the_new_mod_works_and_passes_its_own_tests(tmp_path, capsys, given, name):
    folder = tmp_path / "my mods"
    assert main(["new-mod", given, "--out", str(folder)]) == 0
    assert f"--mod '{folder / name}.py'" in capsys.readouterr().out
    written = runpy.run_path(str(folder / f"test_{name}.py"))
    tests = [test for key, test in written.items() if key.startswith("test_")]
    assert len(tests) == 2
    for test in tests:
        test()
    sim = Simulation.load("binary_choice", mods=[folder / f"{name}.py"])
    sim.step()
    assert sim.forces[name].any() and sim.metrics("close_pairs")["close_pairs"] > 0


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("taken", "test_taken.py is already there"),
        ("../up", "cannot name a mod"),
        ("2fast", "cannot name a mod"),
        ("class", "a Python keyword"),
        ("random", "a Python module"),
        ("contact", "a part of groupforce"),
        ("parameter", "a part of groupforce"),
    ],
)
def test_a_name_that_will_not_do_writes_nothing(tmp_path, monkeypatch, capsys, name, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "test_taken.py").write_text("mine")
    assert main(["new-mod", name]) == 2
    assert words in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
