"""The people of an FDS+Evac file: &EVAC crowds and &ENTR sources, with their &PERS values."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from engine.base.errors import InputError, suggest
from engine.formats.plans.builder import NEAREST_EXIT, SceneBuilder
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.floor_plan import rectangle

Placed = tuple[Record, tuple[float, float, float, float]]

ENTRY_DEPTH = 1.0  # m of floor inside an &ENTR on which people appear
# The unimpeded speeds of FDS+Evac's body types, which are uniform between these, in m/s.
SPEEDS = {
    "adult": (0.95, 1.55),
    "male": (1.15, 1.55),
    "female": (0.95, 1.35),
    "child": (0.6, 1.2),
    "elderly": (0.5, 1.1),
}


class Spread(NamedTuple):
    """A distribution, with the moments by which two are added."""

    value: Any  # as a scene writes it
    mean: float
    variance: float = 0.0


def add_people(
    placed: dict[str, list[Placed]],
    persons: list[Record],
    builder: SceneBuilder,
    path: Path,
    begin: float,
) -> None:
    kinds = {record.text("ID"): record for record in persons}
    for record, corners in placed["EVAC"]:
        count = record.number("NUMBER_INITIAL_PERSONS")
        if not count:
            continue
        area = rectangle(*corners, least=0.3)
        for hole, its_corners in placed["EVHO"]:
            pairs = (("EVAC_ID", "ID"), ("PERS_ID", "PERS_ID"))
            if all(hole.text(key) in ("", record.text(own)) for key, own in pairs):
                area = area.difference(rectangle(*its_corners))
        crowd = {"count": int(count) if count.is_integer() else count, "area": area}
        builder.add("crowds", _keys(record, kinds, builder, crowd), record.place)
        builder.counts["agents"] += int(count)
    for record, (x0, y0, x1, y1) in placed["ENTR"]:
        way = record.number("IOR")
        dx, dy = (math.copysign(ENTRY_DEPTH, way) * (abs(way) == axis) for axis in (1, 2))
        (x0, x1), (y0, y1) = sorted((x0, x1)), sorted((y0, y1))
        corners = x0 + min(dx, 0), y0 + min(dy, 0), x1 + max(dx, 0), y1 + max(dy, 0)
        source = {"area": rectangle(*corners, least=ENTRY_DEPTH), "rate": record.number("MAX_FLOW")}
        if not source["rate"]:
            builder.notes.append(f"{record.place}: left out this &ENTR, which has no MAX_FLOW")
            continue
        times = {"start": "TIME_START", "stop": "TIME_STOP"}
        source |= {
            key: min(max(record.number(at) - begin, 0), 1e9)
            for key, at in times.items()
            if at in record
        }
        if record.number("MAX_HUMANS", -1) >= 0:
            source["count"] = int(record.number("MAX_HUMANS"))
        builder.add("sources", _keys(record, kinds, builder, source), record.place)
        builder.counts["sources"] += 1
    if builder.data.get("crowds") or builder.data.get("sources"):
        builder.set("decision", commit_distance=NEAREST_EXIT)
        builder.notes += [
            f"{path}: assumed that each person takes the nearest open exit among its "
            "KNOWN_DOOR_NAMES, or among all if it has none of those",
            f"{path}: left out body sizes, force constants, agent types, KNOWN_DOOR_PROBS between "
            "0 and 1, and all effects of smoke",
        ]


def _keys(
    record: Record, kinds: dict[str, Record], builder: SceneBuilder, own: dict[str, Any]
) -> dict[str, Any]:
    keys = ({"name": record.text("ID")} if record.text("ID") else {}) | own
    name = record.text("PERS_ID")
    if name and name not in kinds:
        raise InputError(f"{record.place}: no &PERS is '{name}'; {suggest(name, kinds)}")
    person = kinds.get(name, Record("PERS", record.place))
    if speed := _spread([person], "VELOCITY_DIST", "VEL", builder):
        keys["speed"] = speed.value
    elif limits := SPEEDS.get(body := person.text("DEFAULT_PROPERTIES").lower()):
        keys["speed"] = {"uniform": list(limits)}
    elif body:
        builder.notes.append(
            f"{person.place}: left out the speeds of '{body}', which are not known"
        )
    waits = [
        _spread([record, person], f"{part}_EVAC_DIST", part, builder) for part in ("DET", "PRE")
    ]
    if record.group == "EVAC" and (given := [wait for wait in waits if wait and wait.mean]):
        keys["delay"] = (
            given[0].value if len(given) == 1 else _sum(given[0], given[1], record, builder)
        )
    doors = record.values.get("KNOWN_DOOR_NAMES", [])
    odds = (
        record.numbers(key, len(record.values[key]))
        if (key := "KNOWN_DOOR_PROBS") in record
        else []
    )
    unknown = {door for door, odd in zip(doors, odds, strict=False) if odd <= 0}
    if known := [door for door in doors if door in builder.exit_columns and door not in unknown]:
        keys |= {"opinion": dict.fromkeys(known, 1), "susceptibility": 0}
    if lost := [door for door in doors if door not in builder.exit_columns]:
        builder.notes.append(
            f"{record.place}: left out '{lost[0]}', which is no exit of this storey"
        )
    return keys


def _spread(
    records: list[Record], selector: str, prefix: str, builder: SceneBuilder
) -> Spread | None:
    """The distribution that the first record to name one gives."""
    record = next((r for r in records if selector in r or f"{prefix}_MEAN" in r), None)
    if record is None or (kind := record.number(selector)) < 0:
        return None
    mean, width, low = (record.number(f"{prefix}_{key}") for key in ("MEAN", "PARA", "LOW"))
    high = record.number(f"{prefix}_HIGH", math.inf if kind in (2, 5) else low)
    if low > high:
        low, high = high, low
        builder.notes.append(f"{record.place}: assumed that {prefix}_LOW and _HIGH are swapped")
    limits = {"min": low} | ({"max": high} if low < high < math.inf else {})
    if kind == 1:
        return Spread({"uniform": [low, high]}, (low + high) / 2, (high - low) ** 2 / 12)
    if kind in (2, 4):
        return Spread({"normal": [mean, width]} | (limits if kind == 2 else {}), mean, width**2)
    if kind == 5 and abs(mean) < 20 and abs(width) < 5:  # given by the moments of the logarithm
        if record.number(f"{prefix}_PARA2"):
            builder.notes.append(f"{record.place}: left out the shift {prefix}_PARA2")
        mean = math.exp(mean + width**2 / 2)
        variance = mean**2 * math.expm1(width**2)
        return Spread({"lognormal": [mean, math.sqrt(variance)]} | limits, mean, variance)
    if kind == 7:
        variance = (low**2 + mean**2 + high**2 - low * mean - low * high - mean * high) / 18
        return Spread({"triangular": [low, mean, high]}, (low + mean + high) / 3, max(variance, 0))
    if kind:
        builder.notes.append(
            f"{record.place}: left out {selector} = {kind:g}, and assumed {mean:g} for everyone"
        )
    return Spread(mean, mean) if mean or prefix != "VEL" else None


def _sum(first: Spread, second: Spread, record: Record, builder: SceneBuilder) -> Any:
    """The time to notice plus the time to react."""
    mean, variance = first.mean + second.mean, first.variance + second.variance
    if not variance:
        return mean
    if all("uniform" in part.value for part in (first, second) if part.variance):
        if not first.variance or not second.variance:
            half = math.sqrt(3 * variance)
            return {"uniform": [round(mean - half, 6), round(mean + half, 6)]}
        if first.variance == second.variance:
            half = math.sqrt(6 * variance)
            return {"triangular": [round(mean - half, 6), mean, round(mean + half, 6)]}
    builder.notes.append(
        f"{record.place}: assumed a lognormal delay with the mean and the variance of "
        "the detection time plus the reaction time"
    )
    return {"lognormal": [round(mean, 6), round(math.sqrt(variance), 6)]}
