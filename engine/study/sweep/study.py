"""What a sweep's tables and plot must know of it. It needs no scene, so an old sweep has one."""

import itertools
import json
from dataclasses import dataclass, field
from typing import Any

Point = dict[str, Any]  # a value for each varied key


@dataclass(frozen=True)
class Study:
    title: str
    varied: dict[str, list[Any]]  # each key's distinct values
    points: list[Point]
    seeds: range
    is_grid: bool = True  # whether the points are every combination, in order
    units: dict[str, str] = field(default_factory=dict)  # of keys and of metrics
    favourite: str | None = None  # the metric that the scene's own [view] plots

    @property
    def runs(self) -> int:
        return len(self.points) * len(self.seeds)


def grid_of(varied: dict[str, list[Any]]) -> list[Point]:
    return [
        dict(zip(varied, values, strict=True)) for values in itertools.product(*varied.values())
    ]


def values_by_key(points: list[Point]) -> dict[str, list[Any]]:
    return {key: distinct([point[key] for point in points]) for key in points[0]}


def distinct(values: list[Any]) -> list[Any]:
    first: dict[Any, Any] = {}
    for value in values:
        first.setdefault(value if type(value) in (int, float) else json.dumps(value), value)
    return list(first.values())
