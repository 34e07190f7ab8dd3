"""Agents coming and going. In mid-tick, changes wait until the running system returns."""

import contextlib
import copy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError, suggest
from engine.base.tables import Origin
from engine.core.agent_keys import AgentKeys
from engine.core.seniority import NEWER_KEYS
from engine.ecs.components import Body, Choice, Group, Opinion, Position
from engine.ecs.world import World
from engine.space.building import Building

Recipe = tuple[slice | Ints, dict[str, Any]]  # which of the newcomers get which agent keys


class Departure(NamedTuple):
    """An agent who left by an exit."""

    entity: int
    time: float
    exit: str
    party: int


class Population:
    def __init__(self, world: World, keys: AgentKeys, building: Callable[[], Building]) -> None:
        self._building = building
        self.world, self.store, self.keys = world, world.store, keys
        self.names: dict[int, str] = {}
        self.departures: list[Departure] = []
        self.origins: list[Origin] = []  # of all who ever came
        self.spawned = 0
        self.waiting: list[Callable[[], None]] = []
        self.arriving: set[int] = set()  # spawned, but waiting for their rows
        self.leaving: set[int] = set()  # while the handlers hear of it
        self.unannounced: list[Ints] = []
        # While the scene loads: keys that only a mod still to come may know.
        self.unclaimed: dict[str, list[tuple[Ints, Any]]] | None = {}
        self._waiting_bodies: list[Floats] = []

    def bodies(self) -> Floats:
        """Rows (x, y, radius) of all agents, and of those about to arrive, in the atlas."""
        points = self._building().points(self.store[Position], self.store[Position.level])
        present = np.column_stack([points, self.store[Body.radius]])
        return np.vstack([present, *self._waiting_bodies])

    def entity(self, name: str) -> int:
        """The last to have been given that name."""
        for entity, known in reversed(self.names.items()):
            if known == name:
                return entity
        raise InputError(f"no agent is named '{name}'; {suggest(name, self.names.values())}")

    def radii(self, count: int, recipes: list[Recipe]) -> Floats:
        """Drawn ahead of the other keys, since the search for room needs them."""
        radii = np.full(count, Body.radius.default)
        for who, table in recipes:
            if "radius" in table:
                radii[who] = self.keys.values("radius", table["radius"], len(radii[who]))
        return radii

    def add(
        self,
        spots: Floats,
        radii: Floats,
        recipes: list[Recipe],
        now: float,
        crowd: str | None = None,
    ) -> Ints:
        entities = self.world.reserve(len(spots))
        self._waiting_bodies.append(np.column_stack([spots, radii]))
        self.arriving.update(entities.tolist())
        self.waiting.append(lambda: self._arrive(entities, spots, radii, recipes, now))
        if len(entities):
            origin = Origin(int(entities[0]), int(entities[-1]), crowd)
            self.waiting.append(lambda: self.origins.append(origin))
        return entities

    def settle(self) -> None:
        """Carry out the changes that have waited, those made through esper included."""
        waiting, self.waiting, self._waiting_bodies = self.waiting, [], []
        self.arriving = set()
        for change in waiting:
            change()
        self.world.remove_deleted()

    def save(self) -> dict[str, Any]:
        """Once nothing is waiting."""
        names = ("names", "departures", "origins", "spawned", "unannounced", "unclaimed")
        return {name: copy.copy(getattr(self, name)) for name in names}

    def restore(self, saved: dict[str, Any]) -> None:
        vars(self).update({name: copy.copy(value) for name, value in saved.items()})
        self.waiting, self._waiting_bodies, self.arriving = [], [], set()

    def mark(self) -> tuple[Any, ...]:
        """For `take_back`."""
        return len(self.waiting), len(self._waiting_bodies), len(self.departures), self.world.mark()

    def take_back(self, mark: tuple[Any, ...]) -> None:
        """Call off the comings and goings that have been waiting since a `mark`."""
        waiting, bodies, departures, of_world = mark
        del self.waiting[waiting:], self._waiting_bodies[bodies:], self.departures[departures:]
        for entity in self.world.take_back(of_world):
            self.names.pop(entity, None)
            self.arriving.discard(entity)

    def claim(self, key: str) -> None:
        """Give the scene's own agents a key that a mod has just declared."""
        for entities, value in (self.unclaimed or {}).pop(key, []):
            if not any(self.keys.problems({key: value})):
                self.keys.write(entities[self.store.rows(entities) >= 0], key, value)

    def _arrive(
        self, entities: Ints, spots: Floats, radii: Floats, recipes: list[Recipe], now: float
    ) -> None:
        store, new = self.store, slice(self.store.count, None)
        self.world.add_agents(entities)
        store[Position][new], store[Position.level][new] = self._building().locate(spots)
        store[Body.radius][new] = radii
        store[Group.id][new] = store[Group.party][new] = entities
        store[Opinion][new] = 1 / max(store.choices, 1)
        for who, table in recipes:
            for key, value in table.items():
                if key in NEWER_KEYS and self.unclaimed is not None:
                    self.unclaimed.setdefault(key, []).append((entities[who], value))
                    with contextlib.suppress(InputError):  # reported once the mods are set up
                        self.keys.write(entities[who], key, value, now)
                elif key in self.keys.targets and key != "radius":
                    self.keys.write(entities[who], key, value, now)
                elif key != "radius" and self.unclaimed is not None:
                    self.unclaimed.setdefault(key, []).append((entities[who], value))
        opinion, prejudice = store[Opinion][new], store[Opinion.prejudice][new]
        np.copyto(prejudice, opinion, where=~prejudice.any(axis=1, keepdims=True))
        store[Choice.odds][new] = opinion
        self.spawned += len(entities)
        self.unannounced.append(entities)
