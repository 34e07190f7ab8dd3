"""Fonts, and text that fits its place. Whatever is written stays plain text."""

import functools
import re
from importlib.util import find_spec
from pathlib import Path

import pygame

LONGEST = 600  # characters; no label needs more, and a surface has a greatest width
_BREAK = re.compile(r"(?<!\d) | (?!(%|m|s|N|kg|m/s)(?!\w))")  # a number keeps its unit
_STAND_INS = str.maketrans({"→": "›", "←": "‹", "≥": ">=", "≤": "<=", "≈": "~", "√": "sqrt "})


def font_file(name: str) -> Path:
    """One of the fonts that come with pygame_gui, found without the cost of importing it."""
    spec = find_spec("pygame_gui")
    assert spec and spec.origin
    return Path(spec.origin).parent / "data" / name


@functools.cache
def _font(name: str, size: int) -> pygame.font.Font:
    pygame.font.init()
    pygame.register_quit(_font.cache_clear)  # a font must not outlive pygame
    return pygame.font.Font(font_file(name), max(size, 1))


def _font_for(text: str, size: int, bold: bool) -> pygame.font.Font:
    weight = "Bold" if bold else "Regular"
    if max(text, default=" ") >= "\u2e80":
        return _font(f"NotoSansSC-{weight}.otf", size)
    return _font(f"NotoSans-{weight}.ttf", size)


def _plain(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text[:LONGEST]).translate(_STAND_INS)


def _enlargement(size: int) -> int:
    """Small text is drawn large and shrunk, since hinting would space its letters unevenly."""
    return 3 if size < 20 else 1


@functools.lru_cache(maxsize=4096)
def width_of(text: str, size: int, bold: bool = False) -> int:
    times = _enlargement(size)
    return -(-_font_for(text, size * times, bold).size(_plain(text))[0] // times)


def _fitting(text: str, size: int, bold: bool, width: int, ending: str = "") -> int:
    """How many of the first characters fit."""
    low, high = 0, min(len(text), LONGEST)
    while low < high:
        middle = (low + high + 1) // 2
        fits = width_of(text[:middle] + ending, size, bold) <= width
        low, high = (middle, high) if fits else (low, middle - 1)
    return low


@functools.lru_cache(maxsize=2048)
def rendered(
    text: str, size: int, colour: str, bold: bool = False, width: int | None = None
) -> pygame.Surface:
    """One line, which ends in an ellipsis if it would be wider than `width`."""
    if width is not None and width_of(text, size, bold) > width:
        text = text[: _fitting(text, size, bold, width, "…")].rstrip() + "…"
    if not width_of(text, size, bold):
        text = " "
    times = _enlargement(size)
    large = _font_for(text, size * times, bold).render(_plain(text), True, colour)
    return pygame.transform.smoothscale(large, [-(-side // times) for side in large.size])


@functools.lru_cache(maxsize=512)
def wrapped(text: str, size: int, width: int, bold: bool = False) -> tuple[str, ...]:
    """The lines of a text, broken at spaces, and within a word that is too long."""
    lines = []
    for paragraph in text[: 10 * LONGEST].splitlines():
        rest = paragraph.strip()
        while width_of(rest, size, bold) > width:
            fit = max(_fitting(rest, size, bold, width), 1)
            spaces = [space.start() for space in _BREAK.finditer(rest) if 0 < space.start() <= fit]
            cut = spaces[-1] if spaces else fit
            lines.append(rest[:cut])
            rest = rest[cut:].lstrip()
        lines.append(rest)
    return tuple(lines)
