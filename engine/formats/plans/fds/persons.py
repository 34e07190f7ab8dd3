"""A person's speed, size and delay, by FDS+Evac's own defaults and overrides."""

import math
from typing import Any, NamedTuple

from engine.base.errors import InputError, suggest
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.spreads import Spread, added, from_logarithms, rounded

# A body there is three discs in a row. One disc of their area has this radius per shoulder width.
RADIUS_PER_WIDTH = 0.36
MALE_MASS, MALE_WIDTH = 80.0, 0.54  # kg, m; mass goes with the square of the width


class BodyType(NamedTuple):
    """Speeds and widths are uniform between two values."""

    speeds: tuple[float, float]  # m/s
    widths: tuple[float, float]  # m across the shoulders
    stairs: tuple[float, float] | None = None  # the factors on the speed, up and down


_MALE, _FEMALE = (0.50, 0.58), (0.44, 0.52)
BODY_TYPES = {
    "Adult": BodyType((0.95, 1.55), (0.44, 0.58)),
    "Male": BodyType((1.15, 1.55), _MALE),
    "Female": BodyType((0.95, 1.35), _FEMALE),
    "Child": BodyType((0.60, 1.20), (0.39, 0.45)),
    "Elderly": BodyType((0.50, 1.10), (0.46, 0.54)),
    "IMO_MaleCrew": BodyType((1.11, 1.85), _MALE, (0.452, 0.683)),
    "IMO_Male<30": BodyType((1.11, 1.85), _MALE, (0.452, 0.683)),
    "IMO_Male30-50": BodyType((0.97, 1.62), _MALE, (0.485, 0.660)),
    "IMO_Male>50": BodyType((0.84, 1.40), _MALE, (0.454, 0.598)),
    "IMO_Male>50MI1": BodyType((0.64, 1.06), _MALE, (0.458, 0.598)),
    "IMO_Male>50MI2": BodyType((0.55, 0.91), _MALE, (0.452, 0.602)),
    "IMO_FemaleCrew": BodyType((0.93, 1.55), _FEMALE, (0.507, 0.604)),
    "IMO_Female<30": BodyType((0.93, 1.55), _FEMALE, (0.507, 0.604)),
    "IMO_Female30-50": BodyType((0.71, 1.19), _FEMALE, (0.621, 0.685)),
    "IMO_Female>50": BodyType((0.56, 0.94), _FEMALE, (0.654, 0.800)),
    "IMO_Female>50MI1": BodyType((0.43, 0.71), _FEMALE, (0.649, 0.790)),
    "IMO_Female>50MI2": BodyType((0.37, 0.61), _FEMALE, (0.631, 0.790)),
}
_BY_NAME = {name.lower(): body for name, body in BODY_TYPES.items()}
_LAWS = {"VEL": "VELOCITY_DIST", "DIA": "DIAMETER_DIST"}
_LAWS |= {"DET": "DET_EVAC_DIST", "PRE": "PRE_EVAC_DIST"}


def body_type(person: Record) -> BodyType | None:
    name = person.text("DEFAULT_PROPERTIES")
    if name.lower() not in (*_BY_NAME, "", "null"):
        raise InputError(
            f"{person.place}: there is no body type '{name}'; {suggest(name, BODY_TYPES)}"
        )
    return _BY_NAME.get(name.lower())


def body_keys(person: Record, notes: list[str]) -> dict[str, Any]:
    """A body type's values stand unless the record names a law of its own."""
    body = body_type(person)
    keys: dict[str, Any] = {}
    if body and not _names_law(person, "VEL"):
        keys["speed"] = {"uniform": list(body.speeds)}
        _note_unused(person, "VEL", "the body type's speeds", notes)
    else:
        keys["speed"] = _spread(person, "VEL", mean=1.25)
    widths: Spread | None = None
    if body and not _names_law(person, "DIA"):
        widths = {"uniform": list(body.widths)}
        _note_unused(person, "DIA", "the body type's sizes", notes)
    elif person.number(_LAWS["DIA"]) in (1, 2, 4, 7) or (
        person.number(_LAWS["DIA"]) <= 0 and "DIA_MEAN" in person
    ):
        widths = _spread(person, "DIA", mean=0.51)
    elif _names_law(person, "DIA"):
        notes.append(f"{person.place}: left out this law of body sizes")
    if widths:
        ends = widths.get("uniform") if isinstance(widths, dict) else [widths]
        mean = sum(ends) / len(ends) if ends else person.number("DIA_MEAN", 0.51)
        keys["radius"] = _scaled(widths, RADIUS_PER_WIDTH)
        keys["mass"] = round(MALE_MASS * (mean / MALE_WIDTH) ** 2, 1)
    return keys


