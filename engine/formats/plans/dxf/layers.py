"""Each layer's role: as the user says, or else by its name, or else by how it is drawn."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from engine.base.errors import InputError, plural, suggest
from engine.formats.plans.dxf.entities import Drawing, Stroke
from engine.formats.plans.options import Options

MOST_LISTED = 200
UNKNOWN = "its name says nothing"
HIDDEN = "it is off or frozen"
GLAZING = "nobody passes glazing or railings"
DOORS = "doors are left open"

_WALLS = (
    r"wall|column|pillar|partition|\b(cols?|wand|waende|wande|mauer\w*|stue?tzen?|murs?|cloisons?"
    r"|poteaux?|mur[oi]s?|pared(es?)?|tabiques?|pilar(es)?|paret[ei]|muren|стен\w*|колонн\w*)\b|墙|柱|壁"
)
_GLAZING = (
    r"glaz|glass|window|curtain|railing|balustrade|fence|\b(glas|fenster|fenetres?|vitr\w+|ventanas?"
    r"|vidrios?|vidros?|cr[iy]stal\w*|finestr[ae]|janelas?|окн\w+)\b|窗"
)
# Tried in turn on a name's words in lower case. The abbreviations are those of the AIA.
_BY_NAME = (
    (r"walkable|^(jps )?floors?$", "floor", "its name"),
    (r"distribution|spawn|^(jps )?crowds?$", "crowds", "its name"),
    (
        r"\b(dims?|dimensions?|texts?|anno\w*|defpoints|grids?|axis|axes|title\w*|journeys?"
        r"|parameters?|notes?|labels?|tags?|iden|symb\w*|legend|bemassung|cotas?|ejes?|viewports?)\b",
        "none",
        "annotation",
    ),
    (
        r"\bexits?\b.*\b(route|path|sign|light|arrow|travel|distance|stair)"
        r"|\b(route|path|sign|light|arrow|travel|distance)\w*\b.*\bexits?\b",
        "none",
        "it only points to exits",
    ),
    (
        r"\b(exits?|ausgang|ausgae?nge|notausgang|sorties?|salidas?|uscit[ae])\b",
        "exits",
        "its name",
    ),
    (
        r"\b(foundations?|footings?|fndn|ftng|stem|slabs?|below|fundament\w*|cimentacion|roofs?"
        r"|ceilings?|clng|beams?|joists?|lintels?|head|headers?|above|abov|overhead|ovhd|projection"
        r"|dach|decke|techo)\b",
        "none",
        "it is above or below the walkers",
    ),
    (r"\b(demo|demoli\w+|abbruch)\b", "none", "it is to be pulled down"),
    (r"\b(door\w*|tue?r(en)?|portes?|puertas?|portas?|deur(en)?|двер\w+)\b|门", "none", DOORS),
    (r"obstacle|obstruction", "obstacles", "its name"),
    (_WALLS, "walls", "its name"),
    (_GLAZING, "walls", GLAZING),
    (
        r"\b(furn\w*|moe?bel|mobili\w+|muebles?|equip\w*|eqpm|fixtures?|casework|sanit\w+)\b",
        "none",
        "furniture can be moved",
    ),
    (
        r"\b(floor(ing| finish\w*)|flor|til(es?|ing)|paving|stairs?|strs|treppen?|escaleras?"
        r"|elec\w*|light\w*|plumb\w*|pipes?|hvac|ducts?)\b",
        "none",
        "it is not in the way",
    ),
)


@dataclass
class Layer:
    name: str
    strokes: list[Stroke]
    role: str
    reason: str
    asked: bool = False


def asked_role(layer: str, options: Options) -> str | None:
    """The last word of the user's on it."""
    return next((role for word, role in reversed(options.layers) if _fits(layer, word)), None)


def named_role(layer: str) -> tuple[str, str]:
    """The role that a layer's name suggests, and why."""
    own = re.split(r"\||\$\d+\$", layer[:300])[-1]  # less the name of a referenced drawing
    own = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", own).casefold()
    plain = "".join(c for c in unicodedata.normalize("NFD", own) if not unicodedata.combining(c))
    words = " ".join(re.findall(r"[^\W\d_]+", plain))
    found = ((role, why) for pattern, role, why in _BY_NAME if re.search(pattern, words))
    return next(found, ("none", UNKNOWN))


def sort_into_layers(drawing: Drawing, options: Options, path: Path) -> list[Layer]:
    """A layer with both shown and hidden lines, as blocks can make it, comes twice."""
    groups: dict[tuple[str, bool], Layer] = {}
    for stroke in drawing.strokes:
        key = stroke.layer.lower(), stroke.hidden
        if key not in groups:
            groups[key] = Layer(stroke.layer, [], *named_role(stroke.layer))
        groups[key].strokes.append(stroke)
    for (name, hidden), layer in groups.items():
        if hidden:
            layer.role, layer.reason = "none", HIDDEN
        elif role := asked_role(name, options):
            layer.role, layer.reason, layer.asked = role, "as asked", True
        elif (layer.role == "walls" or layer.reason == UNKNOWN) and all(
            stroke.dashed for stroke in layer.strokes
        ):
            layer.role, layer.reason = "none", "dashed lines are above or below the walkers"
    names = sorted(drawing.layers)
    for word, _ in options.layers:
        if not any(_fits(name, word) for name in names):
            raise InputError(f"{path}: nothing is on a layer '{word}'; {suggest(word, names)}")
    return list(groups.values())


def strokes_of(layers: Sequence[Layer], *roles: str) -> list[Stroke]:
    return [stroke for layer in layers if layer.role in roles for stroke in layer.strokes]


def listing(layers: Sequence[Layer]) -> list[str]:
    """A line for each layer, those in use first."""
    ordered = sorted(layers, key=lambda layer: (layer.role == "none", layer.name.lower()))
    width = min(max((len(layer.name) for layer in layers), default=0), 40)
    lines = [
        f"  {layer.name[:100]:{width}}  {layer.role:9}  "
        f"{plural(len(layer.strokes), 'line'):>12}  {layer.reason}"
        for layer in ordered[:MOST_LISTED]
    ]
    return lines + [f"  ... and {len(layers) - len(lines):,} more"] * (len(layers) > len(lines))


def _fits(layer: str, word: str) -> bool:
    return fnmatchcase(layer.lower(), word.lower().replace("[", "[[]"))
