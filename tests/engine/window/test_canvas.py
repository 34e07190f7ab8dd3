"""The ink that each shape leaves is its area, where it should be."""

import math

import numpy as np
import pygame
import pytest
import shapely

from engine.base.colours import opinion_colours, rgba
from engine.window.camera import Camera
from engine.window.canvas import Canvas
from engine.window.text import rendered, width_of, wrapped

WHITE = "#ffffff"


@pytest.fixture
def canvas():
    """20 by 12 m, at 10 pixels to the metre."""
    camera = Camera((200, 120))
    camera.zoom = 10
    canvas = Canvas(camera)
    canvas.clear("#000000")
    return canvas


def ink(canvas):
    """The square metres that are covered, and their centre."""
    cover = pygame.surfarray.array3d(canvas.surface)[..., 1] / 255
    x, y = np.indices(cover.shape) + 0.5
    centre = [(axis * cover).sum() / (cover.sum() or 1) for axis in (x, y)]
    return cover.sum() / 100, *canvas.camera.to_floor(centre)


@pytest.mark.parametrize(
    ("draw", "wanted"),
    [
        (lambda c: c.discs((1.23, 2), 3, WHITE), (9 * math.pi, 1.23, 2)),
        (lambda c: c.discs((0, 0), 3, "white", width=10), (5 * math.pi, 0, 0)),
        (lambda c: c.discs((0, 0), 3, (255, 255, 255), alpha=0.5), (4.5 * math.pi, 0, 0)),
        (lambda c: c.lines((-4, -2), (4, 4), WHITE, width=4), (4 + 0.04 * math.pi, 0, 1)),
        (lambda c: c.lines((-4, 1), (4, 1), WHITE, width=1), (0.8, 0, 1)),
        (lambda c: c.lines((2, -4), (2.2, 4), WHITE, width=0.5), (0.4, 2.1, 0)),
        (lambda c: c.polygons([(0, 0), (6, 0.3), (0, 3)], WHITE), (9, 2, 1.1)),
        (lambda c: c.polygons([(-1e4, 0), (1e4, 0), (0, 1e4)], WHITE), (120, 0, 3)),
        (
            lambda c: c.area(shapely.box(-3, -3, 3, 3) - shapely.box(-1, -1, 1, 1), WHITE),
            (32, 0, 0),
        ),
        (lambda c: c.heat(np.ones((2, 3)), (0, 0, 4, 2), [WHITE, WHITE], alpha=1), (8, 2, 1)),
    ],
)
def test_shapes_cover_their_area(canvas, draw, wanted):
    draw(canvas)
    area, *centre = ink(canvas)
    assert area == pytest.approx(wanted[0], rel=0.015)
    assert centre == pytest.approx(wanted[1:], abs=0.015)


def test_the_quick_way_for_small_discs_draws_the_same(canvas):
    places = np.random.default_rng(1).uniform((-9, -5), (9, 5), (1001, 2))
    pictures = []
    for batches in (1, 2):
        canvas.clear("#000000")
        for batch in np.array_split(places, batches):
            canvas.discs(batch, 0.15, WHITE)
        pictures.append(pygame.surfarray.array3d(canvas.surface).astype(int))
    assert 0 < np.abs(pictures[0] - pictures[1]).max() < 40


def test_heat_has_its_first_row_at_the_bottom_and_an_arrow_its_head_at_the_tip(canvas):
    canvas.heat([[1], [0]], (-2, -2, 2, 2), [WHITE, WHITE])
    assert ink(canvas)[2] < -0.3
    canvas.clear("#000000")
    canvas.arrows((-2, 0), (4, 0), WHITE)
    assert ink(canvas)[1] > 0.1


def test_what_is_far_off_empty_or_not_a_number_draws_nothing(canvas):
    for bad in ([], [(np.nan, 0)], [(np.inf, 1)], [(1e300, -1e300)], [(0, 50)]):
        with np.errstate(all="ignore"):
            points = np.reshape(bad, (-1, 2))
            canvas.discs(points.repeat(1001, 0), 0.1, WHITE)
            canvas.discs(points, 1, WHITE)
            canvas.lines(points, points + 1, WHITE, width=1)
            canvas.arrows(points, (1, 1), WHITE)
            canvas.polygons(points[:, None] + [(0, 0), (1, 0), (0, 1)], WHITE)
    assert ink(canvas)[0] == 0
    with pytest.raises(ValueError, match="2 colours for 3 shapes"):
        canvas.discs(np.zeros((3, 2)), 1, [WHITE, WHITE])


def test_opinions_run_from_pale_to_the_choices_colour():
    colours = opinion_colours(np.array([[1, 0], [0.5, 0.5], [0, 1]]))
    assert np.allclose(colours, rgba(["#56b4e9", "#dfe3ec", "#e69f00"]), atol=0.1)


def test_text_keeps_within_its_width():
    text = "a self-repulsion of 39 % " * 5 + "x" * 80
    lines = wrapped(text, 13, 130)
    assert max(width_of(line, 13) for line in lines) <= 130
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert not any(line.startswith("%") for line in lines)
    assert rendered(text, 13, WHITE, width=90).width <= 90


def test_heat_is_interpolated_between_the_middles_of_its_cells(canvas):
    canvas.heat([[0.3, 1.0, np.nan], [0.5, 0.4, 7]], (-9, -4, 9, 4), ["#000000", WHITE], alpha=1)
    green = pygame.surfarray.array3d(canvas.surface)[..., 1] / 255
    for place, wanted in [((-6, -2), 0.3), ((-3, -2), 0.65), ((-3, 0), 0.55), ((8, 3), 1)]:
        x, y = canvas.camera.to_screen(place)[0].astype(int)
        assert green[x, y] == pytest.approx(wanted, abs=0.02)
    assert green[185, 95] == 0


def test_small_discs_at_the_right_edge_leave_the_left_edge_alone(canvas):
    canvas.discs(np.tile([(9.7, 0), (9.7, -5.7)], (600, 1)), 0.1, WHITE)
    assert ink(canvas)[1] == pytest.approx(9.7, abs=0.02)
