import threading
import tomllib
from itertools import pairwise

import numpy as np
import pygame
import pytest

from engine import Opinion, Position, Simulation, Velocity
from engine.scene.writing import write_scene
from engine.session.jobs import in_background
from tests.building import by_entity
from tests.engine.window.player import Player


@pytest.fixture
def editor(player):
    player.press("e")
    player.click("tool Wall")
    return player


def world(sim):
    """What an edit can change, whichever entities the agents are."""
    _, own, other = sim.ties.live()
    places = [tuple(place) for place in sim[Position].round(3).tolist()]
    ties = sorted((places[i], places[j]) for i, j in zip(own, other, strict=True))
    walls = sorted(sim.floor.segments.tolist())
    return walls, sim.choices, sim.open.tolist(), sorted(places), ties


def edit_in_every_way(editor):
    """Yields after each edit."""
    crowd = editor.sim[Position][3:].copy()
    for tool, points in [
        ("Wall", [(10, 2), (10, 8)]),
        ("Block", [(2, 1), (3, 2)]),
        ("Floor", [(9, 9), (11, 10.6)]),
        ("Exit", [(9, 10), (11, 10.6)]),
        ("Exit", [(0.2, 5)]),
        ("Tie", [(4, 8), (8, 5)]),
        ("Tie", [crowd[0], (4, 8)]),
        ("Erase", [crowd[5]]),
        ("Erase", [(8, 5.6)]),
        ("Erase", [(10, 7)]),
        ("Erase", [(2.5, 1.5)]),
        ("Erase", [(19.8, 5)]),
        ("People", [(14, 8), (16, 8), (18, 8)]),
    ]:
        editor.click(f"tool {tool}")
        editor.stroke(*points)
        yield


def test_every_edit_can_be_undone_and_redone(editor):
    worlds = [world(editor.sim)] + [world(editor.sim) for _ in edit_in_every_way(editor)]
    assert all(before != after for before, after in pairwise(worlds))
    assert [10, 2, 10, 8] in worlds[1][0]
    assert worlds[5][1:3] == (["west", "east", "exit 3"], [False, True, True])
    assert [len(each[4]) for each in worlds[5:8]] == [7, 8, 9]
    for wanted in worlds[-2::-1]:
        editor.press("ctrl+z")
        assert world(editor.sim) == wanted
    for wanted in worlds[1:]:
        editor.click("redo")
        assert world(editor.sim) == wanted


def test_a_saved_or_restarted_scene_has_the_edits(editor, tmp_path):
    list(edit_in_every_way(editor))
    edited = world(editor.sim)
    editor.click("save", "answer Save")
    assert world(Simulation.load(tmp_path / "scene-edited.toml")) == edited
    editor.press(".", "r")
    assert world(editor.sim) == edited
    editor.click("undo")
    assert editor.sim.count == 10


def test_whoever_is_walled_in_is_marked_and_the_saved_scene_opens_in_the_editor(editor, tmp_path):
    for corner in [(3, 7), (5, 7), (5, 9), (3, 9), (3, 7)]:
        editor.stroke(corner)
    editor.press("ctrl+s", "return")
    for player in (editor, None):
        player = player or Player(tmp_path / "scene-edited.toml")
        [(text, shape)] = player.screen.edit_panel.flaws
        assert text.startswith("1 agent can reach no exit") and shape.bounds == (4, 8, 4, 8)
        assert player.screen.editing and player.session.paused
    player.click("tool Floor")
    player.stroke((3.5, 6.5), (4.5, 7.5))
    assert not player.screen.edit_panel.flaws


