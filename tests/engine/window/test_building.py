"""Building a scene with the mouse: things, their forms, polygons and a picture to trace."""

import tomllib

import numpy as np
import pygame
import pytest
import shapely
from PIL import Image, ImageDraw
from shapely import affinity

from engine import Drive, Position, Simulation
from engine.session.editing.edits import add_exit
from engine.session.editing.things import MODELS, shape_keys
from tests.building import two_door_room
from tests.engine.window.player import Player

THINGS = {
    "crowds": [{"count": 6, "area": [2, 1, 5, 3]}],
    "sources": [{"area": [2, 7, 4, 9], "rate": 1}],
    "lines": [{"name": "gate", "line": [7, 6, 7, 9]}],
    "areas": [{"name": "queue", "area": "POLYGON ((9 6, 12 6, 9 9, 9 6))"}],
    "places": [{"name": "desk", "area": [14, 7, 16, 9]}],
    "doors": [{"name": "hatch", "line": [8, 1, 8, 3]}],
    "zones": [{"area": [14, 1, 16, 3], "speed_factor": 0.5}],
    "agents": [{"name": "ann", "position": [11, 4]}],
    "floor": {"walkable": [0, 0, 20, 10], "walls": [[6, 4, 9, 4]], "obstacles": [[11, 1, 12, 2]]},
}


def editing(scene):
    player = Player(scene)
    player.session.paused = True
    if not player.screen.editing:
        player.press("e")
    return player


def data(player):
    return player.screen.editor.data


def test_each_thing_can_be_selected_moved_and_erased():
    player = editing(two_door_room(**THINGS))
    things = [thing for thing in player.screen.editor.things.all.values() if not thing.is_outline]
    assert len(things) == 12
    for thing in things:
        x, y = thing.shape.point_on_surface().coords[0]
        if thing.label in ("line", "door", "wall"):
            x, y = thing.shape.centroid.coords[0]
        before = data(player)
        player.stroke((x, y), (x, y + 0.6))
        moved = player.screen.editor.selected
        assert moved.path == thing.path
        assert moved.corners.mean(0) - thing.corners.mean(0) == pytest.approx([0, 0.6])
        player.press("delete")
        assert len(player.screen.editor.things.all) == 12
        player.press("ctrl+z", "ctrl+z")
        assert data(player) == before


def test_a_line_that_is_stretched_counts_all_who_pass():
    lines = [{"name": "gate", "line": [3, 4.8, 3, 5.2]}]
    player = editing(
        two_door_room(crowds=[{"count": 9, "area": [4, 2, 5, 8], "opinion": "west"}], lines=lines)
    )
    player.stroke((3, 5))
    player.stroke((3, 5.2), (3, 10))
    player.stroke((3, 4.8), (3, 0))
    assert data(player)["lines"][0]["line"] == [3, 0, 3, 10]
    assert player.sim.run()["metrics"]["line_count.gate"] == 9


def test_forms_have_every_key_of_the_schema():
    player = editing(two_door_room(**THINGS))
    player.screen.edit_panel.properties.everything = True
    player.resize((1280, 3000))
    for array in [*THINGS.keys() - {"floor"}, "choices"]:
        player.screen.editor.selection = array, 0
        player.settle()
        shown = {key.split()[1] for key in player.app.ui.shown if key.startswith("key ")}
        assert shown >= {*MODELS[array].model_fields, *shape_keys(array)} - {"at", "storey"}


def test_a_form_changes_the_scene_and_refuses_what_will_not_do():
    player = editing(two_door_room(**THINGS | {"defaults": {"opinion": "west"}}))
    player.stroke((3.5, 2))
    player.type("key count", "4")
    player.type("key speed", "{ uniform = [2, 2.1] }")
    assert (player.sim[Drive.speed] >= 2).sum() == 4 == player.sim.count - 1
    before = data(player)
    for key, text, words in [("count", "many", "whole number"), ("speed", "-1", "too small")]:
        player.type(f"key {key}", text)
        assert words in player.said and data(player) is before
    player.type("key speed", "")
    assert "speed" not in data(player)["crowds"][0]
    player.type("key count", "500")
    [(text, shape)] = player.screen.edit_panel.flaws
    assert "has room for about" in text and shape.bounds == (2, 1, 5, 3)
    player.type("key count", "4")
    player.stroke((0.2, 5))
    player.type("key name", "front door")
    assert player.sim.choices[0] == data(player)["defaults"]["opinion"] == "front door"


