"""The one look of every figure."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from engine.palette import CHOICE_COLOURS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@contextlib.contextmanager
def styled_figure(width: float = 6.4, height: float = 3.8) -> Iterator["Figure"]:
    """A figure of that size in inches. Draw and save it within the block."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.rcsetup import cycler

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
