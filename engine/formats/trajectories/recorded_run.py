"""Reading our own recordings. Nothing in one is ever run."""

import functools
import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError
from engine.base.tables import Columns, Origin
from engine.formats.recording_schema import FORMAT, KeptMod
from engine.formats.trajectories.database import Database
from engine.formats.trajectories.frames import Frame, Plan, PlanBuilding, PlanChoice
from engine.formats.trajectories.jupedsim import JupedsimFile
from engine.formats.trajectories.recorded_tables import TABLES

_AREA_KEYS = ("walkable", "obstacles", "exit", "area")


class RecordedRun(JupedsimFile):
    """Trajectories, and what a run knows besides. A killed run has no `summary` or `end_tick`."""

    def __init__(self, database: Database) -> None:
        if (number := int(database.metadata()["groupforce_format"])) > FORMAT:
            raise InputError(
                f"{database.path}: this recording has format {number}, and this version reads up "
                f"to {FORMAT}; update groupforce"
            )
        super().__init__(database)
        facts = {key: json.loads(text) for key, text in database.rows("SELECT key, value FROM run")}
        self.name, self.version = str(facts["name"]), str(facts["version"])
        self.model = int(facts.get("model", 1))  # release 1 did not say
        self.scene: dict[str, Any] = dict(facts["scene"])  # as first loaded, every default in
        self.seed, self.dt = int(facts["seed"]), float(self.scene["dt"])
        self.title = str(self.scene.get("title") or self.name)
        self.summary: dict[str, Any] | None = facts.get("summary")
        self.end_tick: int | None = facts.get("end_tick")
        self.fingerprint: str | None = facts.get("fingerprint")
        self.metric_meanings = {
            name: (str(meaning), str(unit)) for name, (meaning, unit) in facts["metrics"].items()
        }
        self.mods = [KeptMod(*row) for row in self._ordered("name, kind, code FROM mods")]
        self.actions: list[tuple[int, str, dict[str, Any]]] = [
            (int(tick), name, dict(json.loads(details)))
            for tick, name, details in self._ordered("tick, name, details FROM actions")
        ]
        self._require_self_contained("its scene", self.scene)
        self.names: dict[int, str] = dict(
            database.rows("SELECT id, name FROM names ORDER BY frame")
        )
        has_crowds = "crowds" in database.tables()  # release 1 did not keep them
        batches = self._ordered("first, last, name FROM crowds") if has_crowds else []
        self.origins = [Origin(int(first), int(last), name) for first, last, name in batches]
        self.plans = {key: self._plan(key) for (key,) in database.rows("SELECT plan FROM plans")}
        self._whole: tuple[int, Floats] | None = None

    def frame(self, number: int) -> Frame:
        """A frame that was never captured gives the one before it."""
        with self._db.explained():
            number, _, _, key, is_open, state_frame = self._entry(number)
            plan, (ids, positions, headings) = self.plans[key], self._motion(number)
            state = self._states(state_frame, number, len(plan.choices))
            state = state[np.searchsorted(state[:, 0], ids)]
            choices, groups, parties = state[:, 1:4].T.astype(np.int64)
            if choices.max(initial=-1) >= len(plan.choices):
                raise ValueError("an agent has a choice that is not there")
            motion = (number, number / self.fps, plan, ids, positions, headings)
            flags = np.array([flag == "1" for flag in is_open], bool)
            minds = state[:, 4], state[:, 5:], choices, groups, parties
            return Frame(*motion, *minds, flags, self._levels(number, plan))

    def ties(self, number: int) -> Ints:
        """Rows of an id and the id that it heeds in that frame. Either may have left."""
        start, own, other, end = self._tie_spans.T
        return np.column_stack([own, other])[(start <= number) & (number < end)]

    @functools.cached_property
    def _tie_spans(self) -> Ints:
        """Each tie's first frame, its two ids, and the frame in which it is cut."""
        if "ties" not in self._db.tables():  # release 1 did not keep them
            return np.empty((0, 4), np.int64)
        end = "lead(frame, 1, 1e15) OVER (PARTITION BY id, heeds ORDER BY rowid)"
        spans = f"SELECT frame, id, heeds, tied, {end} AS end FROM ties"
        with self._db.explained():
            rows = self._db.numbers(f"SELECT frame, id, heeds, end FROM ({spans}) WHERE tied")
        return rows.astype(np.int64).reshape(-1, 4)

    def moment(self, number: int) -> tuple[int, int]:
        """A frame's tick, and how many actions had been done by then."""
        return self._entry(number)[1:3]

    def departures(self) -> list[tuple[int, float, str, int]]:
        """Id, time, exit and party of everyone who left, in order."""
        return self._ordered("id, time, exit, party FROM departures")

    def choice_names(self) -> list[str]:
        """Of every choice that there ever was, in the order of their appearance."""
        keys = self._db.rows("SELECT plan FROM frames GROUP BY plan ORDER BY min(frame)")
        with self._db.explained():
            return list(dict.fromkeys(g.name for (key,) in keys for g in self.plans[key].choices))

    def metric_names(self) -> list[str]:
        return [name for (name,) in self._db.rows("SELECT DISTINCT name FROM metrics ORDER BY 1")]

    def metrics(self, number: int) -> dict[str, float]:
        """A frame's metrics. One that had no value is NaN."""
        rows = self._db.rows("SELECT name, value FROM metrics WHERE frame = ?", int(number))
        with self._db.explained():
            return {name: np.nan if value is None else float(value) for name, value in rows}

    def tables(self) -> dict[str, Callable[[], Iterator[Columns]]]:
        return {name: functools.partial(pieces, self) for name, pieces in TABLES.items()}

    def require_repeatable(self) -> None:
        """Refuse what `repeat` would read other files for, or would never finish."""
        self.require_frames()
        for _, name, details in self.actions:
            self._require_self_contained(f"its action '{name}'", details)
        with self._db.explained():
            stride, (last_tick, _) = 1 / (self.fps * self.dt), self.moment(self.frames[-1])
            ticks = (last_tick, last_tick if self.end_tick is None else self.end_tick)
            if not all(0 <= tick / stride - self.frames[-1] + 1e-3 < 2 for tick in ticks):
                raise ValueError("its ticks do not fit its frames")

    def _require_self_contained(self, what: str, data: dict[str, Any]) -> None:
        if file := next(_files_named(data), None):
            raise InputError(
                f"{self.path}: {what} names the file {file[:80]!r}, and a recording reads nothing "
                "outside itself; record the run again"
            )

    def _frame_range(self) -> range:
        return self._range_of("frames")

    def _ordered(self, selection: str) -> list[Any]:
        return self._db.rows(f"SELECT {selection} ORDER BY number")

    def _entry(self, number: int) -> Any:
        self.require_frames()
        return self._db.rows(
            "SELECT frame, tick, actions, plan, open, state_frame FROM frames "
            "WHERE frame <= ? ORDER BY frame DESC LIMIT 1",
            max(int(number), self.frames.start),
        )[0]

    def _states(self, whole: int, frame: int, choices: int) -> Floats:
        """Each agent's latest row, from the frame that has everyone up to this one."""
        opinions = "".join(f", opinion_{place}" for place in range(choices))
        query = (
            f"SELECT id, choice, group_id, party, radius{opinions} FROM states "
            "WHERE frame BETWEEN ? AND ? ORDER BY frame, id"
        )
        if self._whole is None or self._whole[0] != whole:
            self._whole = whole, self._db.numbers(query, whole, whole)
        rows = np.vstack([self._whole[1], self._db.numbers(query, whole + 1, frame)])[::-1]
        return rows[np.unique(rows[:, 0], return_index=True)[1]]

    def _plan(self, key: int) -> Plan:
        rows = self._db.rows
        ((walkable, walls, wrap),) = rows(
            "SELECT walkable, walls, wrap FROM plans WHERE plan = ?", key
        )
        query = "SELECT name, exit, direction_x, direction_y FROM choices WHERE plan = ?"
        choices = tuple(
            PlanChoice(name, shapely.from_wkt(exit), None if x is None else (x, y))
            for name, exit, x, y in rows(f"{query} ORDER BY choice", key)
        )
        thin_walls = np.array(json.loads(walls), float).reshape(-1, 4)
        return Plan(shapely.from_wkt(walkable), thin_walls, wrap, choices, self._building(key))

    def _building(self, key: int) -> PlanBuilding | None:
        if "buildings" not in self._db.tables():  # release 1 had none
            return None
        for (text,) in self._db.rows("SELECT building FROM buildings WHERE plan = ?", key):
            kept = json.loads(text)
            self._require_self_contained("its building", dict(kept["tables"]))
            shut, levels = (tuple(map(str, kept[part])) for part in ("shut", "levels"))
            return PlanBuilding(json.dumps(kept["tables"]), shut, levels)
        return None

    def _levels(self, frame: int, plan: Plan) -> Ints | None:
        if plan.building is None or len(plan.building.levels) < 2:
            return None
        query = "SELECT level FROM trajectory_data WHERE frame = ? ORDER BY id"
        levels = self._db.numbers(query, frame).ravel()
        if not np.isin(levels, range(len(plan.building.levels))).all():
            raise ValueError("an agent is on a storey that is not there")
        return levels.astype(np.int32)


def _files_named(data: Any, keys: tuple[str, ...] = ()) -> Iterator[str]:
    """Those that a scene would read. A recording has their contents in their place."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _files_named(value, (*keys, key))
    elif isinstance(data, list):
        for value in data:
            yield from _files_named(value, keys)
    elif isinstance(data, str) and (
        keys[0] == "tables" or (keys[-1] in _AREA_KEYS and data.lower().endswith(".wkt"))
    ):
        yield data
