"""The ground that the floor layer draws: storeys, stairs, zones and walls."""

import math
from typing import Any

import numpy as np
from shapely.affinity import translate

from engine import Floats
from engine.toolkit import THEME, Drawable
from systems.render.bodies import Canvas

STAIR, ZONE = "#2c3650", "#b08a5a"
TREAD = 0.28  # m


def draw_ground(sim: Drawable, canvas: Canvas) -> None:
    floor, panels = sim.floor, canvas.view.panels(sim)
    levels = floor.building.levels
    canvas.clear(THEME.floor if floor.walkable is None else THEME.void)
    for level, offset in zip(levels, panels.offsets, strict=True):
        if level.area is not None and not level.stair and not math.isnan(offset[0]):
            canvas.area(translate(level.area, *offset), THEME.floor)
    _draw_grid(canvas)
    for offsets in (panels.echoes, panels.offsets):
        for level, offset in zip(levels, offsets, strict=True):
            if level.stair and not math.isnan(offset[0]):
                _draw_stair(canvas, level, offset, faint=offsets is panels.echoes)
    for slope in floor.slopes:
        if not levels[slope.level].stair and (area := panels.shown(slope.area, slope.level)):
            canvas.area(area, ZONE, alpha=0.2)
    if floor.walkable is not None and floor.wrap:  # the seams are the edges with no wall
        canvas.area(floor.walkable, THEME.accent, alpha=0.35, width=1)
    width = min(max(0.1 / canvas.point, 1.2), 3.5)
    starts, ends = (panels.spots_of(half) for half in np.hsplit(floor.segments, 2))
    canvas.lines(starts, ends, THEME.wall, width=width)


def draw_titles(sim: Drawable, canvas: Canvas) -> list[tuple[float, float, float]]:
    """Returns the middle and half the width of each."""
    drawn = []
    for title, _, (x0, _, x1, y1) in canvas.view.panels(sim).panels:
        half = canvas.text_width(title[:32], 13, bold=True) / 2
        if sim.floor.building.has_storeys and half < 0.55 * (x1 - x0):
            drawn.append((x0 + half, y1 + 12 * canvas.point, half))
            canvas.text(drawn[-1][:2], title[:32], size=13, bold=True)
    return drawn


def _draw_grid(canvas: Canvas) -> None:
    """In the colour of the void, so that it shows on the floor alone."""
    x0, y0, x1, y1 = canvas.camera.box
    step = 10.0 ** math.ceil(math.log10(max(12 * canvas.point, 1.0)))
    xs, ys = (step * np.arange(a // step, b // step + 1) for a, b in ((x0, x1), (y0, y1)))
    grid = np.array([(x, y0, x, y1) for x in xs] + [(x0, y, x1, y) for y in ys])
    canvas.lines(grid[:, :2], grid[:, 2:], THEME.void, alpha=0.4, width=1)


def _draw_stair(canvas: Canvas, level: Any, offset: Floats, faint: bool) -> None:
    """As plans show them: with treads, and an arrow that points up."""
    stair, alpha = level.stair, 0.35 if faint else 1.0
    a, b, c, d = corners = np.vstack([stair.foot, stair.head]).reshape(4, 2) + offset
    canvas.polygons(corners, STAIR, alpha=alpha)
    if faint:
        canvas.polygons(corners, THEME.faint, alpha=0.6, width=1)
    if level.high > level.low:
        treads = min(round(math.hypot(*stair.run) / max(TREAD, 4 * canvas.point)), 2000)
        shares = np.linspace(0, 1, max(treads, 1) + 1)[:, None]
        canvas.lines(
            a + shares * (d - a), b + shares * (c - b), THEME.faint, alpha=0.7 * alpha, width=1
        )
        start = (a + b) / 2 + 0.15 * stair.run
        canvas.arrows(start, 0.7 * stair.run, THEME.muted, alpha=0.7 * alpha, width=1)
