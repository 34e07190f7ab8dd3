"""Trajectories, a frame at a time, for the window and the painter to show."""

import bisect
import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Array, Box, Floats, Ints
from engine.base.errors import InputError
from engine.base.parameters import Metric, declared
from engine.core.drawable import Drawable
from engine.core.layer import Layer
from engine.core.population import Departure
from engine.core.stage import Stage
from engine.ecs.columns import Column, Component
from engine.ecs.components import Body, Choice, Drive, Group, Opinion, Position, Velocity
from engine.ecs.store import Store
from engine.formats.trajectories import Frame, Plan, RecordedRun, Trajectories, open_trajectories
from engine.record.scenery import stage_of
from engine.record.tie_changes import RecordedTies
from engine.scene.scene import Scene
from engine.scene.schema import ChoiceSpec
from engine.simulation import Simulation
from engine.space.floor import Floor
from engine.space.geometry import LEAP

LAYERS = ("floor", "agents", "trails", "density")  # what positions alone can show
RECORDED_LAYERS = ("groups", "ties", *LAYERS, "names")
COUNTED = {
    "agents": Metric("agents", "people on the floor", ""),
    "mean_speed": Metric("mean_speed", "mean speed from frame to frame", "m/s"),
}
RING = "#ffffff"


class Comparison(NamedTuple):
    """Trajectories to draw over others, moved by (dx, dy) metres and `delay` seconds."""

    source: Trajectories
    dx: float = 0.0
    dy: float = 0.0
    delay: float = 0.0

    @property
    def start(self) -> float:
        return self.source.frames[0] / self.source.fps + self.delay

    @property
    def end(self) -> float:
        return self.source.frames[-1] / self.source.fps + self.delay

    @property
    def bounds(self) -> Box:
        x0, y0, x1, y1 = self.source.bounds
        return x0 + self.dx, y0 + self.dy, x1 + self.dx, y1 + self.dy

    def lead_over(self, other: Trajectories) -> float:
        """The seconds to add so that both begin together, or 0 if their times overlap."""
        self.source.require_frames()
        other.require_frames()
        under = Comparison(other)
        return under.start - self.start if self.start > under.end or self.end < under.start else 0.0

    def positions(self, time: float) -> Floats:
        """Between two frames they are interpolated. Outside the file's span there are none."""
        number, rest = divmod((time - self.delay) * self.source.fps + 1e-6, 1)
        if int(number) not in self.source.frames:
            return np.empty((0, 2))
        positions, steps = _leg(self.source, int(number))
        return positions + rest * steps + (self.dx, self.dy)


class Compared(Layer):
    title, order = "Rings", 55

    def __init__(self, comparison: Comparison) -> None:
        self.comparison, self.legend = comparison, {comparison.source.title[:40]: RING}

    def draw(self, sim: Drawable, canvas: Any) -> None:
        at = self.comparison.positions(sim.time - canvas.view.lag)
        canvas.discs(at, max(Body.radius.default, 3 * canvas.point), RING, alpha=0.9, width=1.3)


