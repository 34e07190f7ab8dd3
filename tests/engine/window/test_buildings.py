"""Storeys, doors and errands in the window."""

import numpy as np
import pytest

from engine import Goal, Painter, Position, Simulation
from engine.toolkit import Doing
from tests.engine.window.player import Player
from tests.storeys import level_of, position_of, tower, two_storeys

ABOVE = 12.5  # m by which the first floor is drawn above the ground


@pytest.fixture
def house():
    player = Player(
        two_storeys(
            doors=[{"name": "gate", "line": [5, 3, 5, 10], "storey": "first"}],
            places=[{"name": "desk", "area": [7, 7, 8, 8], "stay": 2}],
            agents=[
                {"name": "below", "position": [3, 6], "delay": 100},
                {"name": "above", "position": [3, 6], "storey": "first", "delay": 100},
            ],
        )
    )
    player.press("space")
    return player


def click(player, spot, button=1):
    player.drag(player.pixel(spot), button=button)


def test_a_click_picks_the_agent_on_the_storey_that_is_drawn_there(house):
    view = house.screen.session.view
    for spot, name in (((3, 6 + ABOVE), "above"), ((3, 6), "below")):
        click(house, spot)
        assert view.selected == house.sim.entity(name)
    house.press("l", "l")
    click(house, (3, 6))
    assert (view.storey, view.selected) == ("first", house.sim.entity("above"))
    house.press("l")
    assert view.storey is None


def test_agents_are_added_and_dragged_on_any_storey(house):
    house.stroke((3, 6), (5, 12), (12, 6 + ABOVE))
    assert level_of(house.sim, "below") == "first"
    assert position_of(house.sim, "below") == pytest.approx((12, 6), abs=0.1)
    house.point(house.pixel((12.5, 0.8)))
    house.press("a")
    assert house.sim.levels[house.sim[Position.level][-1]] == "main"


def test_a_click_works_a_door_on_its_own_storey_only(house):
    click(house, (5, 8))
    assert house.sim.doors == {"gate": True}
    for expected in (False, True):
        click(house, (5, 8 + ABOVE))
        assert house.sim.doors == {"gate": expected}
    assert [action.name for action in house.sim.actions] == ["set_doors"] * 2


def test_a_right_click_sends_the_selected_agent(house):
    sim, row = house.sim, house.sim.rows(house.sim.entity("below"))
    click(house, (9, 9), button=3)
    assert not sim[Goal].any()
    click(house, (3, 6))
    click(house, (7.5, 7.5), button=3)
    assert (sim[Goal][row], sim[Goal.place][row]) == (Doing.GOING, 0)
    click(house, (3, 6 + ABOVE), button=3)
    assert sim[Goal.agent][row] == sim.entity("above")
    click(house, (3, 6), button=3)
    assert sim[Goal][row] == Doing.NOTHING
    house.drag(house.pixel((9, 9)), house.pixel((7, 9)), button=3)  # a pan
    assert sim[Goal][row] == Doing.NOTHING
    click(house, (16, 5 + ABOVE), button=3)
    sim.step(4000)
    assert level_of(sim, "below") == "first"
    assert position_of(sim, "below") == pytest.approx((16, 5), abs=0.35)


def test_a_mods_key_acts_on_the_storey_under_the_cursor():
    def setup(sim):
        sim.bind_key(
            "w", lambda sim, cursor: sim.spawn(cursor, name=f"near {len(sim.near(cursor, 2))}")
        )

    player = Player(two_storeys(agents=[{"position": [3, 6], "delay": 9}]), mods=[setup])
    player.point(player.pixel((4, 6 + ABOVE)))
    player.press("w")
    assert level_of(player.sim, "near 0") == "first"


@pytest.mark.parametrize("storey", [None, "ground", "floor 2"])
def test_every_layer_draws_the_storeys_that_are_shown(storey):
    scene = tower(3, 40)
    scene["crowds"] = [crowd | {"group_size": 2} for crowd in scene["crowds"]]
    sim = Simulation.load(scene | {"view": {"storey": storey} if storey else {}})
    painter = Painter(sim, (640, 360))
    painter.view.overlays = dict.fromkeys(sim.layers, True)
    for selected in (None, *sim.entities[[0, -1]].tolist()):
        sim.step(300)
        painter.view.selected = selected
        painter.paint(sim)
    spots = painter.view.spots(sim)
    shown = ~np.isnan(spots[:, 0])
    assert shown.all() if storey is None else 0 < shown.sum() < sim.count
    assert painter.camera.sees(spots[shown]).all()
    if storey:
        assert spots[shown] == pytest.approx(sim[Position][shown])
