"""Small pictures for buttons. The theme has each as an SVG path on a grid of 24 by 24."""

import functools
import io
import json

import pygame

from engine.base.colours import THEME_FOLDER

_PATHS = json.loads((THEME_FOLDER / "icons.json").read_bytes())


@functools.lru_cache(maxsize=128)
def icon(name: str, side: int, colour: str) -> pygame.Surface:
    path = f'<path d="{_PATHS[name]}" fill="{colour}" fill-rule="evenodd"/>'
    svg = f'<svg width="{side}" height="{side}" viewBox="0 0 24 24">{path}</svg>'
    return pygame.image.load(io.BytesIO(svg.encode()), "icon.svg")
