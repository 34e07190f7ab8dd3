"""A drawing's unit. Headers are often wrong, so doors, walls and the size are asked too."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from engine.formats.plans.dxf.entities import Stroke
from engine.formats.plans.dxf.layers import DOORS, Layer, strokes_of
from engine.formats.plans.dxf.shapes import faces_of, is_long, outlines_of, shapes_of, thickness
from engine.formats.plans.options import METRES

_SURVEY_FOOT = 1200 / 3937
_HEADER_UNITS = {  # by $INSUNITS
    1: ("in", 0.0254),
    2: ("ft", 0.3048),
    3: ("mile", 1609.344),
    4: ("mm", 0.001),
    5: ("cm", 0.01),
    6: ("m", 1.0),
    7: ("km", 1000.0),
    8: ("microinch", 2.54e-8),
    9: ("mil", 2.54e-5),
    10: ("yard", 0.9144),
    11: ("angstrom", 1e-10),
    12: ("nm", 1e-9),
    13: ("micron", 1e-6),
    14: ("dm", 0.1),
    15: ("dam", 10.0),
    16: ("hm", 100.0),
    17: ("Gm", 1e9),
    18: ("astronomical unit", 1.495978707e11),
    19: ("light year", 9.4607304725808e15),
    20: ("parsec", 3.0856775814914e16),
    21: ("US survey foot", _SURVEY_FOOT),
    22: ("US survey inch", _SURVEY_FOOT / 12),
    23: ("US survey yard", _SURVEY_FOOT * 3),
    24: ("US survey mile", _SURVEY_FOOT * 5280),
}
# Each unit gets a doubt, in squared deviations. These are the doubts before any evidence.
_RARITY = {"m": 0.0, "mm": 0.1, "cm": 0.5, "in": 1.0, "ft": 1.5}
TRUST_IN_HEADER = 14.0
MOST_DOUBT = 12.0  # from one kind of detail, which thus never overturns a header alone


class Clue(NamedTuple):
    what: str
    drawn: float  # in the drawing's units
    usual: tuple[float, float]  # m
    most_doubt: float = MOST_DOUBT

    def doubt(self, scale: float) -> float:
        length, (low, high) = max(self.drawn * scale, 1e-300), self.usual
        return min(
            (max(math.log(low / length), math.log(length / high), 0) / 0.3) ** 2, self.most_doubt
        )


def judge_unit(layers: Sequence[Layer], code: int, asked: str | None) -> tuple[float, str]:
    """Metres for each of the drawing's units, and a note that says why."""
    plan = strokes_of(layers, "floor") or strokes_of(layers, "walls", "obstacles")
    size = np.ptp(np.vstack([stroke.points for stroke in plan]), axis=0)
    swings = [
        s.swing for layer in layers if layer.reason == DOORS for s in layer.strokes if s.swing
    ]
    details = [Clue("doors", float(np.median(swings)), (0.7, 1.1))] if swings else []
    details += _wall_clues(strokes_of(layers, "walls"), size.max())
    clues = [Clue("size", size.max(), (4, 500), math.inf), *details]
    header, header_scale = _HEADER_UNITS.get(code, ("", 0.0))
    scales = METRES | ({header: header_scale} if header else {})
    doubts = {
        unit: (-TRUST_IN_HEADER if unit == header else _RARITY[unit])
        + sum(clue.doubt(scale) for clue in clues)
        for unit, scale in scales.items()
    }
    best, second = sorted(doubts, key=doubts.__getitem__)[:2]
    unit = asked or best
    width, height = size * scales[unit]
    made = "".join(f", its {c.what} {c.drawn * scales[unit]:.2g} m" for c in details)
    made = f"which makes it {width:.4g} x {height:.4g} m{made}"
    if asked:
        return scales[unit], f"the unit is {unit}, as asked, {made}"
    reason = f"though the header says {header}" if header else "since the header does not say"
    reason = "as the header says" if unit == header else reason
    close = f"it could also be {second}; " * (doubts[second] - doubts[best] < 2)
    note = f"assumed the unit {unit}, {reason}, {made} ({close}import --units changes this)"
    return scales[unit], note


def _wall_clues(walls: Sequence[Stroke], size: float) -> list[Clue]:
    """How thick the walls are, and how wide the gaps between them."""
    if not walls or not size:
        return []
    faces = faces_of(outlines_of(shapes_of(walls[:5000], 1 / size, snap=1e-4)))
    faces = faces[is_long(faces) & (thickness(faces) < 0.05)]
    lengths = shapely.length(faces)
    if lengths.sum() < 3:  # a thin thing or two, and no building
        return []
    usual = np.quantile(thickness(faces), 0.5, weights=lengths, method="inverted_cdf")
    clues = [Clue("walls", float(usual) * size, (0.1, 0.4))]
    some = faces[:500]
    own, other = shapely.STRtree(faces).query(some, "dwithin", 20 * usual)
    apart, gaps = shapely.distance(some[own], faces[other]), np.full(len(some), np.inf)
    np.minimum.at(gaps, own, np.where(apart > 2 * usual, apart, np.inf))
    if len(gaps := gaps[gaps < np.inf]):
        narrow = float(np.quantile(gaps, 0.25, method="lower")) * size
        clues.append(Clue("gaps", narrow, (0.7, 2.0), MOST_DOUBT / 2))
    return clues
