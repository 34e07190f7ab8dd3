"""The one look of every figure."""

import contextlib
import functools
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import shapely
from matplotlib import font_manager, ft2font
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from engine.base.palette import CHOICE_COLOURS

INK, GREY = "#262b33", "#9aa1ab"
KINDS = ("png", "svg")
MOST_IN_LEGEND = 20
_MISSING_GLYPH = r"Glyph (\d+) .* missing"


@contextlib.contextmanager
def styled_figure(width: float = 6.4, height: float = 3.8) -> Iterator[Figure]:
    """A figure of that size in inches. Draw and save it within the block."""
    style: Any = {
        "axes.prop_cycle": cycler(color=CHOICE_COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.alpha": 0.25,
        "font.size": 9.5,
        "legend.frameon": False,
        "savefig.dpi": 130,
        "svg.hashsalt": "groupforce",
        "text.parse_math": False,  # names from a user's file stay text
    }
    with matplotlib.rc_context(style):
        yield Figure((width, height), layout="constrained")


def rendered(figure: Figure, kinds: Sequence[str] = KINDS) -> dict[str, bytes]:
    """The figure as a file of each kind. The same figure gives the same bytes."""
    with warnings.catch_warnings(record=True) as complaints:
        warnings.filterwarnings("always", _MISSING_GLYPH)
        files = _saved(figure, kinds)
        found = (re.match(_MISSING_GLYPH, str(complaint.message)) for complaint in complaints)
        if families := _families_with(frozenset(int(code[1]) for code in found if code)):
            for text in figure.findobj(Text):
                text.set_fontfamily([*text.get_fontfamily(), *families])
            files = _saved(figure, kinds)
    return files


def _saved(figure: Figure, kinds: Sequence[str]) -> dict[str, bytes]:
    files, layout = {}, figure.get_layout_engine()
    for kind in kinds:
        buffer, undated = io.BytesIO(), {"Date": None} if kind == "svg" else None
        figure.savefig(buffer, format=kind, metadata=undated, dpi=160)
        figure.set_layout_engine("none")  # laying out once is enough, and the slow part
        files[kind] = buffer.getvalue()
    figure.set_layout_engine(layout)
    return files


@functools.cache
def _families_with(letters: frozenset[int]) -> list[str]:
    """Those of the machine's fonts that have these letters, as for a name in Chinese."""
    families, lacking = [], set(letters)
    fonts = (font for font in font_manager.fontManager.ttflist if font.style == "normal")
    for font in sorted(fonts, key=lambda font: ("Sans" not in font.name, font.name, font.fname)):
        if lacking and not font.name.startswith("Last Resort"):  # which is all boxes
            with contextlib.suppress(OSError, RuntimeError):
                if has := lacking & ft2font.FT2Font(font.fname).get_charmap().keys():
                    families.append(font.name)
                    lacking -= has
    return families


def outline(area: shapely.Geometry) -> Path:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))


def legend_below(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    if 0 < len(handles) <= MOST_IN_LEGEND:
        names = [short(label) for label in labels]
        columns = min(len(names), 6, 90 // (max(map(len, names)) + 6))
        figure.legend(handles, names, loc="outside lower center", ncols=columns)


def short(text: str, most: int = 36) -> str:
    """Somebody's name for a thing, fit for a label. SVG cannot hold control characters."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > most:
        text = text[: most - 1] + "…"
    return f" {text}" if text.startswith("_") else text  # or a legend would hide it
