"""Formulas, set by matplotlib's mathtext. It takes half a second to load, so that is done aside."""

import functools
from concurrent.futures import Future

import numpy as np
import pygame

from engine.base.arrays import Array
from engine.session.jobs import in_background

FINER = 3  # times as large as it is shown, so that thin strokes come out even


def formula(tex: str, size: int, colour: str, width: int) -> pygame.Surface | None:
    """No wider than `width` pixels, or None while it is being set."""
    return _inked(tex, size, colour, width) if setting(tex, size).done() else None


@functools.lru_cache(maxsize=512)
def setting(tex: str, size: int) -> "Future[Array]":
    return in_background(functools.partial(_coverage, tex, size * FINER))


def _coverage(tex: str, size: int) -> Array:
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    face = FontProperties(size=size, math_fontfamily="stix")
    return np.array(MathTextParser("agg").parse(f"${tex}$", 72, face).image).T


@functools.lru_cache(maxsize=128)
def _inked(tex: str, size: int, colour: str, width: int) -> pygame.Surface:
    coverage = setting(tex, size).result()
    large = pygame.Surface(coverage.shape, pygame.SRCALPHA)
    large.fill(colour)
    pygame.surfarray.pixels_alpha(large)[:] = coverage
    return pygame.transform.smoothscale_by(large, min(1 / FINER, max(width, 8) / large.width))
