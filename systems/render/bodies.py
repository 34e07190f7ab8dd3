"""Where and how large the agents appear, which all layers must agree on."""

from typing import TYPE_CHECKING

import numpy as np

from engine import Body, Drive, Velocity
from engine import Floats, Ints
from engine.toolkit import Drawable

if TYPE_CHECKING:
    from engine import Canvas as Canvas
else:
    Canvas = object  # the real one would import pygame

PLACE = "#c9a7ff"  # the colour of one that is no choice


def places(sim: Drawable, canvas: Canvas) -> Floats:
    return canvas.view.spots(sim)


def radii(sim: Drawable, canvas: Canvas) -> Floats:
    """True to scale close up, and a little larger from afar, where they would vanish."""
    return np.maximum(sim[Body.radius], max(min(5 * canvas.point, 0.21), 1.5 * canvas.point))


def headings(sim: Drawable, rows: Ints) -> Floats:
    """Unit vectors along the motion or, at rest, the desired direction; zeros with neither."""
    velocity = sim[Velocity][rows]
    ahead = np.where(np.hypot(*velocity.T)[:, None] > 0.05, velocity, sim[Drive.direction][rows])
    return ahead / np.maximum(np.hypot(*ahead.T), 1e-9)[:, None]
