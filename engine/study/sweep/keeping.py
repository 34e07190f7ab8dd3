"""What a metric did in the course of a run. By the end, most have no value left."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from engine.base.errors import InputError
from engine.simulation import Simulation

EVERY = 0.1  # s between looks
_SUMMARIES: dict[str, Any] = {"mean": statistics.fmean, "peak": max, "low": min}


def parse_kept(texts: Iterable[str]) -> tuple[str, ...]:
    """Each is METRIC@mean, METRIC@peak, METRIC@low or METRIC@SECONDS."""
    kept = tuple(dict.fromkeys([texts] if isinstance(texts, str) else texts))
    for text in kept:
        name, _, how = text.rpartition("@")
        if not name or not (how in _SUMMARIES or how.replace(".", "", 1).isdecimal()):
            raise InputError(
                f"'{text}' does not say what to keep; write a metric and @mean, @peak, @low or a "
                "time, such as opinion_spread@10"
            )
    return kept


def family_of(column: str) -> str:
    """Such as "area_speed" for "area_speed.door@mean"."""
    return (column.rpartition("@")[0] or column).partition(".")[0]


@dataclass(frozen=True)
class Keeping:
    """Plays a run to its end. The summary's metrics gain those that are `kept`."""

    kept: tuple[str, ...] = ()

    def __call__(self, sim: Simulation) -> dict[str, Any]:
        if not self.kept:
            return sim.run()
        wanted = [text.rpartition("@")[::2] for text in self.kept]
        wanted = [(name, how) for name, how in wanted if family_of(name) in sim.declared_metrics]
        seen: dict[str, list[float]] = defaultdict(list)
        while True:
            due = [(name, how) for name, how in wanted if _is_due(how, sim)]
            for column, value in _columns(sim, due).items():
                seen[column] += [value] * math.isfinite(value)
            if sim.finished:
                break
            sim.step()
        summary = sim.summary()
        for column in [*_columns(sim, wanted), *seen]:
            summarise, values = _SUMMARIES.get(column.rpartition("@")[2], max), seen.get(column)
            summary["metrics"][column] = summarise(values) if values else None
        return summary


def _is_due(how: str, sim: Simulation) -> bool:
    if how in _SUMMARIES:
        return sim.tick % max(round(EVERY / sim.dt), 1) == 0
    return sim.tick == round(float(how) / sim.dt)


def _columns(sim: Simulation, wanted: list[tuple[str, str]]) -> dict[str, float]:
    """The present values. The name of a metric with parts stands for all of them."""
    values = sim.metrics(*{family_of(name): 0 for name, _ in wanted}) if wanted else {}
    return {
        f"{part}@{how}": value
        for name, how in wanted
        for part, value in values.items()
        if name in (part, family_of(part))
    }
