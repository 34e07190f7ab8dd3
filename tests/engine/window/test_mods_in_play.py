import os

import pygame
import pytest

from tests.engine.window.player import Player

MOD = """\
from engine import Layer, Parameter, System, metric

class Breeze(System):
    {name} = Parameter({default}, "how hard it blows", low=0, high=9)
    note = Parameter("calm", "a word")

    def process(self, sim):
        sim.force("breeze")[:, 0] += {force}

    @metric("a number")
    def gust(self, sim):
        return {gust}

class Flag(Layer):
    key, legend = "k", {{"flag": "#ff00ff"}}

    def draw(self, sim, canvas):
        canvas.discs((2, 2), {radius}, "#ff00ff")

def setup(sim):
    sim.add_system(Breeze())
    sim.add_layer(Flag())
    sim.bind_key("g", lambda sim, cursor: sim.spawn(cursor, name={who}), "add a guest")
"""
SOUND = {
    "name": "strength",
    "default": 1.0,
    "force": "1",
    "gust": "1",
    "radius": "0.5",
    "who": "'guest'",
}


@pytest.fixture
def save(tmp_path):
    file, saves = tmp_path / "breeze.py", []

    def save(**changes):
        file.write_text(MOD.format(**SOUND | changes))
        saves.append(changes)
        os.utime(file, (len(saves), len(saves)))
        return file

    return save


def test_a_mod_gets_a_layer_a_key_and_controls(room, save):
    player = Player(room, mods=[save()])
    assert player.app.surface.get_at(player.pixel((2, 2))) == pygame.Color("#ff00ff")
    player.press("k", "g", "h")
    assert player.sim.count == 12
    assert player.app.dialog.sections()["Mods"] == [(["G"], "add a guest")]
    player.press("h")
    assert player.app.surface.get_at(player.pixel((2, 2))) != pygame.Color("#ff00ff")
    player.click("tab Systems", "system breeze")
    player.type("breeze.note", "<b>%{x}")
    assert player.sim.get("breeze.note") == "<b>%{x}"
    save(name="power")
    player.play(1)
    player.slide("breeze.power", 1)
    assert player.sim.get("breeze.power") == 9


@pytest.mark.parametrize(
    ("fault", "line"),
    [
        ({"force": "1 / 0"}, 8),
        ({"gust": "{}[1]"}, 12),
        ({"radius": "[1, 2]"}, 18),
        ({"name": "1"}, 4),
    ],
)
def test_a_fault_pauses_and_a_good_save_resumes(room, save, fault, line, capsys):
    player = Player(room, mods=[save()])
    player.play(0.2)
    file = save(**fault)
    player.play(1.2)
    error, tick = player.session.fault, player.sim.tick
    assert (error.mod, error.file, error.line) == ("breeze", str(file), line)
    assert player.title.endswith("paused")
    assert capsys.readouterr().err.count(f"line {line}") == 1
    save()
    player.play(1.2)
    assert player.session.fault is None
    assert player.sim.tick > tick
    player.press("[")
    assert player.sim.tick >= tick  # the old code's past cannot be stepped again


def test_a_failing_key_is_blamed(room, save):
    player = Player(room, mods=[save(who="nobody")])
    player.press("g")
    assert (player.session.fault.line, player.session.paused) == (23, True)


def test_a_restart_keeps_the_players_settings_but_does_not_pin_a_mods_defaults(room, save):
    player = Player(room, mods=[save()])
    player.click("tab Systems", "headway.enabled")
    for default in (2.0, 3.0):
        save(default=default)
        player.play(1)
        player.press("r")
        assert player.sim.get("breeze.strength") == default
        assert not player.sim.get("headway.enabled")
    player.click("reset systems")
    assert player.sim.get("headway.enabled")
