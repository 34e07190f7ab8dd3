"""Writing trajectory.sqlite. Every change is one transaction, so a kill loses at most a frame."""

import contextlib
import functools
import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.base.paths import file_address
from engine.core.stage import Stage
from engine.formats.recording_schema import FORMAT, JUPEDSIM_VERSION, LOG_ENDINGS, SCHEMA
from engine.record.scenery import in_plan

_BY_FRAME = ("trajectory_data", "frame_data", "frames", "states", "metrics", "names", "ties")
_BATCHES = (64, 8, 1)  # rows to a statement; one each would take three times as long
_MOST_VALUES = 32_766  # that SQLite binds to one statement
# With a write-ahead log, a commit waits neither for the disk nor for a reader. But it needs shared
# memory, which a network disk may lack, as it may locks.
_WAYS_TO_WRITE = (("mode=rwc", "WAL"), ("mode=rwc", "TRUNCATE"), ("nolock=1", "TRUNCATE"))
_MENDS = {
    "SQLITE_FULL": "Free some disk space",
    "SQLITE_BUSY": "Close the program that has it open,",
    "SQLITE_CANTOPEN": "Check the folder's permissions,",
}


class RecordingFile:
    def __init__(self, path: Path, fps: float) -> None:
        self.path = path
        with self._explained():
            for at, (options, journal) in enumerate(_WAYS_TO_WRITE, 1):
                try:
                    self._create(options, journal, fps)
                    break
                except sqlite3.OperationalError as error:
                    if at == len(_WAYS_TO_WRITE) or error.sqlite_errorname == "SQLITE_FULL":
                        raise
                    for end in ("", *LOG_ENDINGS):
                        with contextlib.suppress(OSError):
                            Path(f"{path}{end}").unlink()

    def _create(self, options: str, journal: str, fps: float) -> None:
        address = f"{file_address(self.path.absolute())}?{options}"
        self._db = sqlite3.connect(address, isolation_level=None, check_same_thread=False, uri=True)
        try:
            self._db.executescript(
                f"PRAGMA journal_mode = {journal}; PRAGMA synchronous = NORMAL;"
                f"BEGIN; {SCHEMA} INSERT INTO metadata VALUES ('version', '{JUPEDSIM_VERSION}'),"
                f"('fps', '{fps!r}'), ('groupforce_format', '{FORMAT}'); COMMIT;"
            )
        except sqlite3.Error:
            self._db.close()
            raise

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        with self._explained(), self._db:
            self._db.execute("BEGIN")
            yield

    def put(self, table: str, rows: list[Any]) -> None:
        if rows:
            marks = ",".join("?" * len(rows[0]))
            self._db.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({marks})", rows)

    def note(self, facts: Mapping[str, Any]) -> None:
        self.put("run", [(key, json.dumps(value)) for key, value in facts.items()])

    def put_agents(self, table: str, frame: int, columns: tuple[str, ...], rows: Floats) -> None:
        """One row for each agent. SQLite turns whole floats into integers where it keeps those."""
        width, values, done = len(columns), rows.ravel().tolist(), 0
        for count in _BATCHES:
            if (size := count * width) < _MOST_VALUES and len(values) - done >= size:
                starts = range(done, len(values) - size + 1, size)
                batches = ([frame, *values[start : start + size]] for start in starts)
                self._db.executemany(_insertion(table, columns, count), batches)
                done = starts[-1] + size

    def put_plan(self, stage: Stage, exits: list[Any], building: str | None) -> int:
        """`exits` are those of the choices, in plan."""
        walkable, thin_walls = in_plan(stage.floor)
        row = (_wkt(walkable), json.dumps(thin_walls.tolist()), stage.floor.wrap)
        choices = [
            (choice.name, _wkt(exit), *(choice.direction or (None, None)))
            for choice, exit in zip(stage.choices, exits, strict=True)
        ]
        plan = _hash(repr((row, choices)) + (building or ""))
        self.put("buildings", [(plan, building)] if building else [])
        if stage.floor.building.has_storeys:
            self._add_columns("trajectory_data", ["level"], "INTEGER")
        self.put("plans", [(plan, *row)])
        self.put("choices", [(plan, place, *choice) for place, choice in enumerate(choices)])
        self._add_columns("states", [f"opinion_{place}" for place in range(len(choices))], "REAL")
        return plan

    def _add_columns(self, table: str, names: list[str], kind: str) -> None:
        present = {column[1] for column in self._db.execute(f"PRAGMA table_info({table})")}
        for name in names:
            if name not in present:
                self._db.execute(f"ALTER TABLE {table} ADD COLUMN {name} {kind}")

    def put_geometry(self, area: BaseGeometry) -> int:
        wkt = str(_wkt(area))
        self.put("geometry", [(_hash(wkt), wkt)])
        everything = shapely.from_wkt(self._db.execute("SELECT wkt FROM geometry").fetchall())
        bounds = map(repr, shapely.total_bounds(everything).tolist())
        self.put("metadata", list(zip(("xmin", "ymin", "xmax", "ymax"), bounds, strict=True)))
        return _hash(wkt)

    def checksum(self, frame: int, actions: int) -> int | None:
        """That of the frame, if it was written after just so many actions."""
        query = "SELECT max(checksum) FROM frames WHERE frame = ? AND actions = ?"
        with self._explained():
            return self._db.execute(query, (frame, actions)).fetchone()[0]

    def ties(self) -> list[tuple[int, int]]:
        """The id and the id heeded of each tie that has been made and not cut."""
        latest = "SELECT id, heeds, tied, max(rowid) FROM ties GROUP BY id, heeds"
        return self._db.execute(f"SELECT id, heeds FROM ({latest}) WHERE tied").fetchall()

    def cut(self, tick: int, actions: int) -> int:
        """Drop comings and goings, and what needs more ticks or actions. Returns the last frame."""
        query = "SELECT frame FROM frames WHERE tick <= ? AND actions <= ? ORDER BY frame DESC"
        (last,) = self._db.execute(query + " LIMIT 1", (tick, actions)).fetchone() or (-1,)
        for table in _BY_FRAME:
            self._db.execute(f"DELETE FROM {table} WHERE frame > ?", (last,))
        self._db.execute("DELETE FROM actions WHERE number >= ?", (actions,))
        self._db.execute("DELETE FROM departures")
        self._db.execute("DELETE FROM crowds")
        for table, key, used in (
            ("geometry", "hash", "geometry_hash FROM frame_data"),
            ("plans", "plan", "plan FROM frames"),
            ("buildings", "plan", "plan FROM frames"),
            ("choices", "plan", "plan FROM frames"),
        ):
            self._db.execute(f"DELETE FROM {table} WHERE {key} NOT IN (SELECT {used})")
        return last

    def close(self) -> None:
        # This folds the log into the one file. If a reader or a full disk prevents it, the log
        # stays beside the file, where SQLite finds it.
        with contextlib.suppress(sqlite3.Error):
            self._db.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE;")
        self._db.close()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            mend = _MENDS.get(error.sqlite_errorname, "Check the disk and the free space,")
            raise InputError(
                f"{self.path}: cannot write the recording ({error}); the frames so far are kept. "
                f"{mend} or choose another folder"
            ) from error


@functools.cache
def _insertion(table: str, columns: tuple[str, ...], count: int) -> str:
    row = "(?1" + ",?" * len(columns) + ")"
    return (
        f"INSERT OR FAIL INTO {table}(frame,{','.join(columns)}) VALUES {','.join([row] * count)}"
    )


def _wkt(shape: BaseGeometry | None) -> str | None:
    return None if shape is None else shapely.to_wkt(shape, rounding_precision=-1)


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])
