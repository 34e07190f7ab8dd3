"""Thousands of random keys, clicks and resizes."""

import random

import numpy as np
import pygame
import pytest

from engine import Position, Simulation
from engine.window.keys import BINDINGS
from tests.building import by_entity
from tests.engine.window.player import Player

SELDOM = ("menu", "leave", "screenshot", "restart", "reseed", "new", "open", "save", "save_as")
KEYS = [b.keys[0] for name, b in BINDINGS.items() if name not in SELDOM]
KEYS += [*"123456789", "e", "e", "space", "n"]
SHUNNED = {"menu", "screenshot", "save", "save as", "tool Picture", "seeds", "report", "film"}
SIZES = [(1, 1), (3, 700), (900, 2), (400, 300), (640, 300), *[(960, 540)] * 9]
TEXTS = ["0", "1", "-1", "1e9", "0.5", "x", "", "1e-9", "é"]
OPEN_PLANE = {"agents": [{"position": [1e6, -1e6]}, {"position": [1e6 + 1, -1e6]}]}
RING = {
    "floor": {"walkable": [0, 0, 8, 4], "wrap": "xy"},
    "choices": [{"name": "east", "direction": [1, 0]}],
    "crowds": [{"count": 9, "group_size": 3}],
}


def monkey(player, seed, events):
    dice = random.Random(seed)

    def pixel():
        return tuple(dice.randint(-5, side + 5) for side in player.app.surface.size)

    for _ in range(events):
        roll, widgets = dice.random(), player.app.ui.shown
        if roll < 0.3:
            player.key(dice.choice(KEYS), dice.choice([pygame.KEYDOWN] * 2 + [pygame.KEYUP]))
        elif roll < 0.8:
            at, button = pixel(), dice.choice([1] * 8 + [2, 3])
            if roll < 0.58 and (keys := sorted(set(widgets) - SHUNNED)):
                at = widgets[dice.choice(keys)].area.center
            elif roll < 0.68 and hasattr(player.screen, "session") and player.sim.count:
                at = player.agent(int(dice.choice(player.sim.entities)))
            player.post(pygame.MOUSEBUTTONDOWN, pos=at, button=button)
            if dice.random() < 0.9:
                player.post(pygame.MOUSEBUTTONUP, pos=dice.choice([at, at, pixel()]), button=button)
        elif roll < 0.88:
            player.point(pixel())
        elif roll < 0.94:
            player.post(pygame.MOUSEWHEEL, x=0, y=dice.randint(-4, 4))
        elif roll < 0.99:
            player.post(pygame.TEXTINPUT, text=dice.choice(TEXTS))
        else:
            width, height = dice.choice(SIZES)
            player.post(pygame.VIDEORESIZE, size=(width, height), w=width, h=height)
        if dice.random() < 0.2:
            player.frames(1, 0.01)
            player.await_work()
    player.settle()


@pytest.mark.parametrize(("scene", "events"), [(None, 2000), (OPEN_PLANE, 500), (RING, 500)])
def test_random_play_never_crashes_and_can_be_repeated(room, scene, events):
    player = Player(scene or room, size=(960, 540))
    monkey(player, 1, events)
    check(player)


def edit_at_random(player, seed, edits):
    dice = random.Random(seed)

    def place():
        if player.sim.count and dice.random() < 0.5:
            return dice.choice(player.sim[Position].tolist())
        x0, y0, x1, y1 = player.screen.viewport.painter.camera.box
        return dice.uniform(x0, x1), dice.uniform(y0, y1)

    player.press("e")
    for _ in range(edits):
        if dice.random() < 0.45:
            player.press(dice.choice(["ctrl+z"] * 3 + ["ctrl+y", "[", "]", ",", "space", "g", "r"]))
            player.play(0.2)
        else:
            tools = ["Wall", "Block", "Floor", "Exit", "People", "Tie", "Tie", "Erase", "Erase"]
            tools += [
                "Select",
                "Select",
                "Crowd",
                "Source",
                "Line",
                "Area",
                "Door",
                "Place",
                "Zone",
            ]
            player.click(f"tool {(tool := dice.choice(tools))}")
            start = place()
            player.stroke(start, place() if tool == "Tie" else np.add(start, (1, 0.7)))
        assert player.app.dialog is None
        assert player.session.fault is None


def test_random_edits_undos_and_rewinds_leave_a_scene_that_loads(player):
    edit_at_random(player, 1, 50)
    check(player)
    file = player.screen.editor.file.fresh_path()
    player.press("ctrl+s", "return")
    assert Player(file).sim.count


def check(player):
    sim = player.sim
    assert np.isfinite(sim[Position]).all()
    again = Simulation(sim.first_scene, sim.seed)
    for tick, name, details in sim.actions:
        again.step(tick - again.tick)
        again.act(name, **details)
    again.step(sim.tick - again.tick)
    assert np.array_equal(by_entity(again), by_entity(sim))
