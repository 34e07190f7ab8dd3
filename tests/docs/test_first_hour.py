"""The tutorial's blocks run in the order in which they are printed."""

import re
import shlex
import sys
from pathlib import Path

import pytest

import engine
from engine.cli import build_parser, main
from tests.engine.study.conftest import in_this_process  # noqa: F401

PAGE = (Path(__file__).parents[2] / "docs" / "first-hour.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


@pytest.mark.usefixtures("in_this_process")
def test_the_first_hour(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "groupforce", engine)
    scene = ""
    for kind, text in BLOCKS:
        if kind == "toml":
            Path("room.toml").write_text(scene := scene + text, encoding="utf-8")
        elif kind == "python":
            exec(text, {})
        for _, *words in map(shlex.split, text.splitlines() if kind == "sh" else ()):
            if words[0] in ("play", "replay"):  # the window has tests of its own
                assert build_parser().parse_args(words).run
            else:
                assert main(words) == 0, words
    assert Path("first/report.html").exists() and Path("weights/plot.png").exists()
    assert next(text for kind, text in BLOCKS if kind == "toml").count("\n") == 10
