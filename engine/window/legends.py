"""The legends and the scale bar that lie over the floor."""

import functools
import math

import pygame

from engine.base.colours import THEME
from engine.window.brush import Brush
from engine.window.canvas import Canvas, Legend

MARGIN, ROW, GAP, RAMP, SIZE = 8, 22, 12, 120, 11.5
MOST_ENTRIES = 9


def draw_legends(canvas: Canvas) -> list[pygame.Rect]:
    """A strip for each legend, from the bottom left corner on. Returns what they cover."""
    brush = Brush(canvas.surface, canvas.scale)
    if brush.width < 300 or brush.height < 200:
        return []
    room = brush.width - _draw_scale_bar(brush, canvas.point) - 2 * MARGIN
    x, y = float(MARGIN), brush.height - MARGIN - ROW
    covered = [brush.rect((room + MARGIN, y, brush.width - room, ROW))]
    for legend in canvas.legends:
        strip = _strip(legend, round(room - MARGIN), brush.scale)
        width = strip.width / brush.scale
        if x > MARGIN and x + width > room:
            x, y = MARGIN, y - ROW - 4
        brush.image((x, y), strip)
        covered.append(brush.rect((x, y, width, ROW)))
        x += width + 4
    return covered


@functools.lru_cache(maxsize=64)
def _strip(legend: Legend, room: int, scale: float) -> pygame.Surface:
    """With as many entries as fit."""
    brush = Brush(pygame.Surface((round(room * scale), round(ROW * scale)), pygame.SRCALPHA), scale)
    for count in range(min(len(legend.entries), MOST_ENTRIES), -1, -1):
        more = len(legend.entries) - count
        shown = legend.entries[:count] + ((f"{more} more", THEME.faint),) * bool(more)
        width = 18 + brush.measure(legend.title, SIZE, True)
        width += sum(GAP + 13 * (not legend.ramp) + brush.measure(text, SIZE) for text, _ in shown)
        pieces, piece = max(len(shown) - 1, 1), RAMP / max(len(shown) - 1, 2)
        width += (piece + 2) * pieces * bool(legend.ramp)
        if width <= room:
            break
    brush.plate(box := (0, 0, min(width, room), ROW), THEME.panel + "e6", 6)
    x, y = 9 + brush.text((9, ROW / 2), legend.title, THEME.text, SIZE, bold=True), ROW / 2
    for k, (label, colour) in enumerate(shown):
        x += GAP
        if not legend.ramp:
            brush.dot((x + 4, y), 4, colour)
            x += 13
        x += brush.text((x, y), label, THEME.muted, SIZE)
        if legend.ramp and k < pieces:
            brush.ramp((x + 7, y - 4, piece, 8), legend.ramp, k / pieces, (k + 1) / pieces)
            x += piece + 2
    return brush.surface.subsurface(brush.rect(box))


def round_length(least: float) -> float:
    """The first of 1, 2, 5, 10, 20... that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def _draw_scale_bar(brush: Brush, metres_per_point: float) -> float:
    """Returns the width that it takes."""
    metres = round_length(30 * metres_per_point)
    length, right, y = metres / metres_per_point, brush.width - 14, brush.height - MARGIN - ROW / 2
    wide = length + 14 + brush.measure(label := f"{metres:g} m", SIZE)
    brush.plate((right - wide, y - ROW / 2, wide + 6, ROW), THEME.panel + "e6", 6)
    brush.fill((right - length, y + 2, length, 1.5), THEME.muted)
    for x in (right - length, right - 1.5):
        brush.fill((x, y - 3, 1.5, 6), THEME.muted)
    brush.text((right - length - 6, y), label, THEME.muted, SIZE, anchor="midright")
    return wide + 4
