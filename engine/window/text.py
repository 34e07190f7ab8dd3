"""Text that fits its place. Whatever is written stays plain text."""

import bisect
import functools
import re

import pygame

from engine.window.fonts import font, runs

LONGEST = 600  # characters; no label needs more, and a surface has a greatest width
_BREAK = re.compile(r"(?<!\d) | (?!(%|m|s|N|kg|m/s)(?!\w))")  # a number keeps its unit
_STAND_INS = str.maketrans({"→": "›", "←": "‹", "≥": ">=", "≤": "<=", "≈": "~", "√": "sqrt "})


def _plain(text: str) -> str:
    letters = (c if c.isprintable() or c in "\u200c\u200d" else " " for c in text[:LONGEST])
    return "".join(letters).translate(_STAND_INS)


def _enlargement(size: int) -> int:
    """Small text is drawn large and shrunk, since hinting would space its letters unevenly."""
    return 3 if size < 20 else 1


@functools.lru_cache(maxsize=4096)
def width_of(text: str, size: int, bold: bool = False) -> int:
    times = _enlargement(size)
    large = sum(face.size(run)[0] for face, run in runs(_plain(text), size * times, bold))
    return -(-large // times)


def _fitting(text: str, size: int, bold: bool, width: int, ending: str = "") -> int:
    """How many of the first characters fit."""
    counts = range(1, min(len(text), LONGEST) + 1)
    return bisect.bisect(counts, width, key=lambda n: width_of(text[:n] + ending, size, bold))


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
    large = _joined(_plain(text), size * times, bold, colour)
    return pygame.transform.smoothscale(large, [-(-side // times) for side in large.size])


def _joined(text: str, size: int, bold: bool, colour: str) -> pygame.Surface:
    """Runs in different fonts share one baseline."""
    plain = font(size, bold)
    parts = [
        (face, face.render(run, True, colour))
        for face, run in runs(text, size, bold)
        if face.size(run)[0]
    ]
    if [face for face, _ in parts] == [plain]:
        return parts[0][1]
    line = pygame.Surface(
        (sum(part.width for _, part in parts), plain.size("a")[1]), pygame.SRCALPHA
    )
    line.fill((*pygame.Color(colour)[:3], 0))
    x = 0
    for face, part in parts:
        line.blit(part, (x, plain.get_ascent() - face.get_ascent()), None, pygame.BLEND_RGBA_MAX)
        x += part.width
    return line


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
