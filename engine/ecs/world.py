"""One simulation's esper world. All use of esper's private state is in this file."""

import itertools
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import esper
import numpy as np

from engine.base.arrays import Ints
from engine.base.collecting import no_collection
from engine.base.copying import Memo, copied
from engine.ecs.columns import Component, handle
from engine.ecs.store import Store

_numbers = itertools.count(1)
Plain = tuple[int, type, Any]  # an entity's component that is not made of columns


class SavedWorld(NamedTuple):
    """What the columns do not hold."""

    next_entity: int
    others: set[int]  # entities that are not agents
    plain: list[Plain]


class _Members(set[int]):
    """The entities that have some component. A plain set's order would depend on its history."""

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(super().__iter__()))


class _MembersByKind(dict[type, set[int]]):
    def __setitem__(self, kind: type, members: set[int]) -> None:
        super().__setitem__(kind, _Members(members))


class World:
    """Keeps esper's entities and the store's rows in step. It is freed with its owner."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.kinds: dict[str, type[Component]] = {}
        self._name = f"groupforce {next(_numbers)}"
        self._seen = (0, 0)
        weakref.finalize(self, _free, self._name)
        self.activate()
        esper._components = _MembersByKind()  # so queries give entities in rising order

    def activate(self) -> None:
        if esper.current_world != self._name:
            esper.switch_world(self._name)

    def add_kind(self, kind: type[Component]) -> None:
        """Give every agent, present and future, a handle of this kind."""
        self.activate()
        if (name := f"{kind.__module__}:{kind.__name__}") not in self.kinds:
            self.kinds[name] = kind
            self._attach(self.store[Store.entity].tolist(), [kind])

    def keep_kinds(self, kinds: dict[str, type[Component]]) -> None:
        """Give every agent these handles and no others."""
        self.activate()
        for name, kind in list(self.kinds.items()):
            if kinds.get(name) is not kind:
                del self.kinds[name]
                for entity in esper._components.pop(kind, ()):
                    del esper._entities[entity][kind]
        esper.clear_cache()
        for kind in kinds.values():
            self.add_kind(kind)

    def component_kinds(self) -> list[type]:
        return list(esper._components)

    def event_handlers(self) -> dict[str, Any]:
        """Those set through `esper.set_handler`."""
        self.activate()
        return esper.event_registry

    def reserve(self, count: int) -> Ints:
        """New entities, which become agents through `add_agents`."""
        self.activate()
        with no_collection():
            return np.array([esper.create_entity() for _ in range(count)], np.int32)

    def add_agents(self, entities: Ints) -> None:
        for entity in entities.tolist():
            if entity not in esper._entities:  # deleted before it arrived
                esper._entities[entity] = {}
                esper.delete_entity(entity)
        self.store.append(entities)
        self._attach(entities.tolist(), self.kinds.values())

    def is_alive(self, entity: int) -> bool:
        """Whether it exists, and its deletion has not been asked for."""
        self.activate()
        return esper.entity_exists(entity)

    def made(self) -> range:
        """Every entity that there has been."""
        self.activate()
        return range(1, _next_entity())

    def changed(self) -> bool:
        """Whether entities were made or deleted since `remove_deleted`. It is cheap."""
        return bool(esper._dead_entities) or self._seen != _census()

    def remove_deleted(self) -> None:
        """Finish deletions made through esper, deferred or immediate."""
        dead = [entity for entity in esper._dead_entities if entity in esper._entities]
        count, newest = self._seen
        added = sum(1 for _ in itertools.takewhile(newest.__lt__, reversed(esper._entities)))
        vanished = len(esper._entities) != count + added
        esper._dead_entities.intersection_update(dead)
        esper.clear_dead_entities()
        if vanished:
            dead = list(set(self.store[Store.entity].tolist()) - esper._entities.keys())
        if dead:
            self.store.remove(dead)
        self._seen = _census()

    def mark(self) -> tuple[int, set[int]]:
        return _next_entity(), set(esper._dead_entities)

    def take_back(self, mark: tuple[int, set[int]]) -> list[int]:
        """Undo the creations and deferred deletions since a `mark`. Returns the entities undone."""
        first, dead = mark
        made = list(itertools.takewhile(first.__le__, reversed(esper._entities)))
        for entity in made:
            esper.delete_entity(entity, immediate=True)
        esper._dead_entities.intersection_update(dead)
        esper._entity_count = itertools.count(first)
        return made

    def take_processors(self) -> list[esper.Processor]:
        """Hand over processors that were added straight to esper."""
        processors = list(esper._processors)
        esper._processors.clear()
        esper._processors_dict.clear()
        return processors

    def save(self, memo: Memo) -> SavedWorld:
        self.activate()
        others = set()
        if len(esper._entities) > self.store.count:
            others = esper._entities.keys() - set(self.store[Store.entity].tolist())
        return SavedWorld(_next_entity(), others, _copied(_plain_components(), memo))

    def restore(self, saved: SavedWorld, memo: Memo) -> None:
        """Match esper to a `save`, once the store has been restored."""
        self.activate()
        esper._dead_entities.clear()
        agents = set(self.store[Store.entity].tolist())
        for entity, kind, _ in _plain_components():
            esper.remove_component(entity, kind)
        for entity in esper._entities.keys() - agents:
            esper.delete_entity(entity, immediate=True)
        returning = sorted(agents - esper._entities.keys())
        in_order = {e: esper._entities.get(e) or {} for e in sorted(agents | saved.others)}
        esper._entities.clear()
        esper._entities.update(in_order)
        self._attach(returning, self.kinds.values())
        for entity, kind, component in _copied(saved.plain, memo):
            esper.add_component(entity, component, kind)
        esper._entity_count = itertools.count(saved.next_entity)
        self._seen = _census()

    def _attach(self, entities: list[int], kinds: Iterable[type[Component]]) -> None:
        with no_collection():  # millions of handles would set it off again and again
            for kind in kinds if entities else ():
                for entity in entities:
                    esper._entities[entity][kind] = handle(kind, self.store, entity)
                esper._components.setdefault(kind, _Members()).update(entities)
        esper.clear_cache()


def _next_entity() -> int:
    entity = next(esper._entity_count)
    esper._entity_count = itertools.count(entity)
    return entity


def _census() -> tuple[int, int]:
    return len(esper._entities), next(reversed(esper._entities), 0)


def _plain_components() -> list[Plain]:
    return [
        (entity, kind, esper._entities[entity][kind])
        for kind, entities in esper._components.items()
        if not issubclass(kind, Component)
        for entity in entities
    ]


def _copied(plain: list[Plain], memo: Memo) -> list[Plain]:
    return [(entity, kind, copied(component, memo)) for entity, kind, component in plain]


def _free(name: str) -> None:
    if esper.current_world == name:
        esper.switch_world("default")
    esper.delete_world(name)
