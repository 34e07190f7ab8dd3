"""The legends and the scale bar that lie over the floor."""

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
        legend, width = _fitted(brush, legend, room - MARGIN)
        if x > MARGIN and x + width > room:
            x, y = MARGIN, y - ROW - 4
        brush.plate((x, y, width, ROW), THEME.panel + "e6", 6)
        _draw_strip(brush, legend, x + 9, y + ROW / 2)
        covered.append(brush.rect((x, y, width, ROW)))
        x += width + 4
    return covered


def _fitted(brush: Brush, legend: Legend, room: float) -> tuple[Legend, float]:
    """The legend with as many entries as fit, and its width."""
    entries = list(legend.entries.items())
    for count in range(min(len(entries), MOST_ENTRIES), -1, -1):
        shown = dict(entries[:count])
        if count < len(entries):
            shown[f"{len(entries) - count} more"] = THEME.faint
        width = 18 + brush.measure(legend.title, SIZE, True)
        width += sum(GAP + 13 * (not legend.ramp) + brush.measure(text, SIZE) for text in shown)
        width += (_piece(len(shown)) + 2) * max(len(shown) - 1, 1) * bool(legend.ramp)
        if width <= room:
            break
    return legend._replace(entries=shown), width


def _draw_strip(brush: Brush, legend: Legend, x: float, y: float) -> None:
    x += brush.text((x, y), legend.title, THEME.text, SIZE, bold=True)
    pieces = max(len(legend.entries) - 1, 1)
    for k, (label, colour) in enumerate(legend.entries.items()):
        x += GAP
        if not legend.ramp:
            brush.dot((x + 4, y), 4, colour)
            x += 13
        x += brush.text((x, y), label, THEME.muted, SIZE)
        if legend.ramp and k < pieces:
            brush.ramp(
                (x + 7, y - 4, _piece(pieces + 1), 8), legend.ramp, k / pieces, (k + 1) / pieces
            )
            x += _piece(pieces + 1) + 2


def _piece(labels: int) -> float:
    """The length of the ramp between two labels."""
    return RAMP / max(labels - 1, 2)


def round_length(least: float) -> float:
    """The first of 1, 2, 5, 10, 20... that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least)


def _draw_scale_bar(brush: Brush, metres_per_point: float) -> float:
    """Returns the width that it takes."""
    metres = round_length(30 * metres_per_point)
    length, right, y = metres / metres_per_point, brush.width - 14, brush.height - MARGIN - ROW / 2
    brush.fill((right - length, y + 2, length, 1.5), THEME.muted)
    for x in (right - length, right - 1.5):
        brush.fill((x, y - 3, 1.5, 6), THEME.muted)
    at = right - length - 6, y
    return length + 14 + brush.text(at, f"{metres:g} m", THEME.muted, SIZE, anchor="midright")
