import subprocess
import sys

import numpy as np
import pygame
import pytest
import shapely

from engine import Position, Simulation
from engine.scene.schema import COLOURINGS
from engine.window.picture import Painter, save_picture
from systems.render.density import density
from systems.render.forces import NEWTONS_PER_METRE
from tests.building import busy_room, by_entity, two_door_room

PAIR = {
    "agents": [{"name": "a", "position": [8, 5]}, {"name": "b", "position": [9.5, 6]}],
    "ties": [{"agent": "a", "heeds": "b"}],
}


def calls(sim, layer, method, selected=None):
    """The arguments with which a layer calls one of the canvas's methods."""
    painter, made = Painter(sim), []
    painter.view.selected = selected
    setattr(painter.canvas, method, lambda *args, **more: made.append((*args, more)))
    sim.layers[layer].draw(sim, painter.canvas)
    return made


def test_a_headless_simulation_does_not_import_pygame():
    code = "import sys, systems, engine; engine.Layer; assert 'pygame' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_picture_shows_each_agent_in_the_colour_of_its_opinion(tmp_path):
    agents = [{"position": [5, 5], "opinion": "west"}, {"position": [15, 3], "opinion": "east"}]
    sim = Simulation.load(two_door_room(agents=agents))
    save_picture(sim, tmp_path / "room.png")
    picture, pixels = pygame.image.load(tmp_path / "room.png"), Painter(sim).pixels(sim)
    places = Painter(sim).camera.to_screen(sim[Position]).astype(int).tolist()
    for (x, y), colour in zip(places, [(86, 180, 233), (230, 159, 0)], strict=True):
        assert picture.get_at((x, y))[:3] == pytest.approx(colour, abs=1)
        assert tuple(pixels[y, x]) == picture.get_at((x, y))[:3]


@pytest.mark.parametrize("without", [(), ("perception", "group_force", "decision")])
def test_every_layer_and_colouring_leaves_the_run_alone(without):
    drawn, plain = busy_room(), busy_room()
    for sim in (drawn, plain):
        for name in without:
            sim.remove_system(name)
    painter = Painter(drawn, (640, 360))
    painter.view.overlays |= dict.fromkeys(drawn.layers, True)
    for k, painter.view.colour in enumerate(COLOURINGS):
        painter.view.selected = k if k % 2 else None
        painter.paint(drawn)
        drawn.step(15)
    plain.step(15 * len(COLOURINGS))
    assert (by_entity(drawn) == by_entity(plain)).all()


def test_force_arrows_are_the_forces_in_the_papers_colours():
    sim = Simulation.load(two_door_room(**PAIR))
    sim.step()
    arrows = {colour: vectors for _, vectors, colour, _ in calls(sim, "forces", "arrows")}
    for name, colour in [("driving_force", "#ff5a4f"), ("self_repulsion", "#3fe3f0")]:
        assert arrows[colour][0] * NEWTONS_PER_METRE == pytest.approx(sim.forces[name][0])


def test_influence_runs_from_the_heeded_and_is_thicker_when_stronger():
    sim = Simulation.load(two_door_room(**PAIR))
    sim.step()
    (_, weak, _, thin), (_, strong, _, thick) = calls(sim, "influence", "arrows")
    assert weak[0, 0] > 0 > strong[0, 0]
    assert thick["width"][0] > 3 * thin["width"][0]


def test_a_tie_takes_the_short_way_round_a_periodic_floor():
    agents = [{"name": "a", "position": [0.5, 2]}, {"name": "b", "position": [9.5, 2]}]
    floor = {"walkable": [0, 0, 10, 4], "wrap": "x"}
    sim = Simulation.load(PAIR | {"agents": agents, "floor": floor})
    [(_, [arrow], *_)] = calls(sim, "ties", "arrows")
    assert arrow == pytest.approx([-0.7, 0], abs=0.05)  # it stops short of the body that it heeds


def test_the_rings_of_sight_are_the_row_of_see():
    sim = busy_room(systems={"perception": {"field_of_view": 140}})
    sim.step(30)
    see = sim.systems["perception"].sight(sim).toarray()
    assert see[:8].any()
    for row in range(8):
        [(ringed, *_)] = calls(sim, "sight", "discs", int(sim.entities[row]))
        assert sorted(ringed.tolist()) == sorted(sim[Position][see[row] > 0].tolist())