def test_polygons_snap_and_can_be_mended_or_given_up():
    player = editing({})
    for corner in [
        (2.04, 2),
        (12, 2.1),
        (12.1, 6),
        (20, 14),
        None,
        (7, 6.1),
        (6.9, 11),
        (2.1, 11.1),
    ]:
        player.stroke(corner) if corner else player.press("backspace")
    player.stroke((2.1, 2.05))
    wanted = shapely.Polygon([(2, 2), (12, 2), (12, 6), (7, 6), (7, 11), (2, 11)])
    assert player.sim.floor.walkable.equals(wanted)
    player.click("tool Block")
    for corner in [(3, 3), (5, 5), (5, 3), (3, 5)]:
        player.stroke(corner)
    player.press("return")
    assert "crosses itself" in player.said
    player.stroke((3, 3))
    player.press("escape")
    assert player.screen.editing and not player.screen.tool.corners
    player.click("tool Wall")
    player.stroke((4.4, 2.1), (4.5, 5))
    assert data(player)["floor"]["walls"] == [[4.4, 2, 4.4, 5]]


def test_an_empty_scene_takes_a_solid_block_and_keeps_a_group(tmp_path):
    player = editing({})
    player.click("tool Block")
    player.stroke((4, 4), (8, 8))
    assert player.sim.floor.contains([(6, 6), (10, 6)]).tolist() == [False, True]
    player.point(player.pixel((14, 6)))
    player.press("g", "ctrl+s", "return")
    saved = Simulation.load(tmp_path / "scene-edited.toml")
    assert (saved.count, len(saved.ties.live()[0])) == (4, 3)
    player.press("escape", "g", "ctrl+s")
    assert "added outside the editor are not in it" in player.said


def test_a_picture_is_scaled_by_two_points_and_found_again(tmp_path):
    plan = Image.new("RGB", (400, 200), "white")
    ImageDraw.Draw(plan).rectangle((100, 50, 300, 150), fill="black")
    plan.save(tmp_path / "plan.png")
    (tmp_path / "torn.png").write_text("not a picture")
    (tmp_path / "scenes").mkdir()
    player = editing({})
    player.click("tool Picture", "file torn.png")
    assert "cannot be read as a picture" in player.app.dialog.error
    player.click("file plan.png")

    def inked():
        """The box round the picture's dark part, on the floor."""
        player.point((0, 0))
        player.settle()
        painter = player.screen.viewport.painter
        pixels = pygame.surfarray.array3d(painter.canvas.surface)[:, :-40, 0] > 130
        xs, ys = (np.flatnonzero(pixels.sum(axis) > 60) for axis in (1, 0))
        return np.array([painter.camera.to_floor(at) for at in [(xs[0], ys[-1]), (xs[-1], ys[0])]])

    (x0, y0), (x1, _) = inked()
    player.stroke((x0, y0))
    player.stroke((x1, y0))
    player.enter("8,5")
    assert np.ptp(box := inked(), axis=0) == pytest.approx([8.5, 4.25], abs=0.1)
    player.press("ctrl+s")
    player.enter("scenes/house")
    [picture] = tomllib.loads((tmp_path / "scenes/house.toml").read_text())["view"]["pictures"]
    assert picture["file"] == "../plan.png"
    player = editing(tmp_path / "scenes/house.toml")
    assert inked() == pytest.approx(box, abs=0.1)


def test_a_new_scene_takes_people_before_it_has_an_exit():
    player = Player()
    player.app.open_menu()
    player.settle()
    player.click("new")
    for tool, box in [
        ("Floor", (2, 2, 20, 9)),
        ("Crowd", (4, 4, 6, 7)),
        ("Exit", (2, 2, 3, 4)),
        ("Exit", (19, 2, 20, 4)),
    ]:
        player.click(f"tool {tool}")
        player.stroke(box[:2], box[2:])
    player.press("r")
    assert player.sim.run()["exits"] == {"exit 1": 3, "exit 2": 0}


