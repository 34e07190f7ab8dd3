"""A session that plays trajectories from a file."""

import math

import numpy as np

from engine.record.playback import Playback
from engine.session.session import Session

MOST_SAMPLES, FEWEST_SAMPLES = 300, 12
MOST_ROWS = 200_000  # read for the plot, so that a large crowd does not hold up the start


class Replay(Session):
    sim: Playback

    def __init__(self, sim: Playback) -> None:
        super().__init__(sim)
        self._plot_everything()

    @property
    def span(self) -> tuple[int, int]:
        return self.sim.first, self.sim.last

    def number_of(self, entity: int) -> int:
        return self.sim.ids[entity - 1]

    def tick(self) -> None:
        self.sim.step()

    def jump(self, tick: int) -> None:
        self.sim.show(tick)

    def toggle_pause(self) -> None:
        if self.ended:
            self.restart()
        else:
            super().toggle_pause()

    def restart(self) -> None:
        self.seek(self.sim.first)
        self.paused, self.fault = False, None

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        self.paused |= self.ended

    def _plot_everything(self) -> None:
        sim, number = self.sim, self.sim.first
        self.series.foreseen = True
        while True:
            sim.show(number)
            self.series.sample(sim)
            if sim.finished:
                break
            samples = np.clip(MOST_ROWS // (sim.count + 1), FEWEST_SAMPLES, MOST_SAMPLES)
            number += math.ceil((sim.last - sim.first) / samples)
        sim.show(sim.first)
