"""Running a simulation to its end with no window."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from engine.base.errors import InputError
from engine.base.progress import progress_bar, slow_start_notice
from engine.formats.recording_schema import TRAJECTORY_FILE
from engine.record.folders import RECORDING_FILES, require_free
from engine.record.recording import Recorder
from engine.simulation import Simulation

_BAR = "{percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s{postfix} [{elapsed}]"


def run_headless(
    sim: Simulation, folder: str | os.PathLike[str], fps: float = 10, force: bool = False
) -> dict[str, Any]:
    """Record the rest of the run into that folder, and return its summary."""
    require_free(Path(folder), RECORDING_FILES, force, "name another folder, or pass force=True")
    if force and sim.finished and Path(folder, TRAJECTORY_FILE).exists():  # a cell run twice
        raise InputError(
            f"{folder}: the run is over, so this would only erase it; load the scene again"
        )
    with Recorder(sim, folder, fps, force) as recorder:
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
