"""The Simulation: the one object that programs, systems and mods talk to."""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeVar

import esper
import numpy as np
import shapely
from numpy.typing import ArrayLike
from pydantic import BaseModel, ValidationError
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Array, Floats, Ints
from engine.base.errors import InputError, suggest
from engine.base.parameters import Metric, name_of, parameters_of
from engine.base.streams import Streams
from engine.core.actions import ACTIONS, Action
from engine.core.agent_keys import AgentKeys
from engine.core.layer import Layer
from engine.core.loading import load_into, stage_for
from engine.core.placement import onto_floor
from engine.core.population import Departure, Population, Recipe
from engine.core.registry import KeyAction, KeyBinding, Registry
from engine.core.results import measure, summarise
from engine.core.runner import Runner
from engine.core.snapshot import Snapshot, take_snapshot
from engine.core.spawning import add_crowd, tie_values
from engine.core.stage import open_at_first
from engine.ecs.close_list import CloseList
from engine.ecs.columns import Column, Component
from engine.ecs.components import CORE_COMPONENTS, Group, Position
from engine.ecs.forces import Forces
from engine.ecs.influence import read_influence, write_influence
from engine.ecs.links import Strangers, Ties
from engine.ecs.schedule import Schedule
from engine.ecs.store import Store
from engine.ecs.world import World
from engine.mods.finding import Mod, ModSource
from engine.mods.versions import restore_any
from engine.scene.scene import Scene
from engine.scene.schema import CrowdSpec, Newcomers, TieValues
from engine.scene.shapes import parse_coordinates
from engine.scene.validation import describe
from engine.space.floor import Floor, as_points
from engine.space.neighbours import Grid, Pairs, build_grid, find_pairs

Processor = TypeVar("Processor")
Model = TypeVar("Model", bound=BaseModel)


