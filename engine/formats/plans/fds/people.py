"""The people of an FDS+Evac file: &EVAC crowds and &ENTR sources."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, suggest
from engine.formats.plans.builder import AT_ONCE, SceneBuilder
from engine.formats.plans.fds.boxes import Box
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.fds.persons import body_keys, delay
from engine.formats.plans.spreads import rounded

FOR_EVER = 1e9  # s


class People:
    def __init__(
        self, groups: Mapping[str, list[Record]], builder: SceneBuilder, begin: float
    ) -> None:
        self.builder, self.begin, self.ramps = builder, begin, groups["RAMP"]
        self.persons = {record.text("ID"): record for record in groups["PERS"]}

    def add_crowd(self, record: Record, own: dict[str, Any]) -> None:
        count = record.number("NUMBER_INITIAL_PERSONS")
        own = {"count": int(count) if count.is_integer() else count} | own
        keys = self._keys(record, own)
        keys["delay"] = delay(record, self.person(record), self.begin, self.builder.notes)
        self.builder.add("crowds", keys, record.place)
        self.builder.counts["agents"] += int(count)

    def add_source(self, record: Record, own: dict[str, Any]) -> None:
        for flow in self.flows(record):
            self.builder.add("sources", self._keys(record, own | flow), record.place)
        self.builder.counts["sources"] += 1

    def brings_any(self, record: Record) -> bool:
        is_crowd = record.group == "EVAC"
        return bool(record.number("NUMBER_INITIAL_PERSONS") if is_crowd else self.flows(record))

    def heads(self, record: Record, duration: float) -> int:
        """How many people an &EVAC or an &ENTR brings."""
        if record.group == "EVAC":
            return max(int(record.number("NUMBER_INITIAL_PERSONS")), 0)
        total = 0.0
        for flow in self.flows(record):
            span = min(flow.get("stop", duration), duration) - flow.get("start", 0)
            total += min(flow.get("count", np.inf), max(np.ceil(span * flow["rate"]), 0))
        return int(total)

    def flows(self, record: Record) -> list[dict[str, Any]]:
        """The rate, start, stop and count of each source that an &ENTR makes."""
        times = {"start": "TIME_START", "stop": "TIME_STOP"}
        flow: dict[str, Any] = {
            key: min(max(record.number(at) - self.begin, 0), FOR_EVER)
            for key, at in times.items()
            if at in record
        }
        most = record.number("MAX_HUMANS", -1)
        if record.text("MAX_HUMANS_RAMP"):
            span = flow.get("start", 0), flow.get("stop", FOR_EVER)
            return list(self._ramp(record, span, most if most >= 0 else np.inf))
        rate, count = record.number("MAX_FLOW"), {"count": int(most)} if most >= 0 else {}
        return [{"rate": rate} | flow | count] if rate else []

    def person(self, record: Record) -> Record:
        name = record.text("PERS_ID")
        if name and name not in self.persons:
            raise InputError(f"{record.place}: no &PERS is '{name}'; {suggest(name, self.persons)}")
        return self.persons[name] if name else Record("PERS", record.place)

    def _ramp(
        self, record: Record, span: tuple[float, float], most: float
    ) -> Iterator[dict[str, Any]]:
        """A ramp gives the number who have come by each time. Each rise of it is a source."""
        name, ramps = record.text("MAX_HUMANS_RAMP"), self.ramps
        points = sorted(
            (r.number("T") - self.begin, r.number("F")) for r in ramps if r.text("ID") == name
        )
        if not points:
            names = {ramp.text("ID") for ramp in ramps}
            raise InputError(f"{record.place}: no &RAMP is '{name}'; {suggest(name, names)}")
        times, totals = np.transpose(points)
        steps = np.clip([span[0], span[0], *times], span[0], max(span))
        totals = np.maximum.accumulate(np.interp(steps, times, totals).clip(0, most)).astype(int)
        totals[0] = 0
        for (start, before), (stop, after) in itertools.pairwise(zip(steps, totals, strict=True)):
            if count := int(after - before):
                rate = min(count / (stop - start), AT_ONCE) if stop > start else AT_ONCE
                yield {"rate": rounded(rate), "start": rounded(start), "count": count}

    def _keys(self, record: Record, own: dict[str, Any]) -> dict[str, Any]:
        name = record.text("ID")
        keys = {"name": self.builder.unique_name("crowds", name)} if name else {}
        return keys | own | body_keys(self.person(record), self.builder.notes)


def crowd_area(crowd: Box, holes: Sequence[Box]) -> BaseGeometry:
    """Its box, less each &EVHO that is meant for everyone, for its &PERS or for it."""
    area = crowd.shape(least=0.3)
    own = {"EVAC_ID": crowd.name, "PERS_ID": crowd.record.text("PERS_ID")}
    for hole in holes:
        meant = {key: hole.record.text(key) for key in own if hole.record.text(key)}
        if not meant or meant.items() & own.items():
            area = area.difference(hole.shape())
    return area