def delay(crowd: Record, person: Record, begin: float, notes: list[str]) -> Spread:
    """The time to notice plus the time to react. The first is a time on the file's clock."""
    parts = []
    for prefix, mean, low in (("DET", begin, begin), ("PRE", 10.0, 0.0)):
        record = crowd if _names_law(crowd, prefix) else person
        if record is person:
            _note_unused(crowd, prefix, "the values of its &PERS", notes)
        parts.append(_spread(record, prefix, mean, low))
    total = added(*parts, -begin)
    if not isinstance(total, dict):
        return max(total, 0.0)
    terms = total.get("sum", [total])
    if any((min(t.get("uniform", [0])) if isinstance(t, dict) else t) < 0 for t in terms):
        return {"sum": terms, "clip": True}  # whoever is ready before the start goes at once
    return total


def _names_law(record: Record, prefix: str) -> bool:
    return record.number(_LAWS[prefix], -1) >= 0


def _note_unused(record: Record, prefix: str, instead: str, notes: list[str]) -> None:
    unused = [key for key in record.values if key.startswith(f"{prefix}_") and "DIST" not in key]
    if unused:
        note = (
            f"{record.place}: {unused[0]} has no effect without {_LAWS[prefix]}, so {instead} stand"
        )
        notes += [note] * (note not in notes[-50:])


def _spread(record: Record, prefix: str, mean: float, low: float = 0.0) -> Spread:
    """The guide's table of distributions. `mean` and `low` are the defaults of those keys."""
    law = max(record.number(_LAWS[prefix]), 0)
    mean, low = record.number(f"{prefix}_MEAN", mean), record.number(f"{prefix}_LOW", low)
    first, second = record.number(f"{prefix}_PARA"), record.number(f"{prefix}_PARA2")
    high = record.number(f"{prefix}_HIGH", math.inf)
    needed = {1: "HIGH", 3: "PARA PARA2", 6: "PARA PARA2", 7: "HIGH", 8: "PARA PARA2", 9: "PARA"}
    for key in (f"{prefix}_{word}" for word in needed.get(int(law), "").split()):
        if key not in record or ("PARA" in key and record.number(key) <= 0):
            raise InputError(
                f"{record.place}: {_LAWS[prefix]} = {law:g} needs a {key} above 0; add one"
            )
    if law in (1, 7):
        low, high = sorted((low, high))
    cut = {"max": high} if high < 1e9 else {}
    clipped = {"min": 0.0 if prefix in ("DET", "PRE") else 0.05, "clip": True}
    match law:
        case 0:
            return mean
        case 1:
            return {"uniform": [low, high]}
        case 2:
            return {"normal": [mean, first], "min": low} | cut
        case 3:
            return {"gamma": [first, second]}
        case 4:
            return {"normal": [mean, first]} | clipped
        case 5:
            cut = {"max": rounded(high - second)} if cut else {}
            return added(from_logarithms(mean, first, record.place) | cut, second)
        case 6:
            return {"beta": [first, second]}
        case 7:
            return {"triangular": [low, mean, high]}
        case 8:
            return {"weibull": [first, rounded(1 / second)]}
        case 9:
            return {"gumbel": [0.0, rounded(1 / first)]} | clipped
    raise InputError(f"{record.place}: there is no {_LAWS[prefix]} = {law:g}; use 0 to 9")


def _scaled(value: Any, factor: float) -> Any:
    """A number, or a law whose numbers are all lengths."""
    if isinstance(value, dict):
        return {key: _scaled(part, factor) for key, part in value.items()}
    if isinstance(value, list):
        return [_scaled(part, factor) for part in value]
    return value if isinstance(value, bool) else round(value * factor, 4)
