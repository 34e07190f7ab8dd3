"""Recording a simulation while it runs, with or without a window."""

import contextlib
import json
import math
import os
import zlib
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError, ModError
from engine.base.whole_files import write_whole
from engine.core.actions import Action
from engine.core.results import summarise
from engine.core.stage import Stage, extent_of
from engine.ecs.components import Body, Choice, Drive, Group, Opinion, Position, Velocity
from engine.formats.recording_schema import MODEL, SUMMARY_FILE, TRAJECTORY_FILE
from engine.formats.walkable_area import walkable_area
from engine.record.folders import RECORDING_FILES, claimed, clear, require_free
from engine.record.provenance import fingerprint, keep_mod, resolved_scene
from engine.record.recording_file import RecordingFile
from engine.record.scenery import building_text, in_plan
from engine.record.tie_changes import TieChanges
from engine.simulation import Simulation
from engine.space.geometry import AT_REST

PLANE_MARGIN = 5.0  # m round the agents on an open plane, at least
_MOTION = ("id", "pos_x", "pos_y", "ori_x", "ori_y")
_STATE = ("id", "choice", "group_id", "party", "radius")


class Recorder:
    """Writes trajectory.sqlite and summary.json into a folder. Only `force` replaces them.

    Call `capture` after each tick and after each rewind. A frame is a whole number of ticks, so
    `fps` is the nearest rate that dt allows. Frame n shows the time n / fps.

    After a rewind the later frames go as soon as the run takes another course, or on closing.
    Until then they stay, so that looking back and jumping forward again leaves no gap.
    """

    def __init__(
        self, sim: Simulation, folder: str | os.PathLike[str], fps: float = 10, force: bool = False
    ) -> None:
        if not 1e-6 <= fps < math.inf:
            raise InputError(f"{fps:g} frames a second will not do; use a rate such as 10")
        self.sim, self.folder = sim, Path(folder)
        self._stride = max(1, round(1 / (fps * sim.dt)))
        self.fps = float(f"{1 / (self._stride * sim.dt):.12g}")
        self._summary: dict[str, Any] | None = None
        self._timeline = sim.actions  # a rewind replaces that list
        self._tick, self._revisiting = sim.tick, False  # how far the file has got
        self._actions: list[Action] = []  # this and the next two: what the file holds
        self._origins, self._departures, self._frame = 0, 0, -1
        self._forget()
        with contextlib.ExitStack() as claim:
            require_free(self.folder, ())
            claim.enter_context(claimed(self.folder))
            require_free(self.folder, RECORDING_FILES, force, "record into another folder")
            clear(self.folder, RECORDING_FILES)
            self._file = RecordingFile(self.folder / TRAJECTORY_FILE, self.fps)
            self._claim = claim.pop_all()
        try:
            self._begin()
            self.capture()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise

    def capture(self) -> None:
        """Bring the file up to the simulation's present."""
        sim = self.sim
        if self._summary is not None:
            return
        gone_back = sim.tick < self._tick or len(sim.actions) < len(self._actions)
        self._revisiting |= gone_back or sim.actions is not self._timeline
        if self._revisiting:
            if self._agrees():
                return
            self._cut()
        self._tick = sim.tick
        if sim.tick % self._stride == 0 and sim.tick // self._stride > self._frame:
            self._write(sim.tick // self._stride)
        elif len(sim.actions) > len(self._actions):
            self._write(None)

    def close(self) -> dict[str, Any]:
        """Finish the file, write summary.json and return it. Closing again does nothing."""
        if self._summary is not None:
            return self._summary
        try:
            self.capture()
            summary = self.sim.summary()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        return self._finish(summary, {"fingerprint": fingerprint(self.sim)})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: object) -> None:
        if error is None:
            self.close()
        elif self._summary is None:
            reason = "interrupted" if isinstance(error, KeyboardInterrupt) else str(error)
            with contextlib.suppress(InputError):  # the first error is the one to tell
                self._finish(_summary_after_failure(self.sim) | {"error": reason}, {})

    def _begin(self) -> None:
        sim = self.sim
        with self._file.transaction():
            self._file.note(
                {
                    "version": version("groupforce"),
                    "model": MODEL,
                    "name": sim.first_scene.name,
                    "seed": sim.seed,
                    "scene": resolved_scene(sim),
                    "metrics": {k: [m.meaning, m.unit] for k, m in sim.declared_metrics.items()},
                }
            )
            self._file.put("mods", [(at, *keep_mod(mod)) for at, mod in enumerate(sim.mods)])
            self._write_plan(sim[Position])

    def _finish(self, summary: dict[str, Any], facts: dict[str, Any]) -> dict[str, Any]:
        self._summary = summary
        with self._claim:
            try:
                if self._revisiting:
                    self._cut()
                self._write(None, facts | {"end_tick": self.sim.tick, "summary": summary})
            finally:
                self._file.close()
            text = json.dumps({"format": 1} | summary, indent=2, ensure_ascii=False)
            write_whole(self.folder / SUMMARY_FILE, text + "\n")
        return summary

    def _forget(self) -> None:
        """Assume nothing about the file's plans, names and states: the next frame writes them."""
        self._stage: Stage | None = None
        self._box = (math.inf, math.inf, -math.inf, -math.inf)
        self._names: dict[int, str] = {}
        self._ties: TieChanges | None = None
        self._state, self._state_frame, self._changes = np.empty((0, 0)), -1, 0

    def _agrees(self) -> bool:
        """After a rewind: whether the file's later frames still lie ahead of the simulation."""
        sim, done = self.sim, len(self.sim.actions)
        skipped = any(action.tick < sim.tick for action in self._actions[done : done + 1])
        same_actions = sim.actions == self._actions[:done] and not skipped
        return sim.tick <= self._tick and same_actions and not self._frame_differs()

    def _frame_differs(self) -> bool:
        """It may without any action: a mod was edited, say."""
        frame, between = divmod(self.sim.tick, self._stride)
        recorded = None if between else self._file.checksum(frame, len(self.sim.actions))
        return recorded is not None and recorded != _checksum(self.sim)

    def _cut(self) -> None:
        """Drop what does not lead to the present."""
        sim, kept = self.sim, 0
        for written, standing in zip(self._actions, sim.actions, strict=False):
            if written != standing:
                break
            kept += 1
        tick = min([sim.tick - self._frame_differs(), *(a.tick for a in sim.actions[kept:])])
        self._forget()
        with self._file.transaction():
            frame = self._file.cut(tick, kept)
            self._write_plan(sim[Position])
        del self._actions[kept:]
        self._frame, self._origins, self._departures = frame, 0, 0
        self._timeline, self._tick, self._revisiting = sim.actions, sim.tick, False
        self._write(None)

    def _write(self, frame: int | None, facts: dict[str, Any] | None = None) -> None:
        """What has happened since the last time and, if one is due, a frame."""
        sim, file = self.sim, self._file
        actions = list(enumerate(sim.actions[len(self._actions) :], len(self._actions)))
        departures = list(enumerate(sim.departures[self._departures :], self._departures))
        origins = list(enumerate(sim.state.population.origins[self._origins :], self._origins))
        metrics = sim.metrics() if frame is not None else {}
        try:
            with file.transaction(), sim.state.store.unwatched():
                file.put(
                    "actions", [(n, a.tick, a.name, json.dumps(a.details)) for n, a in actions]
                )
                file.put("departures", [(n, *departure) for n, departure in departures])
                file.put("crowds", [(n, *origin) for n, origin in origins])
                file.note(facts or {})
                if frame is not None:
                    self._write_agents(frame)
                    file.put("metrics", [(frame, *metric) for metric in metrics.items()])
        except BaseException:
            self._forget()
            raise
        self._actions += [action for _, action in actions]
        self._departures += len(departures)
        self._origins += len(origins)
        self._frame = self._frame if frame is None else frame

    def _write_agents(self, frame: int) -> None:
        sim, file = self.sim, self._file
        order = np.argsort(sim.entities, kind="stable")
        self._write_plan(sim[Position])
        levels = {"level": sim[Position.level]} if sim.floor.building.has_storeys else {}
        motion = np.column_stack([sim.entities, sim[Position], _headings(sim), *levels.values()])
        file.put_agents("trajectory_data", frame, (*_MOTION, *levels), motion[order])
        self._write_states(frame, order)
        self._ties = self._ties or TieChanges(file.ties())
        file.put("ties", [(frame, *row) for row in self._ties.since_last(sim).tolist()])
        if sim.names != self._names:
            new = sorted(sim.names.items() - self._names.items())
            file.put("names", [(frame, *named) for named in new])
            self._names = dict(sim.names)
        is_open = "".join("01"[flag] for flag in sim.open.tolist())
        row = (frame, sim.tick, len(sim.actions), self._plan, is_open, self._state_frame)
        file.put("frames", [(*row, _checksum(sim))])
        file.put("frame_data", [(frame, self._geometry)])

    def _write_states(self, frame: int, order: Ints) -> None:
        """What has changed. Now and then everyone is written, so a reader need not go far back."""
        sim, columns = self.sim, (Choice, Group, Group.party, Body.radius, Opinion)
        state = np.column_stack([sim.entities, *(sim[column] for column in columns)])[order]
        news = _news(state, self._state)
        self._state, self._changes = state, self._changes + len(news)
        if self._changes >= len(state):
            news, self._state_frame, self._changes = state, frame, 0
        opinions = tuple(f"opinion_{place}" for place in range(len(sim.choices)))
        self._file.put_agents("states", frame, _STATE + opinions, news)

    def _write_plan(self, points: Floats) -> None:
        """The floor and choices, when they change. An open plane is a box that grows."""
        floor, changed = self.sim.floor, self.sim.stage is not self._stage
        if floor.walkable is not None and not changed:
            return
        ground, thin_walls = in_plan(floor)
        if changed:
            self._stage, exits = self.sim.stage, [it.exit for it in self.sim.scene.spec.choices]
            self._plan = self._file.put_plan(self._stage, exits, building_text(self.sim))
        if ground is None:
            if not changed and ((points > self._box[:2]) & (points < self._box[2:])).all():
                return
            points = np.vstack([points, np.reshape(extent_of(self.sim.scene.spec), (2, 2))])
            margin = max(PLANE_MARGIN, np.ptp(points, axis=0).max() / 4)
            low, high = np.floor(points.min(axis=0) - margin), np.ceil(points.max(axis=0) + margin)
            self._box = (*low.tolist(), *high.tolist())
            ground = shapely.box(*self._box)
        area = walkable_area(ground, thin_walls, bool(floor.wrap))
        self._geometry = self._file.put_geometry(area)


def _headings(sim: Simulation) -> Floats:
    # As complex numbers, which spares NumPy's slow sums along a short axis.
    velocity, wish = (sim[kind].view(complex).ravel() for kind in (Velocity, Drive.direction))
    heading = np.where(np.abs(velocity) > AT_REST, velocity, np.where(wish != 0, wish, 1))
    return (heading / np.abs(heading)).view(float).reshape(-1, 2)


def _checksum(sim: Simulation) -> int:
    return zlib.crc32(sim[Opinion].tobytes(), zlib.crc32(sim[Position].tobytes()))


def _news(rows: Floats, before: Floats) -> Floats:
    """The rows that do not stand in `before`. Both are sorted by their first column."""
    if rows.shape[1] != before.shape[1] or not len(before):
        return rows
    known = before.take(np.searchsorted(before[:, 0], rows[:, 0]), axis=0, mode="clip")
    return rows[(rows != known) @ np.ones(rows.shape[1], bool)]


def _summary_after_failure(sim: Simulation) -> dict[str, Any]:
    try:
        return sim.summary()
    except ModError:  # it is a metric that fails
        return summarise(sim.state, {})