def test_a_groups_outline_goes_round_its_members():
    sim = Simulation.load(two_door_room(crowds=[{"count": 5, "group_size": 5}]))
    sim.step()
    [hull] = calls(sim, "groups", "polygons")[0][0]
    members = shapely.multipoints(sim[Position])
    assert shapely.Polygon(hull).contains(members.buffer(0.2))
    assert members.convex_hull.buffer(0.6).contains(shapely.Polygon(hull))


def test_density_counts_everyone_once_and_finds_a_lattices_density():
    lattice = np.mgrid[0:10:0.5, 0:6:0.5].reshape(2, -1).T + 0.1
    grid, (x0, y0, _, _) = density(lattice, (-1, -1, 11, 7), 0.25)
    assert grid.sum() * 0.25**2 == pytest.approx(240)
    assert grid[int((3 - y0) / 0.25), int((5 - x0) / 0.25)] == pytest.approx(4, rel=0.01)


def test_trails_forget_a_future_that_was_rewound():
    sim = Simulation.load(two_door_room(**PAIR))
    start = sim.snapshot()
    for _ in range(3):
        lines = calls(sim, "trails", "lines")
        sim.step(20)
    assert len(lines) == 3
    sim.restore(start)
    assert len(calls(sim, "trails", "lines")) == 1


def test_density_leaves_out_those_far_from_the_view_and_those_who_are_hidden():
    positions = np.array([(1.0, 1.0), (-0.5, 1.0), (500.0, 1.0), (np.nan, np.nan)])
    grid, (_, _, x1, _) = density(positions, (0, 0, 50, 50), 0.25)
    assert grid.sum() * 0.25**2 == pytest.approx(2, rel=0.002)
    assert x1 < 5
    assert not density(positions[2:], (0, 0, 50, 50), 0.25)[0].size


def test_from_afar_a_trail_has_fewer_pieces_and_the_same_length():
    sim = Simulation.load(two_door_room(**PAIR))
    start = sim[Position].copy()
    for _ in range(7):
        calls(sim, "trails", "lines")
        sim.step(20)
    painter, ends = Painter(sim), []
    painter.camera.zoom = 4
    painter.canvas.lines = lambda later, earlier, *_, **__: ends.append(earlier.copy())
    sim.layers["trails"].draw(sim, painter.canvas)
    assert len(ends) == 3
    assert ends[-1] == pytest.approx(start)


def test_an_agent_that_is_moved_between_two_ticks_is_drawn_where_it_is():
    sim = Simulation.load(two_door_room(agents=[{"position": [5, 5], "opinion": "west"}]))
    painter = Painter(sim)
    painter.view.lag = 0.005
    painter.paint(sim)
    sim[Position][0] = 12, 4
    x, y = painter.camera.to_screen((12, 4))[0].astype(int)
    assert painter.pixels(sim)[y, x] == pytest.approx((86, 180, 233), abs=1)


def seen_from_afar():
    sim = busy_room()
    painter = Painter(sim)
    painter.camera.zoom = 6
    painter.view.overlays |= {"density": True, "agents": False}
    return sim, painter


def fresh_picture(sim, painter):
    fresh = Painter(sim, view=painter.view)
    fresh.camera.zoom = painter.camera.zoom
    return pygame.surfarray.array3d(fresh.paint(sim, caption=False))


def test_from_afar_what_lies_under_the_agents_is_drawn_twenty_times_a_second():
    (sim, painter), pictures, fresh = seen_from_afar(), {}, {}
    for _ in range(30):
        sim.step()
        pictures[sim.tick] = pygame.surfarray.array3d(painter.paint(sim, caption=False))
        assert [legend.title for legend in painter.canvas.legends] == ["Density", "Ties"]
    sim, painter = seen_from_afar()
    for _ in range(30):
        sim.step()
        fresh[sim.tick] = fresh_picture(sim, painter)
    for tick in range(3, 31):
        assert np.array_equal(pictures[tick], fresh[tick - (tick - 3) % 5])


def test_from_afar_a_change_in_a_pause_shows_at_once_and_stays():
    sim, painter = seen_from_afar()
    for _ in range(4):
        sim.step()
        painter.paint(sim)
    sim[Position] = sim[Position] / 4 + 1
    for ticks in (0, 1):
        sim.step(ticks)
        shown = pygame.surfarray.array3d(painter.paint(sim, caption=False))
        assert np.array_equal(shown, fresh_picture(sim, painter))


def test_from_afar_an_exit_that_closes_shows_at_once():
    sim, painter = seen_from_afar()
    for _ in range(5):
        sim.open = [sim.tick < 4, True]
        sim.step()
        shown = pygame.surfarray.array3d(painter.paint(sim, caption=False))
    assert np.array_equal(shown, fresh_picture(sim, painter))