class Playback:
    """A `Drawable` whose ticks are frames. Only the built-in layers draw, and no mod is loaded."""

    mods, canvas = (), None

    def __init__(self, source: Trajectories, comparison: Comparison | None = None) -> None:
        source.require_frames()
        empty = Simulation(Scene({}))  # it lends the built-in layers, and what draws them
        self._renderers = [slot.system for slot in empty.systems.slots if slot.phase == "render"]
        self.stage, self.names = empty.stage, dict[int, str]()
        self.source, self.comparison, self.dt = source, comparison, 1 / source.fps
        self.recorded = run = source if isinstance(source, RecordedRun) else None
        self.colourings = ("opinion", "choice", "group", "speed") if run else ("speed",)
        self.layers = {name: empty.layers[name] for name in (RECORDED_LAYERS if run else LAYERS)}
        self.ids: list[int] = []  # the file's id of entity 1, 2...
        self._entity_of: dict[int, int] = {}
        self._all_departures = [Departure(*row) for row in run.departures()] if run else []
        self._frame = source.frame(source.frames[0])
        self._plan: Plan | None = None
        self.first, self.last = source.frames[0], source.frames[-1]
        if self._all_departures and self._all_departures[-1].time > self.last * self.dt + 1e-9:
            self.last += 1  # a frame more, to see the last one out
        if comparison:
            if lead := comparison.lead_over(source):
                shift = f"{comparison.dx:g} {comparison.dy:g} {comparison.delay + lead:g}"
                raise InputError(
                    f"{comparison.source.path}: its times and those of {source.path} do not "
                    f"overlap; --shift {shift} makes them begin together"
                )
            self.layers["compared"] = Compared(comparison)
            self.last = max(self.last, math.ceil(comparison.end * source.fps - 1e-6))
        self.scene = self._scenery()
        self.show(self.first)

    @property
    def finished(self) -> bool:
        return self.tick >= self.last

    def step(self, ticks: int = 1) -> None:
        self.show(self.tick + ticks)

    def show(self, number: int) -> None:
        """Become that frame, or the nearest one that there is."""
        source, self.tick = self.source, min(max(number, self.first), self.last)
        number = min(self.tick, source.frames[-1])
        frame, before = source.frame(number), self._frame
        if before.number != number - 1:
            before = source.frame(max(number - 1, self.first))
        self._frame = frame
        if frame.plan is not self._plan:
            self._set_plan(frame.plan)
        self.time = self.tick * self.dt
        gone = bisect.bisect(self._all_departures, self.time + 1e-9, key=lambda one: one.time)
        self.departures = self._all_departures[:gone]
        self.open = np.ones(0, bool) if frame.open is None else frame.open
        present = np.ones(len(frame.ids), bool)
        if self.tick > number:  # past the end, where a run's last people stand still
            left = [departure.entity for departure in self.departures]
            present, before = ~np.isin(frame.ids, left) & bool(self.recorded), frame
        columns = self._columns(frame, before)
        self._frame_entities = np.append(columns[Store.entity], 0)
        self._arrays = {column: values[present] for column, values in columns.items()}
        self.entities, self.count = self._arrays[Store.entity], int(present.sum())
        self._row_of = np.full(len(self.ids) + 2, -1, np.int32)
        self._row_of[self.entities] = np.arange(self.count)

    def __getitem__(self, key: Column | type[Component]) -> Array:
        """What the file does not hold has its default."""
        column = key if isinstance(key, Column) else next(iter(declared(key, Column).values()))
        width = len(self.choices) if column.width == "choices" else column.width
        shape = (self.count,) if width is None else (self.count, width)
        return np.broadcast_to(self._arrays.get(column, column.default), shape)

    @property
    def points(self) -> Floats:
        return self.floor.building.points(self[Position], self[Position.level])

    def rows(self, entities: ArrayLike) -> Ints:
        return self._row_of.take(np.asarray(entities, int), mode="clip")

    @property
    def ties(self) -> RecordedTies:
        pairs = self.recorded.ties(self._frame.number) if self.recorded else np.empty((0, 2), int)
        ids = np.append(self._frame.ids, -1)  # they rise, and 0 is no entity
        places = np.searchsorted(ids[:-1], pairs)
        return RecordedTies.of(
            self, np.where(ids[places] == pairs, self._frame_entities[places], 0)
        )

    def render(self, canvas: Any) -> None:
        self.canvas = canvas
        for system in self._renderers:
            system.process(self)

    def close(self) -> None:
        """Let go of the files."""
        self.source.close()
        if self.comparison:
            self.comparison.source.close()

    @property
    def declared_metrics(self) -> dict[str, Metric]:
        meanings = self.recorded.metric_meanings if self.recorded else {}
        return {name: Metric(name, *about) for name, about in meanings.items()} or COUNTED

    def metrics(self, *names: str) -> dict[str, float]:
        if (run := self.recorded) and run.metric_meanings:
            values = run.metrics(self._frame.number)
            if self.tick > self._frame.number and run.summary:
                last = run.summary.get("metrics", {})
                values |= {key: math.nan if at is None else at for key, at in last.items()}
        else:
            speeds = np.hypot(*self[Velocity].T)
            mean_speed = speeds.mean() if speeds.any() else math.nan
            values = {"agents": self.count, "mean_speed": mean_speed}
        return {k: v for k, v in values.items() if not names or k.partition(".")[0] in names}

    def _columns(self, frame: Frame, before: Frame) -> dict[Column, Array]:
        velocities = _steps(frame, before) / self.dt
        if self.source.sways:
            velocities = frame.headings * (velocities * frame.headings).sum(axis=1, keepdims=True)
        columns = {
            Store.entity: np.array([self._entity(known) for known in frame.ids.tolist()], int),
            Position.xy: frame.positions,
            Position.level: frame.levels,
            Velocity.xy: velocities,
            Drive.direction: frame.headings,
            Body.radius: frame.radii,
            Opinion.shares: frame.opinions,
            Choice.index: frame.choices,
            Group.id: frame.groups,
            Group.party: frame.parties,
        }
        if frame.groups is not None:
            _, group, sizes = np.unique(frame.groups, return_inverse=True, return_counts=True)
            columns[Group.size] = sizes[group]
        return {column: values for column, values in columns.items() if values is not None}

    def _entity(self, known: int) -> int:
        """A file's ids may be any numbers, and entities must be small ones."""
        if known not in self._entity_of:
            self.ids.append(known)
            self._entity_of[known] = len(self.ids)
            if self.recorded and known in self.recorded.names:
                self.names[len(self.ids)] = str(self.recorded.names[known])
        return self._entity_of[known]

    def _set_plan(self, plan: Plan) -> None:
        choices = tuple(ChoiceSpec.model_construct(**goal._asdict()) for goal in plan.choices)
        self._plan, self.stage = plan, Stage(_floor_of(plan), choices, self.stage.fields_by_size)
        if plan.building:
            self.stage = stage_of(plan)
            found = self.stage.names, tuple(self.stage.floor.building.names)
            if found != ([choice.name for choice in choices], plan.building.levels):
                raise InputError(f"{self.source.path}: its building is damaged; record it again")
        self.floor, self.choices = self.stage.floor, self.stage.names

    def _scenery(self) -> Scene:
        """The title, card, view and marked places. Nothing in it is run."""
        run, boxes = self.recorded, [self.source.bounds]
        keys = ("card", "view", "lines", "areas", "sources", "zones")
        data: dict[str, Any] = {k: run.scene[k] for k in keys if k in run.scene} if run else {}
        name = run.name if run else self.source.path.stem
        view = Scene(data, name).spec.view
        if view.area:
            boxes = [view.area]  # type: ignore[list-item]
        if self.comparison:
            boxes.append(self.comparison.bounds)
        corners = np.reshape(boxes, (-1, 2))
        margin = 0.0 if view.area or self._frame.plan.walkable else 0.5
        area = np.hstack([corners.min(axis=0) - margin, corners.max(axis=0) + margin])
        colour = view.colour or self.colourings[0]
        shown = {
            "area": area.tolist(),
            "colour": colour if colour in self.colourings else "speed",
            "overlays": [name for name in view.overlays if name in self.layers],
        }
        if view.storey:
            shown["storey"] = view.storey
        if view.plot and view.plot.partition(".")[0] in self.declared_metrics:
            shown["plot"] = view.plot
        return Scene(data | {"title": self.source.title, "view": shown}, name)


