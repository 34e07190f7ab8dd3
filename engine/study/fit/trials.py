"""Running a fit's points on a sweep's workers, each with the same seeds, and none twice."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.base.arrays import Floats
from engine.formats.trajectories import Tracks
from engine.simulation import Simulation
from engine.study.compare.comparing import gauges_of
from engine.study.compare.measuring import Measurement
from engine.study.compare.reenacting import reenact
from engine.study.fit.ranges import Range
from engine.study.sweep.design import Design
from engine.study.sweep.results import values_of
from engine.study.sweep.task import Outcome
from engine.study.sweep.workers import Workers


@dataclass(frozen=True)
class Reenacting:
    """Plays a run with a film's people. Its metrics are the figures of `compare`."""

    film: Tracks

    def __call__(self, sim: Simulation) -> Outcome:
        walked = reenact(sim, self.film).tracks
        return {"metrics": Measurement(walked, gauges_of(sim, self.film)).figures}


class Trials:
    def __init__(
        self, design: Design, ranges: dict[str, Range], workers: Workers, bar: Any
    ) -> None:
        self._design, self._ranges, self._workers, self._bar = design, ranges, workers, bar
        self._known: dict[tuple[tuple[float, ...], int], dict[str, Any]] = {}
        self.errors: list[str] = []  # of the runs that failed
        self.columns: dict[str, None] = {}  # all that the runs gave

    @property
    def runs(self) -> int:
        return len(self._known)

    def values_at(self, shares: Floats) -> dict[str, float]:
        return {
            key: span.at(at) for (key, span), at in zip(self._ranges.items(), shares, strict=True)
        }

    def measure(self, points: Floats, seeds: range, columns: list[str]) -> Floats:
        """For each point, seed and column. NaN stands for no value."""
        runs = [(tuple(self.values_at(point).values()), seed) for point in points for seed in seeds]
        new = [run for run in dict.fromkeys(runs) if run not in self._known]
        tasks = (
            self._design.task(number, dict(zip(self._ranges, values, strict=True)), seed)
            for number, (values, seed) in enumerate(new)
        )
        for task, outcome in self._workers.run(tasks):
            self._known[new[task.point]] = found = values_of(outcome, self._ranges)
            self.columns |= dict.fromkeys(found)
            self.errors += [outcome["error"]] if "error" in outcome else []
            self._bar.update()
        table = [[self._known[run].get(column, math.nan) for column in columns] for run in runs]
        return np.array(table, float).reshape(len(points), len(seeds), len(columns))