class Simulation:
    """One scene being played, in an esper world of its own."""

    def __init__(
        self, scene: Scene, seed: int | None = None, mods: Iterable[ModSource] = ()
    ) -> None:
        if seed is not None and (not isinstance(seed, int | np.integer) or seed < 0):
            raise InputError(f"the seed {seed!r} will not do; use a whole number from 0 up")
        self.scene = self.first_scene = scene  # the editor replaces `scene`
        self.seed = scene.spec.seed if seed is None else int(seed)
        self.dt, self.tick = scene.spec.dt, 0
        self.stage, problems = stage_for(scene)
        self.open = np.array([open_at_first(choice) for choice in self.stage.choices], bool)
        self.systems = Schedule()
        self.layers: dict[str, Layer] = {}
        self.keys: dict[str, KeyBinding] = {}
        self.resources: dict[str, Any] = {}  # what systems share; it rewinds with the rest
        self.steering: dict[int, tuple[float, float]] = {}  # directions that a player has given
        self.actions: list[Action] = []
        self.canvas: Any = None  # set while a frame is drawn
        self._streams = Streams(self.seed)
        self._store = store = Store(len(self.stage.choices))
        self._population = Population(World(store), AgentKeys(store, self.choices, self.random))
        self._runner, self._registry = Runner(self), Registry(self)
        for kind in CORE_COMPONENTS:
            self.add_component(kind)
        self.ties, self.strangers, self._close = Ties(store), Strangers(store), CloseList(store)
        self.forces = Forces(store, self.systems)
        load_into(self, mods, problems)
        self.first_settings = {
            name: {key: getattr(system, key) for key in parameters_of(system)}
            for name, system in self.systems.items()
        }

    @classmethod
    def load(
        cls,
        scene: str | os.PathLike[str] | Scene | Mapping[str, Any],
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        mods: Iterable[ModSource] = (),
    ) -> Self:
        """Start a bundled scene by its name, a file, or a scene's data."""
        if isinstance(scene, Mapping):
            return cls(Scene(scene, overrides=overrides), seed, mods)
        if isinstance(scene, Scene):
            return cls(scene.changed(overrides) if overrides else scene, seed, mods)
        return cls(Scene.read(scene, overrides), seed, mods)

    # Time

    @property
    def time(self) -> float:
        return self.tick * self.dt

    @property
    def finished(self) -> bool:
        """Whether the duration is over, or the floor is empty and nobody is to come."""
        if (self.tick + 1e-6) * self.dt >= self.scene.spec.duration:
            return True
        return not self._store.count and not any(
            system.enabled and hasattr(system, "expects_agents") and system.expects_agents(self)
            for system in self.systems.values()
        )

    def step(self, ticks: int = 1) -> None:
        self.activate()
        for _ in range(ticks):
            self._runner.tick()

    def run(self) -> dict[str, Any]:
        """Step until `finished`, and return the summary."""
        self.activate()
        while not self.finished:
            self._runner.tick()
        return self.summary()

    def activate(self) -> None:
        """Make this simulation's esper world the current one. Loading and stepping do so too."""
        self._population.world.activate()

    def snapshot(self) -> Snapshot:
        return take_snapshot(self)

    def restore(self, snapshot: Snapshot) -> None:
        self.activate()
        restore_any(self, snapshot)

    def act(self, name: str, /, **details: Any) -> Any:
        """Do a player's action and note it in `actions`, so that the run can be repeated."""
        if name not in ACTIONS:
            raise InputError(f"there is no action '{name}'; {suggest(name, ACTIONS)}")
        details = json.loads(json.dumps(details, default=lambda array: array.tolist()))
        self.activate()
        streams = self._streams.save()
        with self._runner.whole():
            try:
                result = ACTIONS[name](self, **details)
            except InputError:  # not noted, so it must leave no trace in the random numbers
                self._streams.restore(streams)
                raise
            self.actions.append(Action(self.tick, name, details))
            self._runner.settle_soon()
        return result

    # The agents' numbers

    def __getitem__(self, key: Column | type[Component]) -> Array:
        """The live array of a column. It is good until agents next come, go or are sorted."""
        try:
            return self._store.views[key]
        except KeyError:
            pass
        if isinstance(key, Column) or (isinstance(key, type) and issubclass(key, Component)):
            return self._store[key]
        raise TypeError(
            f"{getattr(key, '__name__', repr(key))} is not a column; write such as sim[Position] "
            "or sim[Body.mass], and loop over a dataclass with esper.get_component"
        )

    def __setitem__(self, key: Column | type[Component], values: ArrayLike) -> None:
        self[key][:] = values

    @property
    def count(self) -> int:
        return self._store.count

    @property
    def entities(self) -> Ints:
        """The entity in each row."""
        return self._store[Store.entity]

    @property
    def names(self) -> dict[int, str]:
        """The names of the agents that have one, by entity."""
        return self._population.names

    def entity(self, name: str) -> int:
        for entity, known in self.names.items():
            if known == name:
                return entity
        raise InputError(f"no agent is named '{name}'; {suggest(name, self.names.values())}")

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
        slot = self._runner.running
        if slot is not None and not slot.trusted:
            slot.forces.add(name)
        return self.forces.open(name)

    def random(self, name: str) -> np.random.Generator:
        """The seeded stream of that name. Drawing from it changes no other."""
        return self._streams[name]

    # Space

    @property
    def floor(self) -> Floor:
        return self.stage.floor

    @property
    def choices(self) -> list[str]:
        """The name of each column of the opinions."""
        return self.stage.names

    @property
    def exits(self) -> dict[int, BaseGeometry]:
        """The area of each choice that is an exit, by its place in `choices`."""
        return {q: choice.exit for q, choice in enumerate(self.stage.choices) if choice.exit}

    def neighbours(self, radius: float, *, in_sight: bool = False) -> Pairs:
        """All ordered pairs of rows closer than `radius`, if asked with no wall between."""
        return find_pairs(self[Position], self.floor, float(radius), in_sight)

    def near(self, point: ArrayLike, radius: float, *, in_sight: bool = False) -> Ints:
        """The rows within `radius` of a point, nearest first."""
        distances = np.hypot(*self.floor.offset(point, self[Position]).T)
        rows = np.flatnonzero(distances < radius)
        if in_sight:
            rows = rows[self.floor.sees(point, self[Position][rows])]
        return rows[np.argsort(distances[rows], kind="stable")]

    def grid(self, cell: float) -> Grid:
        """The agents sorted into cells of that size, for a kernel to search."""
        return build_grid(self[Position], self.floor, cell)

    def close_list(self, cutoff: float) -> CloseList:
        """Everyone within a short cutoff of each agent, kept from tick to tick, for a kernel."""
        self._close.refresh(self.floor, cutoff)
        return self._close

    # Coming and going. Called by a system, these take effect when it returns.

    def spawn(self, position: ArrayLike, *, name: str | None = None, **keys: Any) -> int:
        """Add an agent with any agent keys, and return its entity."""
        spot = self._spot(position)
        self._require_keys(keys)
        recipes: list[Recipe] = [(slice(None), self.scene.spec.defaults | keys)]
        radii = self._population.radii(1, recipes)
        entity = int(self._population.add(spot, radii, recipes, self.time)[0])
        if name:
            self.names[entity] = name
        self._runner.settle_soon()
        return entity

    def spawn_crowd(self, count: int, *, around: ArrayLike | None = None, **keys: Any) -> Ints:
        """Add agents with the keys of a [[crowds]] table, in its `area` or `around` a point.

        Returns their entities, which are fewer than `count` if there is no more room.
        """
        crowd = _parsed(CrowdSpec, {"count": count} | keys)
        self._require_keys(crowd.keys | crowd.leader)
        area = None
        if around is not None:
            area = shapely.Point(self._spot(around)[0]).buffer(0.4 + 0.45 * math.sqrt(count), 4)
        return add_crowd(self, crowd, count, area, need_way_out=False)

    def spawn_from(self, newcomers: Newcomers, count: int) -> Ints:
        """Add up to `count` agents as one of the scene's own crowds or sources describes them."""
        return add_crowd(self, newcomers, count, need_way_out=False)

    def remove(self, entities: ArrayLike) -> None:
        """Delete agents, as `esper.delete_entity` does. They do not count as having left."""
        self.activate()
        for entity in np.ravel(entities).tolist():
            esper.delete_entity(entity)
        self._runner.settle_soon()

    def leave(self, entities: ArrayLike, choices: ArrayLike) -> None:
        """Let agents leave by those exits, given as places in `choices`."""
        entities, choices = np.broadcast_arrays(np.ravel(entities), choices)
        firsts = np.sort(np.unique(entities, return_index=True)[1])
        firsts = firsts[self.rows(entities[firsts]) >= 0]
        entities, choices = entities[firsts], choices[firsts]
        self.emit("exit", entities, choices)
        names, now = self.choices, self.time + self.dt * self._runner.busy
        parties = self[Group.party][self.rows(entities)]
        for entity, choice, party in np.column_stack([entities, choices, parties]).tolist():
            self.departures.append(Departure(entity, now, names[choice], party))
        self.remove(entities)

    def edit(self, entity: int, *, position: ArrayLike | None = None, **keys: Any) -> None:
        """Change an agent's keys, or put it somewhere else."""
        if self.rows(entity) < 0:
            raise InputError(f"entity {entity} is not an agent, or has left; pick another")
        self._require_keys(keys)
        if position is not None:
            self[Position][self.rows(entity)] = self._spot(position)[0]
        for key, value in keys.items():
            self._population.keys.write(np.array([entity]), key, value, self.time)

    def tie(self, agent: int, heeds: int, **values: float) -> None:
        """Make one agent heed another, with the `weight`, `A`, `B` and `d0` of a [[ties]] table."""
        given = tie_values(_parsed(TieValues, values))
        self._soon(lambda: self.ties.add(np.array([agent]), np.array([heeds]), **given))

    def untie(self, agent: int, heeds: int) -> None:
        """Cut the tie by which one agent heeds another, if there is one."""
        self._soon(lambda: self.ties.remove(agent, heeds) if self.rows(agent) >= 0 else None)

    def _soon(self, change: Callable[[], None]) -> None:
        self._population.waiting.append(change)
        self._runner.settle_soon()

    def _spot(self, position: ArrayLike) -> Floats:
        point = as_points(parse_coordinates(position, 2))
        if not self.floor.contains(point)[0]:
            raise InputError("({:g}, {:g}) is off the floor; pick a point on it".format(*point[0]))
        return onto_floor(self.floor, point)

    def _require_keys(self, keys: dict[str, Any]) -> None:
        self.activate()
        self._population.keys.require(keys)

    # Modding

    @property
    def mods(self) -> list[Mod]:
        """The mods that are loaded, besides the built-in systems."""
        return self._registry.mods[1:]

    def add_system(
        self,
        system: Processor,
        phase: str = "force",
        *,
        name: str | None = None,
        before: str | None = None,
        after: str | None = None,
        replace: str | None = None,
    ) -> Processor:
        """Run a system at the end of a phase, beside another system, or in its place."""
        self._registry.add_system(system, phase, name, before, after, replace)
        return system

    def remove_system(self, name: str) -> None:
        self._registry.remove_system(name)

    def add_component(self, kind: type, *, key: str | None = None) -> None:
        """Give all agents a Component, or let scenes give a dataclass to some under `key`."""
        self._registry.add_component(kind, key)

    def add_layer(self, layer: Layer, *, name: str | None = None) -> None:
        """Draw something over the floor once a frame."""
        if not isinstance(layer, Layer):
            raise InputError("a layer is an instance of a subclass of Layer, such as Glow()")
        self.layers[name or name_of(layer)] = layer

    def bind_key(self, key: str, action: KeyAction, meaning: str = "") -> None:
        """Call `action(sim, cursor)` when the player presses that key."""
        self._registry.bind_key(key, action, meaning)

    def emit(self, event: str, *details: Any) -> None:
        """Call `on_<event>(sim, *details)` of every system that has it, in running order."""
        with self._runner.whole():
            self._runner.emit(event, *details)

    def get(self, key: str) -> Any:
        """The present value of a parameter such as `systems.perception.radius`."""
        slot, name, _ = self._registry.setting(key)
        return getattr(slot.system, name)

    def set(self, key: str, value: Any) -> None:
        """Change a parameter at once."""
        slot, name, parameter = self._registry.setting(key)
        try:
            setattr(slot.system, name, parameter.parse(value))
        except InputError as error:
            raise InputError(f"{key}: {error}") from error
        if not slot.system.enabled:
            self._runner.stop(slot)

    def render(self, canvas: Any) -> None:
        """Run the render phase on a canvas."""
        self.activate()
        self.canvas = canvas
        try:
            for slot in self.systems.slots:
                if slot.phase == "render" and slot.system.enabled:
                    with self._registry.acting_for(slot.mod):
                        slot.system.process(*slot.arguments(self))
        finally:
            self.canvas = None

    # Results

    @property
    def departures(self) -> list[Departure]:
        return self._population.departures

    @property
    def declared_metrics(self) -> dict[str, Metric]:
        return {name: metric for name, (_, metric) in self._registry.metrics().items()}

    def metrics(self, *names: str) -> dict[str, float]:
        """The present values of those metrics, or of all."""
        self.activate()
        return measure(self, names)

    def summary(self) -> dict[str, Any]:
        """What summary.json holds. A metric that has no value now is None."""
        return summarise(self, self.metrics())


def _parsed(model: type[Model], keys: dict[str, Any]) -> Model:
    plain = {k: v.tolist() if isinstance(v, np.generic) else v for k, v in keys.items()}
    try:
        return model.model_validate(plain)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"{error['loc'][-1]}: {describe(error, model)}") from None
