"""Trajectories held in memory, as a table with a row for each person and frame."""

import functools
from pathlib import Path

import numpy as np

from engine.base.arrays import Bools, Floats, Ints
from engine.base.errors import InputError
from engine.base.paths import name_of_file
from engine.formats.trajectories.frames import Frame, Plan, Trajectories, require_dense

SWAY = 0.4  # s before and after, over which a heading is taken; heads sway with each step
SPRINT = 12.5  # m/s; nobody has run faster


class Tracks(Trajectories):
    """`ids`, `numbers` (of frames) and `positions` come person by person, in the order of time."""

    sways = True

    def __init__(self, path: Path, fps: float, ids: Ints, numbers: Ints, positions: Floats) -> None:
        if not len(ids):
            raise InputError(f"{path}: it holds no trajectories; check the run that wrote it")
        order = np.lexsort((numbers, ids))
        self.path, self.title, self.fps, self.plan = path, name_of_file(path), fps, Plan()
        self.notes: list[str] = []
        self.ids, self.numbers, self.positions = ids[order], numbers[order], positions[order]
        if len(twice := np.flatnonzero((np.diff(self.ids) == 0) & (np.diff(self.numbers) == 0))):
            raise InputError(
                f"{path}: person {self.ids[twice[0]]} stands twice in frame "
                f"{self.numbers[twice[0]]}; keep one of the lines"
            )
        self.frames = range(numbers.min(), numbers.max() + 1)
        require_dense(path, self.frames, lambda: len(np.unique(numbers)))
        self.bounds = (*positions.min(axis=0).tolist(), *positions.max(axis=0).tolist())

    @classmethod
    def of(cls, source: Trajectories) -> "Tracks":
        """Any trajectories, read whole."""
        if isinstance(source, Tracks):
            return source
        source.require_frames()
        frames = [frame for n in source.frames if (frame := source.frame(n)).number == n]
        ids = np.concatenate([frame.ids for frame in frames])
        numbers = np.concatenate([np.full(len(frame.ids), frame.number) for frame in frames])
        positions = np.vstack([frame.positions for frame in frames])
        tracks = cls(source.path, source.fps, ids, numbers, positions)
        tracks.title, tracks.sways, tracks.plan = source.title, source.sways, frames[0].plan
        return tracks

    @property
    def times(self) -> Floats:
        return self.numbers / self.fps

    @functools.cached_property
    def walked(self) -> Bools:
        """From each row to the next: whether that is one person's step, and no leap."""
        lengths = np.hypot(*np.diff(self.positions, axis=0).T)
        return (np.diff(self.ids) == 0) & (lengths <= SPRINT * np.diff(self.times))

    def velocities(self, reach: float) -> Floats:
        """For each row, from `reach` seconds before to as long after, as far as its walk goes."""
        row, rows = np.arange(len(self.ids)), max(1, round(reach * self.fps))
        walk = np.append(0, np.cumsum(~self.walked))
        before = np.maximum(row - rows, np.searchsorted(walk, walk))
        after = np.minimum(row + rows, np.searchsorted(walk, walk, "right") - 1)
        frames = np.maximum(self.numbers[after] - self.numbers[before], 1)
        return (self.positions[after] - self.positions[before]) * (self.fps / frames)[:, None]

    def headings(self, reach: float = SWAY) -> Floats:
        """Unit vectors, or zero for somebody who stands still."""
        velocities = self.velocities(reach)
        return velocities / np.maximum(np.hypot(*velocities.T), 1e-12)[:, None]

    def frame(self, number: int) -> Frame:
        numbers, *columns = self._by_frame
        rows = slice(*np.searchsorted(numbers, [number, number + 1]))
        ids, positions, headings = (column[rows].copy() for column in columns)
        return Frame(number, number / self.fps, self.plan, ids, positions, headings)

    def last_seen(self) -> Ints:
        return self.numbers[np.append(np.diff(self.ids) != 0, True)]

    @functools.cached_property
    def _by_frame(self) -> list[Floats]:
        order = np.argsort(self.numbers, kind="stable")
        return [c[order] for c in (self.numbers, self.ids, self.positions, self.headings())]
