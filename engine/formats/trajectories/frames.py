"""What every reader of trajectories gives: frames by number."""

import abc
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Bools, Box, Floats, Ints
from engine.base.errors import InputError, suggest
from engine.base.tables import Columns, data_frame

MOST_FRAMES = 10_000_000
FEW_FRAMES, SPARSEST = 100_000, 100  # of more frames than the first, one in so many has people


class PlanChoice(NamedTuple):
    """A choice: an exit or a direction."""

    name: str
    exit: BaseGeometry | None
    direction: tuple[float, float] | None


class PlanBuilding(NamedTuple):
    """What a recording keeps of a scene's storeys, stairs, doors, zones and places."""

    tables: str  # those of the scene, with its floor and choices, as JSON
    shut: tuple[str, ...]  # doors
    levels: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Plan:
    """The floor and the choices. Frames share one object until either changes."""

    walkable: BaseGeometry | None = None
    thin_walls: Floats = field(default_factory=lambda: np.empty((0, 4)))
    wrap: str = ""
    choices: tuple[PlanChoice, ...] = ()
    building: PlanBuilding | None = None  # with storeys, `walkable` is all that any of them covers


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
    levels: Ints | None = None  # places in `plan.building.levels`, if there are storeys

    @property
    def storeys(self) -> list[str] | None:
        """The name of the storey or stair that each is on."""
        if self.levels is None or self.plan.building is None:
            return None
        return [self.plan.building.levels[level] for level in self.levels.tolist()]


class Trajectories(abc.ABC):
    """Frames by number, in any order. Frame n shows the time n / fps."""

    path: Path
    title: str
    fps: float
    frames: range  # never empty, except for a recording that stopped before its first frame
    bounds: Box  # round the floor or, with none, round everyone at all times
    sways = False  # whether the positions are of heads, which swing with each step
    notes: Sequence[str] = ()  # what the reader guessed or left out

    @abc.abstractmethod
    def frame(self, number: int) -> Frame: ...

    @abc.abstractmethod
    def last_seen(self) -> Ints:
        """The last frame of each person."""

    def frame_at(self, time: float) -> Frame:
        """The latest frame at that time. Before the start it is the first."""
        number = int(time * self.fps + 1e-6)
        return self.frame(max(self.frames.start, min(number, self.frames.stop - 1)))

    def table(self, name: str = "trajectories") -> Any:
        """As a DataFrame. A recording also has "metrics", "departures" and "actions"."""
        if name not in (tables := self.tables()):
            raise InputError(f"{self.path}: it has no table {name!r}; {suggest(name, tables)}")
        return data_frame(tables[name]())

    def tables(self) -> dict[str, Callable[[], Iterator[Columns]]]:
        """What yields each table, a piece at a time."""
        return {"trajectories": lambda: map(motion_of, self)}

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


def motion_of(frame: Frame) -> Columns:
    moment = {"frame": frame.number, "time": round(frame.time, 9)}
    motion = (frame.ids, *frame.positions.T, *frame.headings.T)
    columns = {name: np.full(len(frame.ids), value) for name, value in moment.items()}
    return columns | dict(zip(("id", "x", "y", "heading_x", "heading_y"), motion, strict=True))


def plan_of_wkt(wkt: str) -> Plan:
    floor = shapely.union_all(shapely.make_valid(shapely.get_parts(shapely.from_wkt(wkt))))
    areas = [part for part in shapely.get_parts(floor) if part.area]
    if not areas or not np.isfinite(floor.bounds).all():
        raise ValueError("its floor has no area")
    return Plan(shapely.union_all(areas))


def require_dense(path: Path, frames: range, count_held: Callable[[], int]) -> None:
    """One stray number would have every reader walk through a billion empty frames."""
    span = frames.stop - frames.start
    if span > MOST_FRAMES or (span > FEW_FRAMES and span > SPARSEST * count_held()):
        problem = f"over the limit of {MOST_FRAMES:,}" if span > MOST_FRAMES else "nearly all empty"
        raise InputError(
            f"{path}: its frames run from {frames.start:,} to {frames.stop - 1:,}, which is "
            f"{problem}; look for a stray frame number or time"
        )
