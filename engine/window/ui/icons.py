"""Small pictures for buttons, as polygons on a grid of 24 by 24."""

import functools
import math

import pygame

Shape = list[tuple[float, float]]


def _box(x0: float, y0: float, x1: float, y1: float) -> Shape:
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def _arc(radius: float, first: int = 0, last: int = 360, y: float = 12) -> Shape:
    turns = map(math.radians, range(first, last + 1, 10))
    return [(12 + radius * math.cos(turn), y + radius * math.sin(turn)) for turn in turns]


def _band(outer: float, inner: float, first: int = 0, last: int = 360, y: float = 12) -> Shape:
    return _arc(outer, first, last, y) + _arc(inner, first, last, y)[::-1]


def _turned(shapes: list[Shape], quarters: int) -> list[Shape]:
    for _ in range(quarters):
        shapes = [[(24 - y, x) for x, y in shape] for shape in shapes]
    return shapes


_STEP: list[Shape] = [[(6, 5), (15, 12), (6, 19)], _box(16, 5, 18.5, 19)]
_CHEVRON: list[Shape] = [[(9, 5), (16, 12), (9, 19), (7.4, 17.4), (12.8, 12), (7.4, 6.6)]]
_ICONS: dict[str, list[Shape]] = {
    "play": [[(7.5, 4), (20, 12), (7.5, 20)]],
    "pause": [_box(6, 5, 10, 19), _box(14, 5, 18, 19)],
    "step": _STEP,
    "step_back": _turned(_STEP, 2),
    "restart": [_band(8, 5.7, -140, 160), [(3, 3), (3, 11), (11, 11)]],
    "faster": [_box(6, 11, 18, 13), _box(11, 6, 13, 18)],
    "slower": [_box(6, 11, 18, 13)],
    "record": [_arc(6.5)],
    "menu": [_box(x, y, x + 6, y + 6) for x in (5, 13) for y in (5, 13)],
    "screenshot": [
        _box(3, 7, 21, 8.7), _box(3, 18.3, 21, 20), _box(3, 7, 4.7, 20), _box(19.3, 7, 21, 20),
        _box(8.5, 4.5, 15.5, 7), _band(3.6, 1.9, y=13.5),
    ],
    "full_screen": [
        corner
        for quarters in range(4)
        for corner in _turned([_box(4, 4, 10, 6), _box(4, 4, 6, 10)], quarters)
    ],
    "fit": [_band(7, 5.3), _arc(2), *(_turned([_box(11, 2, 13, 6)], n)[0] for n in range(4))],
    "panel": [_box(3, 5, 21, 6.7), _box(3, 17.3, 21, 19), _box(3, 5, 4.7, 19), _box(14, 5, 21, 19)],
    "right": _CHEVRON,
    "down": _turned(_CHEVRON, 1),
}  # fmt: skip


@functools.lru_cache(maxsize=128)
def icon(name: str, side: int, colour: str) -> pygame.Surface:
    large = pygame.Surface((6 * side, 6 * side), pygame.SRCALPHA)
    large.fill((*pygame.Color(colour)[:3], 0))
    for shape in _ICONS[name]:
        pygame.draw.polygon(large, colour, [(x * side / 4, y * side / 4) for x, y in shape])
    return pygame.transform.smoothscale(large, (side, side))
