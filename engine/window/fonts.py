"""A font for every letter: Noto Sans, then its sisters for other scripts, then the machine's."""

import contextlib
import functools
import itertools
import re
import unicodedata
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import pygame
import pygame.freetype

_SCRIPTS = ("", "Arabic", "Hebrew", "Georgian", "SC", "JP", "KR")
_BACKWARD = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufeff"  # the letters that run from right to left
_STRETCH = re.compile(f"([{_BACKWARD}](?:[{_BACKWARD}\\d .,-]*[{_BACKWARD}\\d])?)")
_NUMBER = re.compile(r"(\d+(?:[.,]\d+)*)")

Run = tuple[pygame.font.Font, str]


def runs(text: str, size: int, bold: bool) -> list[Run]:
    """The pieces of a line from left to right, each with a font that has its letters."""
    if text.isascii():
        return [(font(size, bold), text)]
    found = []
    for k, stretch in enumerate(_STRETCH.split(text)):
        pieces = [
            (_open(file, size, script), "".join(letters))
            for n, part in enumerate(_NUMBER.split(stretch) if k % 2 else [stretch])
            for script in [_script(stretch[0]) if k % 2 and not n % 2 else ""]
            for file, letters in itertools.groupby(part, functools.partial(_file_for, bold, script))
        ]
        found += pieces[::-1] if k % 2 else pieces
    return found


def font(size: int, bold: bool) -> pygame.font.Font:
    return _open(_file_for(bold, "", "a"), size, "")


def _script(letter: str) -> str:
    return "Hebr" if unicodedata.bidirectional(letter) == "R" else "Arab"


@functools.cache
def _open(file: str | None, size: int, script: str) -> pygame.font.Font:
    """A `script` is one that runs from right to left, by its ISO 15924 code."""
    pygame.font.init()
    pygame.register_quit(_open.cache_clear)  # a font must not outlive pygame
    opened = pygame.font.Font(file, max(size, 1))
    if script:
        with contextlib.suppress(pygame.error):  # an old SDL_ttf cannot shape
            opened.set_script(script)
            opened.set_direction(pygame.DIRECTION_RTL)
    return opened


@functools.lru_cache(maxsize=8192)
def _file_for(bold: bool, script: str, letter: str) -> str | None:
    """None is pygame's own font."""
    own = _bundled(bold)
    preferred = [file for file in own if script and script in Path(file).name]
    files = itertools.chain(preferred, own, _installed())
    return next((file for file in files if _has(file, letter)), own[0] if own else None)


@functools.cache
def _bundled(bold: bool) -> list[str]:
    """Those that come with pygame_gui, found without the cost of importing it."""
    spec, weight = find_spec("pygame_gui"), "Bold" if bold else "Regular"
    folder = Path(spec.origin if spec and spec.origin else "").parent / "data"
    return [str(file) for s in _SCRIPTS for file in folder.glob(f"NotoSans{s}-{weight}.?tf")]


def _installed() -> Iterator[str]:
    yield from filter(None, map(pygame.font.match_font, sorted(pygame.font.get_fonts())))


def _has(file: str, letter: str) -> bool:
    pygame.freetype.init()
    try:
        face = pygame.freetype.Font(file, 12)
        return face.scalable and face.get_metrics(letter)[0] is not None
    except (OSError, pygame.error):
        return False
