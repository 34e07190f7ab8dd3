"""Reading JuPedSim's SQLite trajectories, in versions 1 to 3 of its schema."""

import bisect
import functools
import itertools

import numpy as np
import shapely

from engine.base.arrays import Box, Floats, Ints
from engine.base.errors import InputError
from engine.formats.trajectories.database import Database
from engine.formats.trajectories.frames import Frame, Plan, Trajectories, plan_of_wkt, require_dense

SCHEMAS = (1, 2, 3)


class JupedsimFile(Trajectories):
    def __init__(self, database: Database) -> None:
        self._db, self.path, self.title = database, database.path, database.path.stem
        metadata = database.metadata()
        self._version, self.fps = int(metadata["version"]), float(metadata["fps"])
        if self._version not in SCHEMAS:
            raise InputError(
                f"{self.path}: this is version {self._version} of JuPedSim's schema, and only 1 "
                f"to {SCHEMAS[-1]} can be read; update groupforce"
            )
        if not 1e-6 <= self.fps <= 1e6:
            raise ValueError(f"its frame rate is {self.fps}")
        columns = {row[1] for row in database.rows("PRAGMA table_info(trajectory_data)")}
        self._is_oriented = "ori_x" in columns  # version 3 is not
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
        frames = range(0) if first is None else range(int(first), int(last) + 1)
        held = f"SELECT count(DISTINCT frame) FROM {table}"
        require_dense(self.path, frames, lambda: self._db.rows(held)[0][0])
        return frames

    def _bounds(self) -> Box:
        floors = shapely.from_wkt([wkt for (wkt,) in self._db.rows("SELECT wkt FROM geometry")])
        if not len(floors) or not np.isfinite(bounds := shapely.total_bounds(floors)).all():
            raise ValueError("it has no geometry")
        return tuple(bounds.tolist())

    def _motion(self, number: int) -> tuple[Ints, Floats, Floats]:
        ids, rows = self._rows(number)
        if self._is_oriented:
            return ids, rows[:, :2].copy(), rows[:, 2:].copy()
        steps = np.zeros_like(rows)
        for way in (-1, 1):
            others, there = self._rows(number + way)
            _, own, other = np.intersect1d(ids, others, return_indices=True)
            steps[own] += way * (there[other] - rows[own])
        return ids, rows, steps / np.maximum(np.hypot(*steps.T), 1e-12)[:, None]

    def _rows(self, number: int) -> tuple[Ints, Floats]:
        facing = ", coalesce(ori_x, 0), coalesce(ori_y, 0)" * self._is_oriented
        query = f"SELECT id, pos_x, pos_y{facing} FROM trajectory_data WHERE frame = ? ORDER BY id"
        rows = self._db.numbers(query, int(number))
        return rows[:, 0].astype(np.int64), rows[:, 1:].copy()

    def _plan_at(self, number: int) -> Plan:
        begun = bisect.bisect_right(self._floors, number, key=lambda change: change[0])
        return self._floors[max(begun - 1, 0)][1]

    @functools.cached_property
    def _floors(self) -> list[tuple[int, Plan]]:
        """Each change of the floor, with its first frame."""
        rows = self._db.rows
        with self._db.explained():
            if self._version == 1:
                return [(0, plan_of_wkt(rows("SELECT wkt FROM geometry")[0][0]))]
            plans = {key: plan_of_wkt(wkt) for key, wkt in rows("SELECT hash, wkt FROM geometry")}
            frames = rows("SELECT frame, geometry_hash FROM frame_data ORDER BY frame")
            runs = itertools.groupby(frames, lambda row: row[1])
            changes = [(int(next(run)[0]), plans[key]) for key, run in runs]
            return changes or [(0, next(iter(plans.values())))]
