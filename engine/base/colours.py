"""The theme's colours, and colours as arrays. This module does not import pygame."""

import functools
import json
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Array
from engine.base.own_packages import OWN_FOLDER
from engine.base.palette import choice_colour

THEME_FOLDER = OWN_FOLDER / "assets" / "theme"
THEME = SimpleNamespace(**json.loads((THEME_FOLDER / "colours.json").read_bytes()))

# Both grow lighter all the way, so they read without telling hues apart.
COOL = ("#4a5bd0", "#2f9fc4", "#5fd39a", "#f5f06a")
HOT = ("#3b2a78", "#a23a86", "#f07a4a", "#fdf0a0")

Colour = Any  # "#rrggbb", "#rrggbbaa", a name, (r, g, b[, a]) in 0..255, or one such row each


@functools.lru_cache(maxsize=1024)
def _parsed(colour: str) -> tuple[int, ...]:
    if colour.startswith("#") and len(colour) in (7, 9):
        return (*bytes.fromhex(colour[1:]), 255)[:4]
    from PIL import ImageColor

    return (*ImageColor.getrgb(colour), 255)[:4]


def rgba(colour: Colour, alpha: ArrayLike = 1.0) -> Array:
    """A fresh (n, 4) array of red, green, blue and opacity, each from 0 to 255."""
    if isinstance(colour, str):
        colour = _parsed(colour)
    elif len(colour) and isinstance(colour[0], str):
        colour = [_parsed(each) for each in colour]
    given = np.atleast_2d(np.asarray(colour, np.float32)) if len(colour) else np.empty((0, 3))
    if given.shape[1] == 4 and np.isscalar(alpha) and alpha == 1:
        return given.copy()
    opacity = np.ravel(alpha) * (given[:, 3] if given.shape[1] > 3 else np.full(len(given), 255))
    rows = np.empty((len(opacity), 4), np.float32)
    rows[:, :3], rows[:, 3] = given[:, :3], opacity
    return rows


def along(ramp: Sequence[str], shares: ArrayLike) -> Array:
    """The colour at each share, from 0 to 1, of the way along a ramp."""
    steps = np.clip(np.nan_to_num(np.asarray(shares, float)), 0, 1) * 255
    return _table(tuple(ramp)).take(steps.astype(int), axis=0)


@functools.lru_cache(maxsize=64)
def _table(ramp: tuple[str, ...]) -> Array:
    places, stops = np.linspace(0, len(ramp) - 1, 256), np.arange(len(ramp))
    channels = [np.interp(places, stops, channel) for channel in rgba(ramp).T]
    return np.column_stack(channels).astype(np.float32)


def choice_colours(choices: int) -> Array:
    """A row for each choice, and a last one for none, so that -1 indexes it."""
    return rgba([*map(choice_colour, range(choices)), THEME.undecided])


def opinion_colours(opinions: Array) -> Array:
    """Pale where undecided, and a choice's own colour where certain of it."""
    choices = opinions.shape[1]
    colours = choice_colours(choices)
    if choices < 2:
        return colours[np.zeros(len(opinions), int)]
    leaning = (opinions.astype(np.float32) * choices - 1).clip(min=0) / (choices - 1)
    # A slight leaning would be too pale to see, so it is drawn stronger than it is.
    leaning /= np.sqrt(leaning @ np.ones((choices, choices), np.float32) + 1e-4)
    mixed = leaning @ (colours[:-1] - colours[-1])
    for channel in range(4):  # far quicker than broadcasting a row of four
        mixed[:, channel] += colours[-1, channel]
    return mixed


def force_colours(names: Sequence[str]) -> dict[str, str]:
    """Driving is red and self-repulsion cyan, as in Fig. 10. Mods' forces come last."""
    others = [name for name in names if name not in THEME.forces]
    return {name: colour for name, colour in THEME.forces.items() if name in names} | {
        name: THEME.mod_forces[k % len(THEME.mod_forces)] for k, name in enumerate(others)
    }
