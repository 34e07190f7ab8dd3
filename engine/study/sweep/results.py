"""A sweep's outcomes as tables: a row for each run, and the means at each point."""

from collections.abc import Container, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from engine.formats.csv_tables import cell, write_table
from engine.study.statistics import Estimate, mean_of, share_of
from engine.study.sweep.study import Study
from engine.study.sweep.task import Outcome

TOTALS = ("time", "agents", "left", "remaining", "evacuation_time")
_LABELS = ("seed", "status", "error", "metric", "runs", "mean", "low", "high")
_AMONG_TOTALS = ("agents", "exit_counts")  # metrics that would only repeat them


class Mean(NamedTuple):
    estimate: Estimate
    samples: list[float]


class Results:
    def __init__(self, study: Study, outcomes: Mapping[tuple[int, int], Outcome]) -> None:
        self.study, self.outcomes = study, dict(sorted(outcomes.items()))
        self.values = {
            run: values_of(outcome, study.varied) for run, outcome in self.outcomes.items()
        }
        self.columns = list(dict.fromkeys([*TOTALS, *(c for v in self.values.values() for c in v)]))

    def means(self, column: str) -> list[Mean]:
        """At each point, over the runs that have a value."""
        samples: list[list[float]] = [[] for _ in self.study.points]
        for (point, _), values in self.values.items():
            if values.get(column) is not None:
                samples[point].append(values[column])
        if self.is_yes_or_no(column):
            return [Mean(share_of(int(sum(s)), len(s)) if s else mean_of(s), s) for s in samples]
        return [Mean(mean_of(s), s) for s in samples]

    def is_yes_or_no(self, column: str) -> bool:
        return {values.get(column) for values in self.values.values()} - {None} == {0, 1}

    def write_runs(self, path: Path) -> None:
        write_table(path, (map(cell, row) for row in self.rows()))

    def write_means(self, path: Path) -> None:
        write_table(path, (map(cell, row) for row in self._means()))

    def rows(self) -> Iterator[list[Any]]:
        """Those of results.csv, heading first."""
        yield [*self.study.varied, "seed", "status", *self.columns, "error"]
        for (point, seed), outcome in self.outcomes.items():
            status = "failed" if "error" in outcome else "ok"
            values = map(self.values[point, seed].get, self.columns)
            yield [*self.study.points[point].values(), seed, status, *values, outcome.get("error")]

    def _means(self) -> Iterator[list[Any]]:
        yield [*self.study.varied, "metric", "runs", "mean", "low", "high"]
        for column in self.columns:
            for point, mean in zip(self.study.points, self.means(column), strict=True):
                yield [*point.values(), column, len(mean.samples), *mean.estimate]


def values_of(outcome: Outcome, varied: Container[str]) -> dict[str, Any]:
    """A summary as columns. A metric whose name is taken becomes `metrics.NAME`."""
    values = {name: outcome.get(name) for name in TOTALS}
    values |= {f"exits.{name}": count for name, count in outcome.get("exits", {}).items()}
    for name, value in outcome.get("metrics", {}).items():
        if "@" in name or name.partition(".")[0] not in _AMONG_TOTALS:
            taken = name in values or name in _LABELS or name in varied
            values[f"metrics.{name}" if taken else name] = value
    return values
