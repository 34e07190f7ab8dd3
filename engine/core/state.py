"""Everything that a running scene consists of. The engine's parts all work on a State."""

import copy
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.streams import Streams
from engine.core.agent_keys import AgentKeys
from engine.core.itineraries import Itineraries
from engine.core.layer import Layer
from engine.core.population import Population
from engine.core.seniority import can_do_without_newer
from engine.core.stage import Stage
from engine.core.timetables import open_at_first
from engine.ecs.close_list import CloseList
from engine.ecs.components import Position
from engine.ecs.forces import Forces
from engine.ecs.links import Strangers, Ties
from engine.ecs.schedule import Schedule
from engine.ecs.store import Store
from engine.ecs.world import World
from engine.scene.scene import Scene
from engine.scene.validation import written_names

if TYPE_CHECKING:
    from engine.core.actions import Action
    from engine.simulation import Simulation

KeyAction = Callable[["Simulation", tuple[float, float]], object]
_REPLACED = ("tick", "scene", "stage", "had_turn", "unheard", "has_errands")  # never altered
_ALTERED = ("actions", "open", "steering")


class KeyBinding(NamedTuple):
    """A mod's key. The action gets the simulation and the cursor's place on the floor."""

    action: KeyAction
    meaning: str
    mod: str  # its name; empty if a program bound the key


class State:
    def __init__(self, sim: "Simulation", scene: Scene, stage: Stage, seed: int) -> None:
        self.sim = sim  # only to hand to systems, handlers and actions
        self.scene, self.stage, self.seed = scene, stage, seed  # the editor replaces the first two
        self.dt, self.tick = scene.spec.dt, 0
        self.open = np.array([open_at_first(choice) for choice in stage.choices], bool)
        self.steering: dict[int, tuple[float, float]] = {}  # directions that a player has given
        # Or doors, zones or stairs. Until it has, the systems for those are spared their turns.
        self.has_errands = not can_do_without_newer(scene.spec)
        self.actions: list[Action] = []
        self.resources: dict[str, Any] = {}  # what systems share
        self.streams = Streams(seed)

        self.store = store = Store(len(stage.choices))
        self.world = World(store)
        self.itineraries = Itineraries(self._place_names, self._agent_names)
        self.agent_keys = AgentKeys(store, stage.names, self.streams.use, self._route)
        self.population = Population(self.world, self.agent_keys, lambda: self.stage.floor.building)
        self.ties, self.strangers, self.close = Ties(store), Strangers(store), CloseList(store)

        self.systems = Schedule()
        self.forces = Forces(store, self.systems)
        self.layers: dict[str, Layer] = {}
        self.keys: dict[str, KeyBinding] = {}

        self.loading = True  # spawns are announced only once every mod can hear
        self.busy = False  # a system or an event is under way, so changes must wait
        self.player_acts = False  # who may put agents in a room, and draw its door later
        self.unsettled = False  # the turn under way has left something to be done at its end
        self.had_turn: frozenset[str] | None = None  # the systems, in a tick that was cut short
        self.unheard: tuple[tuple[Hashable, Ints], ...] = ()  # spawns on which a handler failed

    @property
    def time(self) -> float:
        return self.tick * self.dt

    @property
    def points(self) -> Floats:
        """Where the agents are in the atlas. With one level, this is the live Position."""
        building, store = self.stage.floor.building, self.store
        return building.points(store[Position], store[Position.level])

    def expects_agents(self) -> bool:
        """Whether some system may still spawn, so that an empty floor is not the end."""
        return any(
            slot.ask(slot.system.expects_agents, self.sim)
            for slot in self.systems.slots
            if slot.system.enabled and hasattr(slot.system, "expects_agents")
        )

    def save(self) -> dict[str, Any]:
        """Its own values. Each of its parts saves itself."""
        own = vars(self)
        return {k: own[k] for k in _REPLACED} | {k: copy.copy(own[k]) for k in _ALTERED}

    def restore(self, saved: dict[str, Any]) -> None:
        for name, value in saved.items():
            setattr(self, name, copy.copy(value) if name in _ALTERED else value)
        self.agent_keys.choices = self.stage.names

    def _place_names(self) -> dict[str, None]:
        """As written, so that a faulty place is one problem and not one for each route."""
        return dict.fromkeys(filter(None, written_names(self.scene.data, "places")))

    def _agent_names(self) -> dict[str, None]:
        written = written_names(self.scene.data, "agents") if self.loading else []
        return dict.fromkeys(filter(None, [*written, *self.population.names.values()]))

    def _route(self, written: Any, in_earnest: bool) -> int:
        route = self.itineraries.number(written)
        self.has_errands |= in_earnest and route > 0
        return route
