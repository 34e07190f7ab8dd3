import numpy as np
import pygame
import pytest

from engine import Drive, Opinion, Position
from engine.base.parameters import Retired, parameters_of
from engine.scene.schema import COLOURINGS
from engine.session.editing.agent_tables import keyed_columns
from engine.session.inspecting import heeded_by, law_of
from engine.session.series import lines_of
from tests.engine.window.player import Player

OVERLAYS = "ties field sight attention influence forces groups trails density"


def floor_pixels(player):
    """Without the legends."""
    return pygame.surfarray.array3d(player.screen.viewport.painter.canvas.surface)[:, :-70]


def test_each_overlay_has_a_key_a_switch_a_legend_and_something_to_show(player):
    player.press("space", "tab", "1")
    for key, name in enumerate(OVERLAYS.split(), 1):
        player.press(str(key))
        player.play(0.3)
        player.press("space")
        shown, legends = floor_pixels(player), len(player.screen.viewport.painter.canvas.legends)
        player.click(f"overlay {name}")
        assert (floor_pixels(player) != shown).any(), name
        assert len(player.screen.viewport.painter.canvas.legends) == legends - 1
        player.press("space")


def test_colourings_and_fields(player):
    player.press(".", "tab")
    pictures = set()
    for name in COLOURINGS:
        player.click(f"colour {name}")
        pictures.add(floor_pixels(player).tobytes())
    assert len(pictures) == len(COLOURINGS)
    player.press("c", "v", "v")
    view = player.session.view
    assert (view.colour, view.field_choice) == ("opinion", 1)
    player.click("field 0")
    assert view.field_choice == 0


def test_any_metric_can_be_plotted(player):
    player.press("space")
    player.play(0.6)
    _, lines = lines_of(player.session.series.samples, "opinions")
    assert lines["west"][-1] == pytest.approx(player.sim[Opinion][:, 0].mean())
    seen = set()
    for _ in range(len(player.sim.declared_metrics) + 1):
        player.press("p")
        seen.add(player.session.view.plot)
    unused = ("line_", "area_", "place_", "queue_", "storey_")
    needless = {name for name in player.sim.declared_metrics if name.startswith(unused)}
    assert seen == {"opinions", *player.sim.declared_metrics} - needless
    player.click("plot", "pick agents")
    assert lines_of(player.session.series.samples, player.session.view.plot)[1][""][-1] == 11


def test_the_inspector_shows_the_row_of_c_and_the_ties_own_law(player):
    player.press(".")
    player.drag(player.agent("child"))
    sim = player.sim
    assert player.screen.sidebar.tab == "Agent"
    row = sim.influence.toarray()[1]
    for other in heeded_by(sim, 1):
        assert other.share == pytest.approx(row[sim.rows(other.entity)])
    assert law_of(sim, 1, 0) == [50, 2, 0.8]
    player.drag(player.pixel((17, 9)))
    assert player.session.view.selected is None


def test_the_curve_can_be_of_any_tie(room):
    player = Player(room | {"ties": [*room["ties"], {"agent": "child", "heeds": "loner"}]})
    player.press(".", "n", "n")
    player.click("partner 3")
    assert player.screen.sidebar.panels["Agent"].partner == player.sim.entity("loner")


def test_the_inspector_edits_every_value(player):
    player.press("n")
    sim = player.sim
    player.slide("opinion 1", 0.8)
    assert sim[Opinion][0] == pytest.approx([0.2, 0.8], abs=0.011)
    for key, column in keyed_columns(sim).items():
        if not column.width and key not in ("choice", "delay") and column.dtype == float:
            player.type(f"agent {key}", "0.25")
            assert sim[column][0] == 0.25, key
    for text, message in [("fast", "not a number"), ("-3", "too small"), ("nan", "not a number")]:
        player.type("agent speed", text)
        assert message in player.app.toasts[-1][0]
    assert sim[Drive.speed][0] == 0.25
    player.click("agent speed value")
    player.press("a", "escape")
    assert (sim.count, player.app.running) == (11, True)
    player.click("remove")
    assert sim.count == 10


def test_dragging_and_following(player):
    player.drag(player.agent("loner"), player.pixel((6, 2)))
    assert player.sim[Position][2] == pytest.approx((6, 2), abs=0.05)
    player.drag(player.agent("loner"), player.pixel((6, -0.7)))
    assert player.sim[Position][2] == pytest.approx((6, 2), abs=0.05)
    player.click("follow")
    player.play(1.5)
    assert player.agent("loner") == pytest.approx(player.screen.viewport.area.center, abs=2)
    player.press("f")
    assert not player.session.following


def test_a_steered_agent_brings_its_follower(player):
    player.press("n", "space")
    player.key("down")
    player.play(3)
    player.key("down", pygame.KEYUP)
    player.play(0.1)
    mother, child = player.sim[Position][:2]
    assert mother == pytest.approx((8, 2), abs=0.8)
    assert child[1] < 4.5
    assert player.sim.steering == {1: (0, 0)}
    player.press("return")
    assert not player.sim.steering
    player.click("steer")
    assert player.sim.steering
    player.press("n")
    assert not player.sim.steering


def test_matrices_are_those_of_the_simulation(player):
    player.press(".")
    player.click("tab Matrix")
    panel = player.screen.sidebar.panels["Matrix"]
    assert np.array_equal(panel.matrices["C"], player.sim.influence.toarray())
    assert [panel.matrices[name][1, 0] for name in ("A", "B", "D0")] == [50, 2, 0.8]
    player.click("matrix A")
    area = panel.areas["A"]
    player.point((area.x + 3, area.y + 3 * area.height // 22))
    player.frames()
    assert panel.reading == "A of child to mother: 50 N"


def test_every_parameter_of_every_system_has_a_control_that_acts_at_once(player):
    sim = player.sim
    player.click("tab Systems")
    for system in list(sim.systems):
        player.click(f"system {system}")
        for name, parameter in parameters_of(sim.systems[system]).items():
            if isinstance(parameter, Retired):
                continue
            key = f"{system}.{name}"
            before = sim.get(key)
            if isinstance(before, bool):
                player.click(key)
                wanted = not before
            elif parameter.options:
                wanted = next(option for option in parameter.options if option != before)
                player.click(f"{key} {wanted}")
            elif isinstance(before, str):
                player.type(key, wanted := "<b>text</b>")
            else:
                wanted = parameter.usual[before != parameter.usual[1]]
                player.slide(key, before != parameter.usual[1])
            assert sim.get(key) == wanted != before, key
    player.click("reset systems")
    for system, settings in sim.first_settings.items():
        assert {name: sim.get(f"{system}.{name}") for name in settings} == settings


def test_systems_are_timed_and_the_list_scrolls_by_its_bar(player):
    player.click("tab Systems", "pause")
    player.play(0.5)
    costs = player.screen.sidebar.panels["Systems"].costs
    assert costs[player.sim.systems.slot("contact")] > 0
    assert "reset systems" not in player.app.ui.shown
    bar = player.find("Systems scroll")
    player.drag(bar.center, (bar.centerx, bar.bottom - 1))
    assert "reset systems" in player.app.ui.shown


def test_every_tab_opens_with_or_without_agents():
    player = Player({})
    for _ in range(2):
        for name in player.screen.sidebar.panels:
            player.click(f"tab {name}")
            assert player.screen.sidebar.tab == name
        player.press("g", "n")
    assert player.sim.count == 8
