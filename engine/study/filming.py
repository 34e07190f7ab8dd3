"""Filming a simulation or a playback, at a frame rate that need not fit its ticks."""

import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from engine.base.arrays import Array
from engine.base.errors import InputError, suggest
from engine.base.progress import progress_bar
from engine.ecs.components import Position
from engine.formats.films import Gif, Mp4
from engine.record.playback import Playback
from engine.session.view import View, home_box
from engine.simulation import Simulation
from engine.window.picture import Painter


def film(
    sim: Simulation | Playback,
    view: View,
    kind: Gif | Mp4,
    path: Path,
    size: tuple[int, int],
    fps: float,
    *,
    speed: float = 1.0,
    start: float = -math.inf,
    end: float,
) -> tuple[int, float]:
    """Film from `start` until `end` or the run's own end. Returns the frames and their rate."""
    if end < sim.time:
        raise InputError(f"the recording begins at {sim.time:g} s; give a later --duration")
    size, fps, start = kind.nearest_size(size), kind.nearest_fps(fps), max(start, sim.time)
    if start <= end:
        _step_to(sim, start)
    if sim.time < start - 1e-9:
        over = min(end, sim.time) if sim.finished else end
        mend = "start earlier, or give a later --duration, which is the time of the end"
        raise InputError(f"it is over at {over:g} s, before --start {start:g}; {mend}")
    painter, count = Painter(sim, size, view), 0
    corners = np.reshape(home_box(sim), (2, 2))
    boundless = sim.floor.walkable is None and not sim.scene.spec.view.area

    def frames() -> Iterator[Array]:
        nonlocal count, corners
        with progress_bar(math.floor((end - start) * fps / speed + 1), unit=" frames") as bar:
            for count in itertools.count(1):
                time = min(start + (count - 1) * speed / fps, end)
                _step_to(sim, time)
                view.lag = max(sim.time - time, 0.0)
                if boundless and sim.count:
                    held = np.vstack([corners, sim[Position]])
                    corners = np.array([held.min(axis=0), held.max(axis=0)])
                    painter.frame_box(tuple(corners.ravel().tolist()))
                yield painter.pixels(sim)
                bar.update()
                if time >= end - 1e-9 or (sim.finished and time >= sim.time - 1e-9):
                    return

    kind.write(path, frames(), size, fps)
    return count, fps


def view_with(
    sim: Simulation | Playback,
    colour: str | None,
    overlays: Iterable[str],
    storey: str | None = None,
) -> View:
    """The scene's own view, with that colouring and those overlays, and that storey alone."""
    view, overlays = View.of(sim), [overlays] if isinstance(overlays, str) else list(overlays)
    asked = [("--overlay", name, tuple(sim.layers)) for name in overlays]
    asked += [("--storey", storey, tuple(sim.floor.building.names))] if storey else []
    for flag, name, known in [*asked, ("--colour", colour or view.colour, view.colourings)]:
        if name not in known:
            raise InputError(f"{flag}: '{name}' is not an option here; {suggest(name, known)}")
    view.colour, view.storey = colour or view.colour, storey or view.storey
    view.overlays |= dict.fromkeys(overlays, True)
    return view


def _step_to(sim: Simulation | Playback, time: float) -> None:
    """To the first tick at or after that time. The picture is then drawn a little way back."""
    if isinstance(sim, Playback) and sim.time < time - 1e-9:
        sim.show(math.ceil(time / sim.dt - 1e-6))
    while sim.time < time - 1e-9 and not sim.finished:
        sim.step()