def playback_of_dropped(files: Sequence[str]) -> Playback:
    """One file alone. Of two, a measurement goes over a run, or else the second over the first."""
    if len(files) > 2:
        raise InputError(f"these are {len(files)} recordings; drop one, or two to compare them")
    under, *over = sorted(map(open_trajectories, files), key=lambda source: source.sways)
    if not over:
        return Playback(under)
    rings = Comparison(over[0])
    return Playback(under, rings._replace(delay=rings.lead_over(under)))


@functools.lru_cache(maxsize=2)  # that of the run, and that of the rings
def _floor_of(plan: Plan) -> Floor:
    return Floor(plan.walkable, plan.thin_walls, plan.wrap)


@functools.lru_cache(maxsize=1)  # one frame is drawn many times
def _leg(source: Trajectories, number: int) -> tuple[Floats, Floats]:
    """Where everyone is in a frame, and their steps to the next."""
    frame = source.frame(number)
    return frame.positions, -_steps(frame, source.frame(frame.number + 1))


def _steps(frame: Frame, other: Frame) -> Floats:
    """How each person of `frame` got there from `other`; zeros for any who did not walk."""
    steps = np.zeros_like(frame.positions)
    _, here, there = np.intersect1d(frame.ids, other.ids, True, return_indices=True)
    steps[here] = _floor_of(frame.plan).offset(other.positions[there], frame.positions[here])
    steps[np.hypot(*steps.T) > LEAP * abs(frame.time - other.time)] = 0
    return steps
