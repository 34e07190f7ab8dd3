"""What the figures of reports and sweeps have in common."""

import io
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, GREY = "#262b33", "#9aa1ab"
KINDS = ("png", "svg")
MOST_IN_LEGEND = 20


def rendered(figure: "Figure") -> dict[str, bytes]:
    """The figure as a file of each kind. The same figure gives the same bytes."""
    files = {}
    for kind in KINDS:
        buffer, undated = io.BytesIO(), {"Date": None} if kind == "svg" else None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
            figure.savefig(buffer, format=kind, metadata=undated, dpi=160)
        figure.set_layout_engine(None)  # laying out once is enough, and the slow part
        files[kind] = buffer.getvalue()
    return files


def legend_below(figure: "Figure", handles: Sequence[Any], labels: Sequence[str]) -> None:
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