def test_a_house_of_two_storeys_is_drawn_peopled_saved_and_emptied(tmp_path):
    player = Player()
    player.app.open_files([])
    player.settle()

    def draw(tool, *points):
        player.click(f"tool {tool}")
        player.stroke(*points)

    draw("Floor", (2, 2), (14, 10))
    draw("Exit", (2, 3), (2.6, 5))
    player.click("storey ")
    draw("Crowd", (9, 3), (13, 5))
    assert "no exit can be reached" in player.screen.edit_panel.flaws[0].text
    draw("Stair", (5, 8.6), (9, 10))
    draw("Wall", (8, 2), (8, 6))
    player.point(player.pixel((4, 4)))
    player.press("g")
    draw("Erase", player.sim[Position][0])
    assert not player.screen.edit_panel.flaws
    player.click("tool Select")
    player.stroke((12, 8))
    player.type("key name", "bedrooms")
    assert player.session.view.storey == data(player)["stairs"][0]["upper"] == "bedrooms"
    assert "walls" not in data(player)["floor"]
    player.press("ctrl+s", "return", "e")
    assert player.session.view.storey is None
    saved = Simulation.load(tmp_path / "untitled.toml")
    assert [saved.levels[level] for level in saved[Position.level]] == ["bedrooms"] * 7
    assert saved.run()["left"] == 7
    player.press("e")
    player.click("storey bedrooms", "erase storey")
    assert data(player).keys() == {"format", "defaults", "floor", "choices"}


def test_a_crowd_keeps_its_route_when_one_of_it_is_erased():
    crowd = {"count": 3, "area": [2, 1, 5, 3], "route": ["desk"]}
    player = editing(two_door_room(crowds=[crowd], places=THINGS["places"]))
    player.click("tool Erase")
    player.stroke(player.sim[Position][0])
    assert [agent["route"] for agent in data(player)["agents"]] == [["desk"]] * 2
    player.stroke((15, 8))
    assert "places" not in data(player) and player.sim.count == 2


def test_the_card_the_defaults_and_a_choice_with_no_shape_have_forms():
    player = editing(two_door_room(places=THINGS["places"], agents=THINGS["agents"]))
    player.type("key what", "12")
    player.type("key speed", "0.7")
    assert (player.sim.scene.spec.card.what, player.sim[Drive.speed][0]) == ("12", 0.7)
    player.stroke((15, 8))
    player.click("place choice")
    assert player.sim.choices == ["west", "east", "desk"]
    player.press("escape")
    player.click("choice east")
    player.type("key direction", "[0, 1]")
    assert data(player)["choices"][1] == {"name": "east", "direction": [0, 1]}
    player.press("delete")
    assert player.sim.choices == ["west", "desk"]


@pytest.mark.parametrize(
    ("box", "more_floor"),
    [([4, 0, 6, 0.5], 2.4), ([4, -1, 6, 1], 2.4), ([9, 0, 10, 6], 0), ([4, 2, 6, 3], 0)],
)
@pytest.mark.parametrize("turn", [0, 33])
def test_an_exit_on_one_outer_wall_becomes_a_doorway(box, more_floor, turn):
    room, drawn = (affinity.rotate(shapely.box(*b), turn, (0, 0)) for b in ([0, 0, 10, 6], box))
    sim = Simulation.load(add_exit({"floor": {"walkable": room.wkt}}, "ground", drawn.wkt))
    assert sim.floor.walkable.area == pytest.approx(60 + more_floor, abs=1e-3)
    assert sim.floor.walkable.geom_type == "Polygon"
    assert sim.exits[0].distance(room) == pytest.approx(0.6 * bool(more_floor), abs=1e-3)


def test_a_source_that_is_drawn_in_a_wall_is_refused():
    player = editing(two_door_room(**THINGS))
    player.click("tool Source")
    player.stroke((11, 1), (12, 2))
    assert "lies in a wall" in player.said and len(data(player)["sources"]) == 1
    player.press("space")
    player.play(1.2)
    assert player.session.fault is None and player.sim.count > 7
