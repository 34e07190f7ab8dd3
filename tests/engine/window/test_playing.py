"""Time, spawning, the camera and the window itself, all through real events."""

import numpy as np
import pygame
import pytest

from engine import Position, Simulation
from engine.window.help import Help
from engine.window.keys import BINDINGS
from tests.building import by_entity, two_door_room
from tests.engine.window.player import Player


def test_title_pause_and_step(player):
    assert player.title == "groupforce: scene, 11 agents, paused"
    player.play(0.3)
    player.press(".")
    player.click("step")
    assert player.sim.tick == 2
    player.click("pause")
    player.frames(10, 0.02)
    assert (player.title, player.sim.tick) == ("groupforce: scene, 11 agents", 22)


def test_the_step_is_fixed_whatever_the_frames_and_the_speed(player):
    player.press("space", "=")
    player.click("faster")
    for seconds in (0.013, 0.001, 0.05, 0.036):
        player.frames(1, seconds)
    assert player.sim.tick == 40
    player.press("-", "-")
    player.click("slower")
    player.frames(2, 0.1)
    assert player.sim.tick == 50
    player.frames(1, 60)  # a stall is not made up
    assert player.sim.tick == 55


def test_a_slow_simulation_slows_time_and_not_the_window(player):
    player.press("space")
    player.session.budget = 0
    for _ in range(30):
        player.app.frame(0.05)
    assert player.sim.tick == 30
    assert player.session.pace == pytest.approx(0.2, abs=0.05)


def test_spawning_and_removing_while_paused(player):
    player.point(player.pixel((3, 2)))
    player.press("a")
    assert player.sim[Position][-1] == pytest.approx((3, 2), abs=0.05)
    player.press("x")
    assert player.sim.count == 11
    player.press("g")
    assert player.title == "groupforce: scene, 15 agents, paused"
    assert np.hypot(*(player.sim[Position][-4:] - (3, 2)).T).max() < 1.5
    assert len(player.sim.ties.live()[0]) == 1 + 6 + 3
    player.point(player.pixel((10, -0.8)))
    player.press("a")
    assert player.sim.floor.contains(player.sim[Position]).all()


def test_restart_keeps_the_settings_and_reseed_changes_the_crowd(player):
    start = by_entity(player.sim)
    player.press("g", ".", ".")
    player.click("tab Systems", "headway.enabled", "restart")
    assert (by_entity(player.sim) == start).all()
    assert not player.sim.systems["headway"].enabled
    player.press("shift+r")
    assert player.sim.seed == 2
    assert (by_entity(player.sim) != start).any()


def test_the_end_of_a_run(room):
    player = Player(room | {"duration": 0.25})
    player.play(0.5)
    assert (player.sim.tick, player.session.paused) == (25, True)
    player.press("space")
    player.play(0.1)
    assert player.sim.tick > 25
    player = Player(two_door_room(agents=[{"position": [0.7, 5], "opinion": "west"}]))
    player.play(1.5)
    player.press("escape")
    assert "Everyone is out" in player.screen.status()
    assert player.sim.time == pytest.approx(player.sim.departures[0].time)


def test_pan_zoom_and_fit(player):
    camera, home = player.screen.viewport.painter.camera, player.pixel((4, 8))
    zoom = camera.zoom
    player.wheel(home, 3)
    assert camera.zoom == pytest.approx(zoom * 1.15**3)
    assert player.pixel((4, 8)) == pytest.approx(home, abs=1)
    for button in (1, 2, 3):
        x, y = player.pixel((4, 8))
        player.drag((60, 600), (90, 580), button=button)
        assert player.pixel((4, 8)) == pytest.approx((x + 30, y - 20), abs=1)
    player.press("page up", "page down", "page down")
    assert camera.zoom == pytest.approx(zoom * 1.15**2)
    player.press("0")
    assert player.pixel((4, 8)) == home
    for key, axis, sign in [("left", 0, 1), ("right", 0, -1), ("up", 1, 1), ("down", 1, -1)]:
        player.key(key)
        player.frames(1, 0.1)
        player.key(key, pygame.KEYUP)
        assert player.pixel((4, 8))[axis] == pytest.approx(home[axis] + 50 * sign, abs=1)
        player.click("fit")


@pytest.mark.parametrize("last", [(1, 1), (300, 200), (700, 900), (2560, 1440)])
def test_clicks_pick_the_right_agent_after_a_burst_of_resizes(player, last):
    for size in [(640, 480), (1, 1), (2, 900), (1900, 3)]:
        player.resize(size)
        player.press("h", "h", "tab", "a", "x")
    player.resize((5, 5), (1000, 1000), (1, 1), last)
    assert player.app.surface.size == last
    if last == (1, 1):
        player.resize((1280, 720))
    player.press("0")
    for name in ("loner", "child"):
        player.drag(player.agent(name))
        assert player.session.view.selected == player.sim.entity(name)


def test_help_lists_every_key_and_escape_closes_it_first(player):
    assert set(player.screen.actions()) == set(BINDINGS) - {"storey"}  # it has only one
    player.press("h")
    listed = {meaning for rows in player.app.dialog.sections().values() for _, meaning in rows}
    assert listed >= {BINDINGS[name].meaning for name in player.screen.actions()} | {"Density"}
    player.press("escape")
    player.click("help")
    assert isinstance(player.app.dialog, Help)
    player.click("answer Close")
    assert player.app.running
    player.press("escape")
    assert not player.app.running


def test_screenshots_replace_nothing(player, tmp_path):
    player.press("f12")
    player.click("screenshot")
    sizes = [pygame.image.load(tmp_path / name).size for name in ("scene.png", "scene-2.png")]
    assert sizes == [(1280, 720)] * 2


def test_full_screen_and_the_panel_come_and_go(player):
    player.press("f11")
    assert player.app.surface.size == pygame.display.get_desktop_sizes()[0]
    player.click("full_screen", "panel")
    assert player.screen.viewport.area.width == 1280
    player.press("f2")
    assert player.screen.viewport.area.width == 940


def test_looking_changes_no_result(player, room):
    player.press("space", "n", "f", *"23456789")
    for _ in range(6):
        player.press("tab", "c", "p", "v")
        player.play(0.3)
    alone = Simulation.load(room)
    alone.step(180)
    assert (by_entity(player.sim) == by_entity(alone)).all()
    assert not player.sim.actions
