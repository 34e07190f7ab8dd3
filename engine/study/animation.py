"""A moment as a picture and a run as an animation, which a notebook shows."""

import base64
import contextlib
import io
import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image

from engine.base.errors import InputError
from engine.base.whole_files import write_whole
from engine.formats.films import Gif
from engine.formats.trajectories import Trajectories, open_trajectories
from engine.record.playback import Playback
from engine.simulation import Simulation

FPS = 12.5
LONGEST = 20.0  # s of film, unless a speed is given


@dataclass(frozen=True)
class Animation:
    gif: bytes = field(repr=False)
    speed: float  # simulated seconds for each of the film's

    def save(self, path: str | os.PathLike[str]) -> None:
        if Path(path).suffix.lower() != ".gif":
            raise InputError(f"{path}: an animation is a GIF; end the name with .gif")
        write_whole(Path(path), self.gif)

    def _repr_html_(self) -> str:
        data = base64.b64encode(self.gif).decode()
        about = f"the run, at {self.speed:g} times its speed"
        return f'<img alt="{about}" title="{about}" src="data:image/gif;base64,{data}">'


def picture_of(sim: Simulation) -> bytes:
    """The present moment, as PNG."""
    from engine.window.picture import Painter

    Image.fromarray(Painter(sim, (800, 450)).pixels(sim)).save(file := io.BytesIO(), "png")
    return file.getvalue()


def animate(
    run: Simulation | Trajectories | str | os.PathLike[str],
    until: float | None = None,
    *,
    speed: float | None = None,
    size: tuple[int, int] = (720, 405),
    colour: str | None = None,
    overlays: Iterable[str] = (),
) -> Animation:
    """Film a recording, or a simulation from now on, which is then put back as it was."""
    from engine.study.filming import film, view_with

    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"speed={speed!r} will not do; use a number above 0")
    with _subject(run) as shown, tempfile.TemporaryDirectory() as folder:
        start, view = shown.time, view_with(shown, colour, overlays)
        if until is not None and not until >= start:
            raise InputError(
                f"until={until!r} lies before the present, {start:g} s; give a later one"
            )
        end = _end_of(shown, until, foresee=speed is None)
        speed = speed or max(1, math.ceil((end - start) / LONGEST))
        film(shown, view, Gif(), file := Path(folder, "run.gif"), size, FPS, speed=speed, end=end)
        return Animation(file.read_bytes(), speed)


@contextlib.contextmanager
def _subject(
    run: Simulation | Trajectories | str | os.PathLike[str],
) -> Iterator[Simulation | Playback]:
    if isinstance(run, Simulation):
        before = run.snapshot()
        try:
            yield run
        finally:
            run.restore(before)
    elif isinstance(run, Trajectories):
        yield Playback(run)
    else:
        with open_trajectories(run) as source:
            yield Playback(source)


def _end_of(shown: Simulation | Playback, until: float | None, foresee: bool) -> float:
    """Nobody knows when a floor will be empty but by running it, which is quicker than drawing."""
    if isinstance(shown, Playback):
        return min(shown.last * shown.dt, math.inf if until is None else until)
    end = max(min(shown.scene.spec.duration, math.inf if until is None else until), shown.time)
    if not foresee or end - shown.time <= LONGEST:
        return end
    with _subject(shown):
        shown.run(until=end)
        return min(shown.time, end)
