"""What the commands share."""

import pytest

from engine.cli import main
from engine.commands import listing
from engine.window import display


def lacking(module):
    def run(args):
        raise ModuleNotFoundError(name=module)

    return run


@pytest.mark.parametrize(
    ("module", "package"),
    [("tomlkit.items", "tomlkit"), ("tomli_w", "tomli-w"), ("pygame_gui", "pygame-gui")],
)
def test_a_missing_dependency_is_named(module, package, monkeypatch, capsys):
    monkeypatch.setattr(listing, "run", lacking(module))
    assert main(["list"]) == 2
    assert capsys.readouterr().err.endswith(f"-m pip install {package}\n")


def test_another_missing_module_is_not_offered_for_installing(monkeypatch):
    monkeypatch.setattr(listing, "run", lacking("helpers"))
    with pytest.raises(ModuleNotFoundError):
        main(["list"])


def test_play_with_no_display_names_its_own_flag(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(display, "start_display", lambda: False)
    (mine := tmp_path / "summary.json").write_text("mine")
    assert main(["play", "three_agents", "--record", str(tmp_path)]) == 2
    assert "another folder with --record" in capsys.readouterr().err
    assert mine.read_text() == "mine"
