"""Filming a simulation or a playback, at a frame rate that need not fit its ticks."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from engine.arrays import Array
from engine.errors import InputError
from engine.formats.films import film_format
from engine.simulation import Simulation
from engine.study.progress import progress_bar
from engine.window.picture import Painter
from engine.window.view import View


def film(
    sim: Simulation, view: View, path: Path, size: tuple[int, int], fps: float, *,
    speed: float = 1.0, start: float = 0.0, end: float,
) -> tuple[int, float]:  # fmt: skip
    """Film from `start` until `end` or the run's own end. Returns the frames and their rate."""
    kind = film_format(path)
    if end < sim.time:
        raise InputError(f"the recording begins at {sim.time:g} s; give a later --duration")
    size, fps, start = kind.nearest_size(size), kind.nearest_fps(fps), max(start, sim.time)
    if start <= end:
        _step_to(sim, start)
    if sim.time < start - 1e-9:
        over = min(end, sim.time if sim.finished else end)
        raise InputError(f"it is over at {over:g} s, before --start {start:g}; start earlier")
    painter, count = Painter(sim, size, view), 0

    def frames() -> Iterator[Array]:
        nonlocal count
        with progress_bar(math.floor((end - start) * fps / speed + 1), unit=" frames") as bar:
            for count in itertools.count(1):
                time = min(start + (count - 1) * speed / fps, end)
                _step_to(sim, time)
                view.lag = max(sim.time - time, 0.0)
                yield painter.pixels(sim)
                bar.update()
                if time >= end - 1e-9 or (sim.finished and time >= sim.time - 1e-9):
                    return

    kind.write(path, frames(), size, fps)
    return count, fps


def _step_to(sim: Simulation, time: float) -> None:
    """To the first tick at or after that time. The picture is then drawn a little way back."""
    while sim.time < time - 1e-9 and not sim.finished:
        sim.step()
