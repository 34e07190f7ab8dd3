"""One way to read trajectories: our recordings, JuPedSim's files and PeTrack's text."""

import abc
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Bools, Box, Floats, Ints
from engine.base.errors import InputError
from engine.formats.recording_schema import TRAJECTORY_FILE

_SQLITE_MARK = b"SQLite format 3\0"


class Goal(NamedTuple):
    """A choice: an exit or a direction."""

    name: str
    exit: BaseGeometry | None
    direction: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Plan:
    """The floor and the choices. Frames share one object until either changes."""

    walkable: BaseGeometry | None = None
    thin_walls: Floats = field(default_factory=lambda: np.empty((0, 4)))
    wrap: str = ""
    choices: tuple[Goal, ...] = ()


@dataclass(frozen=True)
class Frame:
    """Everyone at one moment, by rising id. What the file does not hold is None."""

    number: int
    time: float
    plan: Plan
    ids: Ints
    positions: Floats
    headings: Floats  # unit vectors, or zero where unknown
    radii: Floats | None = None
    opinions: Floats | None = None  # a column for each of `plan.choices`
    choices: Ints | None = None  # places in `plan.choices`, or -1
    groups: Ints | None = None
    parties: Ints | None = None
    open: Bools | None = None  # for each of `plan.choices`


class Trajectories(abc.ABC):
    """Frames by number, in any order. Frame n shows the time n / fps."""

    path: Path
    title: str
    fps: float
    frames: range  # never empty, except for a recording that stopped before its first frame
    bounds: Box  # round the floor or, with none, round everyone at all times
    sways = False  # whether the positions are of heads, which swing with each step

    @abc.abstractmethod
    def frame(self, number: int) -> Frame: ...

    @abc.abstractmethod
    def last_seen(self) -> Ints:
        """The last frame of each person."""

    def frame_at(self, time: float) -> Frame:
        """The latest frame at that time. Before the start it is the first."""
        number = int(time * self.fps + 1e-6)
        return self.frame(max(self.frames.start, min(number, self.frames.stop - 1)))

    def require_frames(self) -> None:
        if not self.frames:
            raise InputError(f"{self.path}: it holds no frames; record for longer")

    def close(self) -> None:  # noqa: B027
        """Let go of the file."""

    def __iter__(self) -> Iterator[Frame]:
        return map(self.frame, self.frames)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()


def holds_trajectories(path: str | os.PathLike[str]) -> bool:
    """Whether a name is that of trajectories, as opposed to a scene."""
    file = Path(path)
    return file.suffix.lower() in (".sqlite", ".txt") or (file / TRAJECTORY_FILE).exists()


def open_trajectories(
    path: str | os.PathLike[str], fps: float | None = None, unit: str | None = None
) -> Trajectories:
    """Open a recording's folder or a file. `fps` and `unit` are for text that has no header."""
    from engine.formats.jupedsim import Database, JupedsimFile
    from engine.formats.petrack import PetrackFile
    from engine.formats.recorded_run import RecordedRun

    file = Path(path)
    if file.is_dir() and not (file := file / TRAJECTORY_FILE).exists():
        raise InputError(f"{path}: there is no {TRAJECTORY_FILE} here; name a recording's folder")
    try:
        with file.open("rb") as stream:
            is_database = stream.read(len(_SQLITE_MARK)) == _SQLITE_MARK
    except OSError as error:
        mend = "name a recording or a file of trajectories; 'groupforce run' records a scene"
        raise InputError(f"{file}: cannot read it ({error.strerror}); {mend}") from error
    if not is_database and file.suffix.lower() != ".sqlite":
        return PetrackFile(file, fps, unit)
    if fps or unit:
        raise InputError(f"{file}: it states its own frame rate and unit; leave those flags out")
    database = Database(file)
    try:
        with database.explained():
            ours = "groupforce_format" in database.metadata()
            return RecordedRun(database) if ours else JupedsimFile(database)
    except BaseException:
        database.close()
        raise
