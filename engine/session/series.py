"""What the plot remembers."""

from typing import NamedTuple

import numpy as np

from engine.base.arrays import Floats
from engine.core.drawable import Drawable
from engine.ecs.components import Opinion
from engine.scene.schema import OPINIONS

MOST_SAMPLES = 600
MOST_STRANDS = 32  # agents whose own opinions are plotted
LARGE_CROWD = 1000  # above it, only the metric on show is measured


class Sample(NamedTuple):
    time: float
    values: dict[str, float]
    strands: Floats  # each watched agent's share for the first choice


class Series:
    def __init__(self, sim: Drawable) -> None:
        self.samples: list[Sample] = []
        self.ghost: list[Sample] = []  # the last run, or the future that a rewind gave up
        self.wanted, self.version = OPINIONS, 0
        self.foreseen = False  # whether the whole run is sampled ahead, with every metric
        self._every = 0.2  # s; it doubles whenever there are too many samples
        stride = max(-(-sim.count // MOST_STRANDS), 1)
        self._watched = np.sort(sim.entities)[::stride]

    def sample(self, sim: Drawable) -> None:
        """Call as time passes."""
        if self.samples and sim.time < self.samples[-1].time + self._every - 1e-9:
            return
        values, strands = {}, np.full(len(self._watched), np.nan)
        if sim[Opinion].size:
            means = np.ones(sim.count) @ sim[Opinion] / sim.count
            values = {f"{OPINIONS}.{name}": means[q] for q, name in enumerate(sim.choices)}
            rows = sim.rows(self._watched)
            strands[rows >= 0] = sim[Opinion][rows[rows >= 0], 0]
        self.samples.append(Sample(sim.time, values, strands))
        self.version += 1
        if len(self.samples) > MOST_SAMPLES:
            self.samples, self._every = self.samples[::2], 2 * self._every
        if sim.count <= LARGE_CROWD or self.foreseen:
            values |= sim.metrics()
        elif self.wanted in sim.declared_metrics:
            values |= sim.metrics(self.wanted)

    def cut(self, time: float) -> None:
        if later := [sample for sample in self.samples if sample.time > time]:
            self.samples = self.samples[: -len(later)]
            self.ghost = self.samples[-1:] + later
            self.version += 1


def lines_of(samples: list[Sample], metric: str) -> tuple[Floats, dict[str, Floats]]:
    """The times, and the values of each part of a metric. One with no parts has the part ""."""
    keys = {key: None for sample in samples for key in sample.values}
    return np.array([sample.time for sample in samples]), {
        key.partition(".")[2]: np.array([sample.values.get(key, np.nan) for sample in samples])
        for key in keys
        if metric in (key, key.partition(".")[0])
    }
