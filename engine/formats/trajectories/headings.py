"""What the name of a column of trajectories means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
SECONDS = {"s": 1.0, "ms": 0.001, "min": 60.0}

# Of two columns for one role, the one whose name stands earlier here is taken.
_ROLES = {
    "id": "id pedestrianid pedid pid persid personid agentid trackid trajectoryid objectid "
    "pedestrian ped person agent track particle entity pedestrianno no",
    "frame": "frame fr frameid framenumber framenum frameno timestep step tick",
    "t": "t time simtime timestamp simsec seconds sec",
    "x": "x posx xpos positionx xposition coordx xcoord xcoordinate xcenter xest coordcentx startx",
    "y": "y posy ypos positiony yposition coordy ycoord ycoordinate ycenter yest coordcenty starty",
    "end_t": "endtime",  # these three are of Vadere's footsteps
    "end_x": "endx",
    "end_y": "endy",
}
_SPELLINGS = {
    "m": "m metre metres meter meters",
    "cm": "cm centimetre centimetres centimeter centimeters",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "ft": "ft foot feet",
    "px": "px pix pixel pixels",
    "s": "s sec secs second seconds",
    "ms": "ms msec millis milliseconds",
    "min": "min minutes",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_UNIT = re.compile(r"(.+?)\s*(?:[/(\[]|\sin\s)\s*(\w+)[)\]\s]*|(.+)[_ ](\w+)")


class Heading(NamedTuple):
    places: dict[str, int]  # of each role's column
    units: dict[str, str]  # of those roles whose name gives one

    @property
    def lacks(self) -> list[str]:
        clock = [] if {"frame", "t"} & self.places.keys() else ["frame or t"]
        return [role for role in ("id", "x", "y") if role not in self.places] + clock


def heading_of(cells: Sequence[str]) -> Heading:
    names, units = zip(*map(_name_and_unit, cells), strict=True) if cells else ((), ())
    places: dict[str, int] = {}
    for role, known in _ROLES.items():
        if found := [names.index(name) for name in known.split() if name in names]:
            places[role] = found[0]
    return Heading(places, {role: units[at] for role, at in places.items() if units[at]})


def words_of(line: str) -> list[str]:
    """The names in a line whose separator is not known, each with its unit."""
    return re.findall(r"[^\s,;|#\"(\[]+(?:\s*[(\[][^)\]]{0,20}[)\]])?|-", line)


def _name_and_unit(cell: str) -> tuple[str, str]:
    name, unit = re.sub(r"-pid\d+$", "", cell[:60].lower().strip(" #'\"")), ""
    if found := _UNIT.fullmatch(name):
        if found[1]:
            name, unit = found[1], UNITS.get(found[2], found[2])
        elif found[4] in UNITS:
            name, unit = found[3], UNITS[found[4]]
    return re.sub(r"[\W_]", "", name), unit
