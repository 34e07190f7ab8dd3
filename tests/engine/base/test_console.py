import io
import sys

import pytest

from engine.base.console import spell_out_what_consoles_lack
from tests.engine.study.helping import cli


@pytest.mark.parametrize(
    ("page", "shown"),
    [("cp1252", "tau >= 1/m² Zoë \\u51fa"), ("ascii", "tau >= 1/m^2 Zoe \\u51fa")],
)
def test_what_a_console_lacks_is_spelled_out(page, shown, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), page))
    spell_out_what_consoles_lack()
    print("τ ≥ 1/m² Zoë 出", end="", flush=True)
    assert stream.buffer.getvalue().decode(page) == shown
    assert cli("verify", "--list") == 0


def test_a_missing_package_is_named_with_its_mend(monkeypatch, capsys):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setitem(sys.modules, "pygame", None)
    assert cli("play") == 2
    assert "pip install pygame-ce" in capsys.readouterr().err
