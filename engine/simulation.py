"""The Simulation: the one object that programs, systems and mods talk to. It is a thin face."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from operator import attrgetter
from typing import Any, NoReturn, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from engine.base import notebook
from engine.base.arrays import Array, Bools, Floats, Ints
from engine.base.errors import InputError
from engine.base.parameters import Metric
from engine.base.tables import data_frame
from engine.core import editing, graphs, grouping, sending
from engine.core.actions import Action, act
from engine.core.layer import Layer
from engine.core.population import Departure
from engine.core.results import measure, metrics_of, summarise
from engine.core.runner import Runner
from engine.core.settings import change_setting, setting, values_of
from engine.core.snapshot import Snapshot
from engine.core.spawning import add_crowd
from engine.core.stage import Stage
from engine.core.state import KeyAction, KeyBinding, State
from engine.core.tables import table_of
from engine.ecs.columns import Column, Component
from engine.ecs.influence import read_influence, write_influence
from engine.ecs.store import Store
from engine.mods.finding import Mod, ModSource
from engine.mods.loading import load, scene_from, stage_for
from engine.mods.registry import Registry
from engine.scene.scene import Scene
from engine.scene.schema import Newcomers
from engine.space.floor import Floor, as_points
from engine.space.neighbours import Pairs, find_pairs

Value = TypeVar("Value")


def _of_state(path: str) -> Any:
    """An attribute that lives in the state. Reading it runs no Python; a tick reads dozens."""

    def write(sim: "Simulation", value: Any) -> None:
        owner, _, name = f"state.{path}".rpartition(".")
        setattr(attrgetter(owner)(sim), name, value)
        sim.state.store.forget_views()  # the kernels' bundles hold such values

    return property(attrgetter(f"state.{path}"), write)


class Simulation:
    """One scene being played, in an esper world of its own."""

    scene: Scene = _of_state("scene")
    seed: int = _of_state("seed")
    dt: float = _of_state("dt")
    tick: int = _of_state("tick")
    time: float = _of_state("time")
    count: int = _of_state("store.count")
    names: dict[int, str] = _of_state("population.names")  # by entity
    departures: list[Departure] = _of_state("population.departures")
    stage: Stage = _of_state("stage")
    floor: Floor = _of_state("stage.floor")
    levels: list[str] = _of_state("stage.floor.building.names")  # the storeys, then the stairs
    points: Floats = _of_state("points")  # the agents, as the floor and the stage are asked
    choices: list[str] = _of_state("stage.names")  # of each column of the opinions
    resources: dict[str, Any] = _of_state("resources")
    steering: dict[int, tuple[float, float]] = _of_state("steering")
    actions: list[Action] = _of_state("actions")
    layers: dict[str, Layer] = _of_state("layers")
    keys: dict[str, KeyBinding] = _of_state("keys")

    def __init__(
        self, scene: Scene, seed: int | None = None, mods: Iterable[ModSource] = ()
    ) -> None:
        if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
            raise InputError(f"the seed {seed!r} will not do; use a whole number from 0 up")
        stage, problems = stage_for(scene)
        seed = scene.spec.seed if seed is None else int(seed)
        self.state = state = State(self, scene, stage, seed)
        self._store, self._runner = state.store, Runner(state)
        self.systems, self.forces = state.systems, state.forces
        self.ties, self.strangers = state.ties, state.strangers
        self.canvas: Any = None  # set while a frame is drawn
        self.registry = Registry(self._runner)
        load(self.registry, mods, problems)
        self.first_scene = scene  # the editor replaces `scene`
        self.first_settings = {name: values_of(system) for name, system in self.systems.items()}

    @classmethod
    def load(
        cls,
        scene: str | os.PathLike[str] | Scene | Mapping[str, Any],
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        mods: Iterable[ModSource] = (),
    ) -> Self:
        """Start a bundled scene by its name, a file, or a scene's data."""
        return cls(scene_from(scene, overrides), seed, mods)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Simulation owns an esper world, and cannot be copied or pickled; "
            "use sim.snapshot() and sim.restore(), or load the scene again"
        )

    # Time

    @property
    def finished(self) -> bool:
        """Whether the duration is over, or the floor is empty and nobody is to come."""
        state = self.state
        over = (state.tick + 1e-6) * state.dt >= state.scene.spec.duration
        return over or not (state.store.count or state.expects_agents())

    def step(self, ticks: int = 1) -> None:
        self._runner.step(ticks)

    def run(self, until: float | Callable[[Self], bool] | None = None) -> dict[str, Any]:
        """Step until `finished`, or that time, or `until(sim)` holds. Returns the summary."""
        if until is None or callable(until):
            while not self.finished and not (until and until(self)):
                self._runner.step(1)
        elif isinstance(until, Real) and 0 <= until < math.inf:  # it outranks the duration
            while (self.tick + 1e-6) * self.dt < until and (
                self.count or self.state.expects_agents()
            ):
                self._runner.step(1)
        else:
            raise InputError(f"until={until!r} will not do; give seconds, or a function of sim")
        return self.summary()

    def activate(self) -> None:
        """Make this simulation's esper world the current one. Loading and stepping do so too."""
        self.state.world.activate()

    def snapshot(self) -> Snapshot:
        return self.registry.snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        self.registry.restore(snapshot)

    def act(self, name: str, /, **details: Any) -> Any:
        """Do a player's action and note it in `actions`, so that the run can be repeated."""
        return act(self._runner, name, details)

    # The agents' numbers

    def __getitem__(self, key: Column | type[Component]) -> Array:
        """The live array of a column. It is good until agents next come, go or are sorted."""
        if (view := self._store.views.get(key)) is not None:
            return view
        if isinstance(key, Column) or (isinstance(key, type) and issubclass(key, Component)):
            return self._store[key]
        raise TypeError(
            f"{getattr(key, '__name__', repr(key))} is not a column; write such as sim[Position] "
            "or sim[Body.mass], and loop over a dataclass with esper.get_component"
        )

    def __setitem__(self, key: Column | type[Component], values: ArrayLike) -> None:
        self[key][:] = values

    @property
    def entities(self) -> Ints:
        """The entity in each row."""
        return self._store[Store.entity]

    def entity(self, name: str) -> int:
        return self.state.population.entity(name)

    def rows(self, entities: ArrayLike) -> Ints:
        """The row of each entity, or -1 for one that has left."""
        return self._store.rows(np.asarray(entities, np.int32))

    @property
    def influence(self) -> Any:
        """C, as a scipy.sparse array by row. A system in Perception's place may assign to it."""
        return read_influence(self.ties, self.strangers)

    @influence.setter
    def influence(self, matrix: Any) -> None:
        write_influence(matrix, self.ties, self.strangers)

    def force(self, name: str) -> Floats:
        """The (n, 2) array of a named force, in newtons, to add to. Each tick starts it at 0."""
        return self.forces.open(name)

    def random(self, name: str) -> np.random.Generator:
        """The seeded stream of that name. Drawing from it changes no other."""
        if self._store.watch:  # a mod or a program, which may hold on to it
            self.state.streams.lent.add(name)
        return self.state.streams.use(name)

    # Groups. `of` is "band", "group" for the social group, or "party".

    def members(self, agent: int | str, of: str = "band") -> Ints:
        """The entities in an agent's group, its own included."""
        return grouping.members(self.state, agent, of)

    def head(self, agent: int | str) -> int:
        """The entity that leads an agent's band; its own if it leads, or walks alone."""
        return grouping.head(self.state, agent)

    def group_mean(self, values: Column | type[Component] | ArrayLike, of: str = "band") -> Floats:
        """For each row, its group's mean of a column, or of any array by row."""
        return grouping.group_mean(self.state, values, of)

    # Space

    @property
    def open(self) -> Bools:
        """Whether each choice is open."""
        return self.state.open

    @open.setter
    def open(self, values: ArrayLike) -> None:
        self.state.open = np.full(len(self.choices), values, bool)  # kernels rely on both
        self._store.forget_views()

    @property
    def exits(self) -> dict[int, BaseGeometry]:
        """The area of each choice that is an exit, by its place in `choices`."""
        return {q: choice.exit for q, choice in enumerate(self.stage.choices) if choice.exit}

    def neighbours(self, radius: float, *, in_sight: bool = False) -> Pairs:
        """All ordered pairs of rows closer than `radius`, if asked with no wall between."""
        return find_pairs(self.points, self.floor, float(radius), in_sight)

    def near(
        self, point: ArrayLike, radius: float, *, in_sight: bool = False, storey: str | None = None
    ) -> Ints:
        """The rows within `radius` of a point, or of a position on a storey, nearest first."""
        points, building = self.points, self.floor.building
        if storey is not None:
            point = building.points(as_points(point), building.level(storey))
        distances = np.hypot(*self.floor.offset(point, points).T)
        rows = np.flatnonzero(distances < radius)
        rows = rows[(self.floor.sees if in_sight else self.floor.meets)(point, points[rows])]
        return rows[np.argsort(distances[rows], kind="stable")]

    @property
    def doors(self) -> dict[str, bool]:
        """Whether each door is open."""
        return {door.name: door.name not in self.stage.shut for door in self.stage.doors}

    def set_doors(self, opened: Mapping[str, bool]) -> None:
        """Open or shut doors by their names, as in `{"gate": False}`."""
        sending.set_doors(self.state, opened)

    def send(
        self, entity: Any, goal: Any, *, storey: str | None = None, stay: float | None = None
    ) -> None:
        """Give one agent or several a goal: a place's name, a point or another agent.

        They stay for a place's own time, at a point until `None` takes the goal back, and with an
        agent not at all; or else for `stay` seconds. Then they go on with their route or choice.
        """
        sending.send(self.state, entity, goal, storey, stay)

    # Coming and going. Called by a system, these take effect when it returns.

    def spawn(self, position: ArrayLike, *, name: str | None = None, **keys: Any) -> int:
        """Add an agent with any agent keys, and return its entity."""
        return self._settled(editing.spawn(self.state, position, name, keys))

    def spawn_crowd(self, count: int, *, around: ArrayLike | None = None, **keys: Any) -> Ints:
        """Add agents with the keys of a [[crowds]] table, in its `area` or `around` a point.

        Returns their entities, which are fewer than `count` if there is no more room.
        """
        return self._settled(editing.spawn_crowd(self.state, count, around, keys))

    def spawn_from(self, newcomers: Newcomers, groups: int | Ints) -> Ints:
        """Add so many agents, or groups of those sizes, of one of the scene's crowds or sources."""
        return self._settled(add_crowd(self.state, newcomers, groups, need_way_out=False))

    def remove(self, entities: ArrayLike) -> None:
        """Delete agents, as `esper.delete_entity` does. They do not count as having left."""
        editing.remove(self.state, entities)
        self._runner.settle_soon()

    def leave(self, entities: ArrayLike, choices: ArrayLike) -> None:
        """Let agents leave by those exits, given by name or as places in `choices`."""
        editing.leave(self.state, self._runner.events, entities, choices)
        self._runner.settle_soon()

    def edit(self, entity: int | str, *, position: ArrayLike | None = None, **keys: Any) -> None:
        """Change an agent's keys, or put it somewhere else."""
        editing.edit(self.state, entity, position, keys)

    def tie(
        self, agent: int | str, heeds: int | str, *, mutual: bool = False, **values: float
    ) -> None:
        """Make one agent heed another, with the `weight`, `A`, `B` and `d0` of a [[ties]] table."""
        editing.tie(self.state, [agent, heeds], mutual, values)
        self._runner.settle_soon()

    def untie(self, agent: int | str, heeds: int | str) -> None:
        """Cut the tie by which one agent heeds another, if there is one."""
        editing.untie(self.state, [agent, heeds])
        self._runner.settle_soon()

    def tie_graph(self, graph: Any, **values: Any) -> None:
        """Tie agents along a NetworkX graph. `values` outrank those of its edges."""
        graphs.tie_graph(self.state, graph, values)
        self._runner.settle_soon()

    def _settled(self, newcomers: Value) -> Value:
        self._runner.settle_soon()
        return newcomers

    # Modding

    @property
    def mods(self) -> list[Mod]:
        """The mods that are loaded, besides the built-in systems."""
        return self.registry.mods

    def add_system(
        self,
        system: Value,
        phase: str = "force",
        *,
        name: str | None = None,
        before: str | None = None,
        after: str | None = None,
        replace: str | None = None,
    ) -> Value:
        """Run a system at the end of a phase, beside another system, or in its place."""
        self.registry.add_system(system, phase, name, before, after, replace)
        return system

    def remove_system(self, name: str) -> None:
        self.registry.remove_system(name)

    def add_component(self, kind: type, *, key: str | None = None) -> None:
        """Give all agents a Component, or let scenes give a dataclass to some under `key`."""
        self.registry.add_component(kind, key)

    def add_layer(self, layer: Layer, *, name: str | None = None) -> None:
        """Draw something over the floor once a frame."""
        self.registry.add_layer(layer, name)

    def bind_key(self, key: str, action: KeyAction, meaning: str = "") -> None:
        """Call `action(sim, cursor)` when the player presses that key."""
        self.registry.bind_key(key, action, meaning)

    def emit(self, event: str, *details: Any) -> None:
        """Call `on_<event>(sim, *details)` of every system that has it, in running order."""
        self._runner.events.emit(event, *details)
        if not self.state.busy:
            self._runner.settle()

    def get(self, key: str) -> Any:
        """The present value of a parameter such as `systems.perception.radius`."""
        slot, name, _ = setting(self.state, key)
        return getattr(slot.system, name)

    def set(self, key: str, value: Any) -> None:
        """Change a parameter at once."""
        slot = change_setting(self.state, key, value)
        if not slot.system.enabled:
            self._runner.events.disable(slot)

    def render(self, canvas: Any) -> None:
        """Run the render phase on a canvas."""
        self.activate()
        self.canvas = canvas
        try:
            for slot in self.systems.slots:
                if slot.phase == "render" and slot.system.enabled:
                    slot.run.process(self)
        finally:
            self.canvas = None

    # Results

    @property
    def declared_metrics(self) -> dict[str, Metric]:
        return {name: metric for name, (_, metric) in metrics_of(self.state).items()}

    def metrics(self, *names: str) -> dict[str, float]:
        """The present values of those metrics, or of all."""
        return measure(self.state, names)

    def summary(self) -> dict[str, Any]:
        """What summary.json holds. A metric that has no value now is None."""
        return summarise(self.state, self.metrics())

    def table(self, name: str = "agents") -> Any:
        """The agents, or the "departures", as a DataFrame."""
        return data_frame([table_of(self.state, name)])

    def graph(self, of: str = "ties") -> Any:
        """The ties, or the "influence" C, as a directed graph of NetworkX."""
        return graphs.graph_of(self.state, of)

    def __repr__(self) -> str:
        return f"<Simulation of {self.scene.name}: {self.count:,} agents at {self.time:g} s>"

    def _repr_png_(self) -> bytes:
        return notebook.picture(self)