def test_the_tools_options(editor):
    editor.click("snap")
    editor.stroke((10.03, 2.03), (10.03, 8))
    assert editor.sim.floor.thin_walls[0] == pytest.approx([10.03, 2.03, 10.03, 8], abs=0.025)
    assert editor.sim.floor.thin_walls[0, 0] != 10
    editor.click("tool People", "crowd opinion east")
    editor.type("brush", "2")
    editor.type("group size", "3")
    editor.stroke((3, 3))
    assert editor.sim[Opinion][11:].tolist() == [[0, 1]] * 12
    assert len(editor.sim.ties.live()[0]) == 7 + 8
    editor.click("tool Tie", "mutual")
    editor.type("weight", "7")
    editor.stroke((4, 8), (8, 5))
    assert (editor.sim.ties.weight[editor.sim.ties.live()[0]] == 7).sum() == 2
    editor.click("open east", "tool Select")
    assert editor.sim.open.tolist() == [True, False]
    editor.stroke((4, 8), (5, 9))
    assert editor.sim[Position][2] == pytest.approx((5, 9), abs=0.05)


def test_the_window_plays_on_while_fields_are_solved(editor):
    gate = threading.Event()
    in_background(gate.wait)
    try:
        editor.press("space")
        for y in (2, 3):
            editor.post(pygame.MOUSEBUTTONDOWN, pos=editor.pixel((2, y)), button=1)
            editor.post(pygame.MOUSEBUTTONUP, pos=editor.pixel((5, y)), button=1)
        editor.play(0.3)
        assert (editor.sim.tick, len(editor.sim.floor.thin_walls)) == (30, 0)
        assert "Solving" in editor.screen.status()
    finally:
        gate.set()
    editor.settle()
    assert len(editor.sim.floor.thin_walls) == 2


def test_a_refused_edit_changes_nothing(editor):
    before = world(editor.sim)
    editor.click("tool Exit")
    editor.stroke((3, -0.9), (5, -0.3))
    assert "off the floor" in editor.said + " ".join(editor.session.news)
    assert (world(editor.sim), editor.screen.editor.unsaved) == (before, False)


def test_a_new_exit_suits_the_opinions_of_those_who_come_later(room):
    source = {"area": [2, 2, 4, 4], "rate": 5, "opinion": [0.2, 0.8]}
    player = Player(room | {"sources": [source], "defaults": {"opinion": [0.5, 0.5]}})
    player.press("e")
    player.click("tool Exit")
    player.stroke((9, 9), (11, 10))
    player.play(0.3)
    player.press("a")
    assert player.sim[Opinion].shape == (14, 3)
    assert np.allclose(player.sim[Opinion].sum(axis=1), 1)


def test_rewinding_takes_edits_back_and_brings_them_again(editor):
    editor.press(".", ".")
    editor.stroke((10, 2), (10, 8))
    editor.press(",")
    assert not len(editor.sim.floor.thin_walls)
    editor.press(".")
    assert len(editor.sim.floor.thin_walls) == 1
    editor.press(",")
    editor.stroke((2, 2), (2, 4))
    editor.press(".", ".", "r")
    assert editor.sim.floor.thin_walls.tolist() == [[2, 2, 2, 4]]


def test_edits_that_a_rewind_gives_up_are_announced_and_can_be_had_back(editor):
    editor.press(".", ".")
    editor.stroke((10, 2), (10, 8))
    editor.stroke((2, 2), (2, 4))
    editor.press(",", "ctrl+z")
    assert "lies ahead on the timeline" in editor.said
    editor.press("e", "a")
    assert "Undo has them" in editor.said and not len(editor.sim.floor.thin_walls)
    editor.press("ctrl+z")
    assert len(editor.sim.floor.thin_walls) == 2 and editor.screen.editor.unsaved


def test_the_floor_tool_cuts_a_door_through_a_thin_wall(editor):
    editor.stroke((10, 2), (10, 8))
    editor.click("tool Floor")
    editor.stroke((9, 4), (11, 5))
    assert editor.sim.floor.thin_walls.tolist() == [[10, 2, 10, 4], [10, 5, 10, 8]]


def test_a_moment_is_saved_as_it_stands(editor, tmp_path):
    editor.press("space", "g")
    editor.play(1)
    editor.click("save moment")
    saved = Simulation.load(tmp_path / "scene-edited.toml")
    for kind in (Position, Velocity, Opinion):
        assert np.allclose(by_entity(saved, kind), by_entity(editor.sim, kind), atol=1e-4)
    assert len(saved.ties.live()[0]) == 10


