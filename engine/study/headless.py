"""Running a simulation to its end with no window."""

import os
from collections.abc import Callable
from typing import Any

from engine.base.progress import progress_bar, slow_start_notice
from engine.record.recording import Recorder
from engine.simulation import Simulation

_BAR = "{percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s{postfix} [{elapsed}]"


def run_headless(
    sim: Simulation, folder: str | os.PathLike[str], fps: float = 10
) -> dict[str, Any]:
    """Record the rest of the run into that folder, and return its summary."""
    with Recorder(sim, folder, fps) as recorder:
        step_until(sim, lambda: sim.finished, recorder.capture, sim.scene.spec.duration)
    return recorder.close()


def step_until(
    sim: Simulation, done: Callable[[], bool], after_tick: Callable[[], None], end: float
) -> None:
    """Step under a progress bar that is full at the time `end`."""
    if not done():
        with slow_start_notice():
            sim.step()
        after_tick()
    with progress_bar(end, bar_format=_BAR, miniters=0) as bar:
        while not done():
            sim.step()
            after_tick()
            if sim.tick % 10 == 0 and not bar.disable:
                bar.set_postfix_str(f"{sim.count} agents", refresh=False)
                bar.update(min(sim.time, end) - bar.n)
