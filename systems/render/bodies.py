"""Where and how large the agents appear, which all layers must agree on."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from engine import Body, Drive, Floats, Ints, Opinion, Velocity
from engine.toolkit import Drawable, opinion_colours

if TYPE_CHECKING:
    from engine import Canvas as Canvas
else:
    Canvas = object  # the real one would import pygame

PLACE = "#c9a7ff"  # the colour of one that is no choice
Reading = Callable[[Drawable, Canvas], Floats]
_last: list[Floats] = []  # some opinions, and their colours


def _once_a_frame(read: Reading) -> Reading:
    """The layers share the result, so none may write to it."""

    @functools.wraps(read)
    def shared(sim: Drawable, canvas: Canvas) -> Floats:
        if (key := (read, sim, sim.tick)) not in canvas.shared:
            canvas.shared[key] = read(sim, canvas)
        return canvas.shared[key]

    return shared


@_once_a_frame
def places(sim: Drawable, canvas: Canvas) -> Floats:
    return canvas.view.spots(sim)


@_once_a_frame
def leanings(sim: Drawable, canvas: Canvas) -> Floats:
    """The colours of the opinions, which change far less often than the frame."""
    if not _last or not np.array_equal(_last[0], sim[Opinion]):
        _last[:] = sim[Opinion].copy(), opinion_colours(sim[Opinion])
    return _last[1]


def is_close(canvas: Canvas) -> bool:
    """From farther off, details are under a pixel."""
    return canvas.point < 0.13


def radii(sim: Drawable, canvas: Canvas) -> Floats:
    """True to scale close up, and a little larger from afar, where they would vanish."""
    return np.maximum(sim[Body.radius], max(min(5 * canvas.point, 0.21), 1.5 * canvas.point))


def headings(sim: Drawable, rows: Ints) -> Floats:
    """Unit vectors along the motion or, at rest, the desired direction; zeros with neither."""
    velocity = sim[Velocity][rows]
    ahead = np.where(np.hypot(*velocity.T)[:, None] > 0.05, velocity, sim[Drive.direction][rows])
    return ahead / np.maximum(np.hypot(*ahead.T), 1e-9)[:, None]