def test_a_file_is_replaced_only_when_the_player_says_so(room, tmp_path):
    (tmp_path / "mine").mkdir()
    write_scene(room, file := tmp_path / "mine" / "hall.toml", "Measured in May")
    text, player = file.read_text(), Player(file)
    player.press("e")
    player.click("tool Wall")
    player.stroke((10, 2), (10, 8))
    player.press("ctrl+s", "escape", "ctrl+shift+s")
    player.enter("hall")
    assert file.read_text() == text and "there already" in player.app.dialog.error
    player.enter("大厅 2")
    copy = file.with_name("大厅 2.toml")
    assert copy.read_text().startswith("# Measured in May")
    assert file.read_text() == text and player.title.startswith("groupforce: 大厅 2")
    player.stroke((2, 2), (2, 4))
    player.press("ctrl+s")
    assert len(Simulation.load(copy).floor.thin_walls) == 2
    copy.write_text(text)  # by another program
    player.press("ctrl+s")
    assert copy.read_text() == text
    player.click("answer Replace")
    assert len(Simulation.load(copy).floor.thin_walls) == 2
    player.press("m")
    assert player.screen.groups["Your recent files"] == [str(copy), str(file)]


@pytest.mark.parametrize(
    ("answer", "running", "files"), [("Cancel", True, 0), ("Discard", False, 0), ("Save", False, 1)]
)
def test_unsaved_work_is_asked_about(editor, tmp_path, answer, running, files):
    editor.stroke((10, 2), (10, 8))
    for leave in (lambda: editor.press("m"), lambda: editor.drop("office")):
        leave()
        editor.press("escape")
        assert editor.sim.scene.name == "scene"
    editor.post(pygame.QUIT)
    editor.settle()
    editor.click(f"answer {answer}", *["answer Save"] * (answer == "Save"))
    assert (editor.app.running, len(list(tmp_path.glob("*.toml")))) == (running, files)


def test_unsaved_work_is_rescued_when_nobody_answers(editor, tmp_path):
    editor.stroke((10, 2), (10, 8))
    editor.post(pygame.QUIT)
    editor.post(pygame.QUIT)
    editor.app.run()
    saved = tomllib.loads((tmp_path / "scene-edited.toml").read_text())
    assert saved["floor"]["walls"] == [[10, 2, 10, 8]]


def test_a_bare_plan_opens_in_the_editor_and_becomes_a_scene(player, tmp_path):
    plan = "POLYGON ((0 0, 9 0, 9 6, 0 6, 0 0), (4 2, 5 2, 5 3, 4 3, 4 2))"
    (tmp_path / "plan.wkt").write_text(plan)
    player.drop(tmp_path / "plan.wkt")
    assert (player.screen.sidebar.tab, player.title) == (
        "Edit",
        "groupforce: plan, 0 agents, paused",
    )
    player.stroke((8, 2), (9, 4))
    player.click("tool Erase")
    player.stroke((4.5, 2.5))
    player.click("tool People")
    player.stroke((3, 3))
    player.press("ctrl+s", "return")
    saved = Simulation.load(tmp_path / "plan-edited.toml")
    assert saved.floor.walkable.area == pytest.approx(54 + 2 * 1.2)  # with the exit's doorway
    assert saved.run()["left"] == player.sim.count > 0


def test_an_agent_that_a_mod_makes_is_not_saved_with_the_crowd(room):
    player = Player(room, mods=[lambda sim: sim.spawn((2, 2))])
    player.press("space", "e")
    player.click("tool Erase")
    player.stroke(player.sim[Position][5])
    player.press("r")
    assert player.sim.count == 11


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_comments_are_kept_from_a_file_as_windows_saves_it(tmp_path, encoding):
    text = '# The café\r\n[[agents]]\r\nname = "José"\r\nposition = [0, 0]  # à la porte\r\n'
    (file := tmp_path / "café.toml").write_bytes(text.encode(encoding))
    Player(file).press("ctrl+s", "return")
    saved = file.read_text(encoding="utf-8").splitlines()
    assert [line for line in saved if line not in ("", "format = 1")] == text.splitlines()
