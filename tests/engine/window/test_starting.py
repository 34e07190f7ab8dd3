"""The command, the menu, the settings, and machines that lack something."""

import json
import os
import subprocess
import sys
import threading
from concurrent.futures import wait

import pygame
import pytest

from engine import InputError, Scene
from engine.cli import main
from engine.scene.reading import bundled_scenes
from engine.scene.writing import write_scene
from engine.window.loading import LoadingScreen
from engine.window.menu import MenuScreen
from tests.engine.window.player import Player


def test_play_ends_by_itself_on_the_dummy_driver_and_records(tmp_path):
    assert main(["play", "--duration", "0.2", "--record", "out", "--size", "640x360"]) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["scene"], summary["time"]) == ("binary_choice", 0.2)
    assert not pygame.mixer.get_init()


def test_with_no_display_and_no_sound_card_it_runs_to_the_end(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER", "XDG_RUNTIME_DIR")
    env = {name: value for name, value in os.environ.items() if name not in hidden}
    (tmp_path / "out" / "leader_and_followers").mkdir(parents=True)
    command = [sys.executable, "-m", "engine", "play", "leader_and_followers", "--duration", "2"]
    env |= {"SDL_VIDEODRIVER": "offscreen", "SDL_AUDIODRIVER": "none"}
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0
    assert "no display" in done.stderr
    assert "audio" not in done.stderr.lower()
    folder = tmp_path / "out" / "leader_and_followers-2"
    assert json.loads((folder / "summary.json").read_text())["time"] == 2
    assert pygame.image.load(folder / "picture.png").size == (1280, 720)


def test_both_pygames_get_the_repair(tmp_path, monkeypatch, capsys):
    (info := tmp_path / "site" / "pygame-2.6.1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Name: pygame\nVersion: 2.6.1\n")
    monkeypatch.syspath_prepend(info.parent)
    assert (main(["play"]), main([])) == (2, 2)
    assert "pip uninstall -y pygame pygame-ce" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["ofice"], "did you mean 'office'"),
        (["--size", "big"], "such as 1280x720"),
        (["--set", "systems.perception.radus=1"], "did you mean 'radius'"),
        (["--set", 'view.overlays=["trials"]'], "did you mean 'trails'"),
        (["--set", "view.colour=sped"], "did you mean 'speed'"),
    ],
)
def test_bad_input_gets_one_message(words, message, capsys):
    assert main(["play", *words, "--duration", "0.1"]) == 2
    assert message in capsys.readouterr().err


def test_the_window_lives_while_a_scene_loads_and_keeps_early_keys(room):
    player, gate = Player(), threading.Event()
    player.app.open_scene("slow", lambda: gate.wait() and Scene(room))
    try:
        player.key("space")
        player.frames(2)
        first = pygame.image.tobytes(player.app.surface, "RGB")
        player.frames(2)
        assert isinstance(player.screen, LoadingScreen)
        assert pygame.image.tobytes(player.app.surface, "RGB") != first
    finally:
        gate.set()
    player.settle()
    assert player.title == "groupforce: scene, 11 agents, paused"


def test_the_menu_sketches_every_scene_and_plays_one():
    player = Player()
    player.app.show(menu := MenuScreen(player.app))
    player.frames()
    while menu.job:
        wait([menu.job])
        player.frames()
    assert all(menu.sketches[name].card.what for name in bundled_scenes())
    assert list(menu.groups)[::2] == ["A course through the paper", "Buildings and crowds"]
    assert sorted(menu.names) == sorted(bundled_scenes())
    player.click("scene two_fields")
    for crossed in ("three_agents", "consensus"):
        player.point(player.find(f"scene {crossed}").center)
    player.click("play")
    assert player.title.startswith("groupforce: two_fields")
    player.press("escape", "down", "right", "up", "left", "left", "return")
    assert player.title.startswith("groupforce: brownian")
    player.click("menu", "scene office", "scene office")
    assert player.title.startswith("groupforce: office")
    player.press("m", "escape")
    assert not player.app.running


def test_a_dropped_file_opens_and_a_bad_one_loses_nothing(player, room, tmp_path):
    (tmp_path / "bad.toml").write_text("titel = 1")
    for name, message in [("bad.toml", "did you mean 'title'"), ("gone.toml", "gone.toml")]:
        player.drop(tmp_path / name)
        assert message in player.app.dialog.text
        player.press("return", ".")
    assert player.sim.tick == 2
    write_scene(room | {"title": "<b>\x00 出口 " * 200}, tmp_path / "good.toml")
    player.drop(tmp_path / "good.toml")
    assert player.title == "groupforce: good, 11 agents"


def write_settings(tmp_path, text):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "settings.toml").write_text(text)


def test_keys_can_be_rebound(room, tmp_path):
    write_settings(tmp_path, '[keys]\npause = ["A", "Ctrl+Space"]\noverlay_trails = "t"')
    player = Player(room)
    player.press("space", "a", "t", "h")
    assert player.title == "groupforce: scene, 11 agents, paused"
    assert player.session.view.overlays == {"trails": True}
    assert (["A", "Ctrl+Space"], "Pause or go on") in player.app.dialog.sections()["Time"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[keys]\npaws = "p"', "did you mean 'pause'"),
        ('[keys]\npause = "spacebar"', "is not a key"),
        ("[keys]\npause = 3", "is not a key"),
        ('[keys]\npause = "p"\nstep = "p"', "also given to pause"),
        ("format = 2", "write format = 1"),
        ('pause = "p"', r"under the heading \[keys\]"),
    ],
)
def test_bad_settings_name_the_file_and_the_mend(tmp_path, text, message):
    write_settings(tmp_path, text)
    with pytest.raises(InputError, match=f"settings.toml: .*{message}"):
        Player()
