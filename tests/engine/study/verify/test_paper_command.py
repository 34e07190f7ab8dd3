"""`groupforce verify`, on a suite of two made-up cases."""

import pytest

from engine.cli import main
from engine.study.verify import paper, running
from engine.study.verify.findings import Finding, Outcome


def sound():
    """A claim that holds."""
    plots = {"line": lambda figure: figure.subplots().plot([1, 2])}
    return Outcome([Finding("|x| is small", "below 1", "0.5", True)], plots)


def unsound():
    return Outcome([Finding("y is large", "above 9", "2", False)])


@pytest.fixture(autouse=True)
def small_suite(monkeypatch):
    monkeypatch.setattr(paper, "CASES", {"unsound": unsound, "sound": sound})
    monkeypatch.setattr(running, "SUITES", ("paper",))


@pytest.mark.parametrize("names", [[], ["paper"], ["paper", "paper.sound"]])
def test_a_miss_exits_with_1_after_every_case_has_run(names, capsys):
    assert main(["verify", *names]) == 1
    out = capsys.readouterr().out
    assert "MISS  y is large" in out and "expected above 9  |  measured 2" in out
    assert out.endswith("1 of 2 claims hold. Missed in: paper.unsound\n")


def test_one_case_as_a_table(capsys):
    assert main(["verify", "paper.sound", "--markdown"]) == 0
    rows = capsys.readouterr().out.splitlines()
    assert rows[2:] == [r"| `paper.sound` | \|x\| is small | below 1 | 0.5 | holds |"]


def test_list_names_the_cases(capsys):
    assert main(["verify", "--list"]) == 0
    assert capsys.readouterr().out == "paper.unsound\npaper.sound    A claim that holds.\n"


def test_plots_replace_nothing_unless_forced(tmp_path):
    mine = tmp_path / "line.png"
    mine.write_text("mine")
    main(["verify", "paper.sound", "--plots", str(tmp_path)])
    assert mine.read_text() == "mine"
    assert (tmp_path / "line-2.png").read_bytes().startswith(b"\x89PNG")
    main(["verify", "paper.sound", "--plots", str(tmp_path), "--force"])
    assert mine.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        (["papr"], "did you mean 'paper'?"),
        (["paper.soudn"], "did you mean 'paper.sound'?"),
        (["--plots", __file__], "name a folder"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(words, mend, capsys):
    assert main(["verify", *words]) == 2
    out, error = capsys.readouterr()
    assert not out and mend in error
