"""Reading JuPedSim's SQLite trajectories, in versions 1 and 2 of its schema."""

import bisect
import contextlib
import functools
import itertools
import math
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from engine.base.arrays import Box, Floats, Ints
from engine.base.errors import InputError
from engine.formats.trajectories.frames import Frame, Plan, Trajectories

_DAMAGE = (sqlite3.Error, shapely.errors.ShapelyError, LookupError, TypeError, ValueError)


class Database:
    """A file that is only read, and whose faults become one message."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self.explained():
            address = f"{path.resolve().as_uri()}?mode=ro"
            self._db = sqlite3.connect(address, uri=True, check_same_thread=False)

    def rows(self, query: str, *values: Any) -> list[Any]:
        with self.explained():
            return self._db.execute(query, values).fetchall()

    def numbers(self, query: str, *values: Any) -> Floats:
        with self.explained():
            cursor = self._db.execute(query, values)
            flat = np.fromiter(itertools.chain.from_iterable(cursor), float)
            if not np.isfinite(flat).all():
                raise ValueError("a number is missing or infinite")
            return flat.reshape(-1, len(cursor.description))

    def metadata(self) -> dict[str, str]:
        return dict(self.rows("SELECT key, value FROM metadata"))

    def close(self) -> None:
        self._db.close()

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _DAMAGE as error:
            reason = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{self.path}: this is damaged, or not a JuPedSim trajectory file ({reason}); "
                "copy or record it again"
            ) from error


class JupedsimFile(Trajectories):
    def __init__(self, database: Database) -> None:
        self._db, self.path, self.title = database, database.path, database.path.stem
        metadata = database.metadata()
        self._version, self.fps = int(metadata["version"]), float(metadata["fps"])
        if self._version not in (1, 2):
            raise InputError(
                f"{self.path}: this is version {self._version} of JuPedSim's schema, and only 1 "
                "and 2 can be read; update groupforce"
            )
        if not 0 < self.fps < math.inf:
            raise ValueError(f"its frame rate is {self.fps}")
        self.frames, self.bounds = self._frame_range(), self._bounds()

    def frame(self, number: int) -> Frame:
        return Frame(number, number / self.fps, self._plan_at(number), *self._motion(number))

    def last_seen(self) -> Ints:
        query = "SELECT max(frame) FROM trajectory_data GROUP BY id"
        return self._db.numbers(query).ravel().astype(np.int64)

    def close(self) -> None:
        self._db.close()

    def _frame_range(self) -> range:
        if not (frames := self._range_of("trajectory_data")):
            raise InputError(f"{self.path}: it holds no trajectories; check the run that wrote it")
        return frames

    def _range_of(self, table: str) -> range:
        query = f"SELECT (SELECT min(frame) FROM {table}), (SELECT max(frame) FROM {table})"
        first, last = self._db.rows(query)[0]
        return range(0) if first is None else range(int(first), int(last) + 1)

    def _bounds(self) -> Box:
        floors = shapely.from_wkt([wkt for (wkt,) in self._db.rows("SELECT wkt FROM geometry")])
        if not len(floors) or not np.isfinite(bounds := shapely.total_bounds(floors)).all():
            raise ValueError("it has no geometry")
        return tuple(bounds.tolist())

    def _motion(self, number: int) -> tuple[Ints, Floats, Floats]:
        rows = self._db.numbers(
            "SELECT id, pos_x, pos_y, coalesce(ori_x, 0), coalesce(ori_y, 0) "
            "FROM trajectory_data WHERE frame = ? ORDER BY id",
            int(number),
        )
        return rows[:, 0].astype(np.int64), rows[:, 1:3].copy(), rows[:, 3:].copy()

    def _plan_at(self, number: int) -> Plan:
        begun = bisect.bisect_right(self._floors, number, key=lambda change: change[0])
        return self._floors[max(begun - 1, 0)][1]

    @functools.cached_property
    def _floors(self) -> list[tuple[int, Plan]]:
        """Each change of the floor, with its first frame."""
        rows = self._db.rows
        with self._db.explained():
            if self._version == 1:
                return [(0, _plan_of(rows("SELECT wkt FROM geometry")[0][0]))]
            plans = {key: _plan_of(wkt) for key, wkt in rows("SELECT hash, wkt FROM geometry")}
            frames = rows("SELECT frame, geometry_hash FROM frame_data ORDER BY frame")
            runs = itertools.groupby(frames, lambda row: row[1])
            changes = [(int(next(run)[0]), plans[key]) for key, run in runs]
            return changes or [(0, next(iter(plans.values())))]


def _plan_of(wkt: str) -> Plan:
    return Plan(shapely.union_all(shapely.get_parts(shapely.from_wkt(wkt))))
