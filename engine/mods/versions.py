"""Carrying state from one version of the mods' code to another.

It is a three-way merge. What the old `setup` left is compared with what the new one left: where
they differ, the author has made an edit, which takes effect. All else is state, and is kept.
"""

import contextlib
import dataclasses
import enum
import types
from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.base.arrays import Array
from engine.base.copying import Attributes, Memo, copied, copied_attributes, fields_of, same
from engine.base.errors import InputError
from engine.base.parameters import Parameter, parameters_of
from engine.core.runner import Runner
from engine.core.snapshot import Snapshot, uncopied
from engine.core.state import State
from engine.ecs.columns import Column
from engine.ecs.components import Group
from engine.ecs.links import Strangers, Ties
from engine.ecs.schedule import Slot
from engine.ecs.store import Store
from engine.ecs.system import handler_of
from engine.ecs.world import Plain
from engine.mods.finding import Mod

_ABSENT = object()


class Version(NamedTuple):
    """The mods' code, and the state that its `setup` functions left."""

    start: Snapshot
    objects: dict[Hashable, Any]  # its systems, modules and `definitions`
    columns: dict[str, Column]


def definitions(state: State, mods: Iterable[Mod]) -> dict[Hashable, Any]:
    """The layers, classes and functions that a reload replaces, by keys that outlive it."""
    found: dict[Hashable, Any] = {("layer", name): it for name, it in state.layers.items()}
    things = [*state.agent_keys.targets.values(), *state.world.component_kinds()]
    for module in (module for mod in mods for module in mod.modules):
        home = module.__name__
        things += [it for it in vars(module).values() if getattr(it, "__module__", None) == home]
    for thing in things:
        if isinstance(thing, type | types.FunctionType) and thing.__name__ != "<lambda>":
            key = ("definition", thing.__module__, thing.__qualname__)
            found[key] = thing
            if isinstance(thing, enum.EnumMeta):
                found |= {(*key, name): getattr(thing, name) for name in thing.__members__}
    return found


def merged(state: State, kept: Snapshot, old: Version, new: Version) -> Snapshot:
    """A snapshot of the old version, as the new one would have it."""
    return _Merge(state, old, new).of(kept)


def hand_over(runner: Runner, earlier: list[Slot]) -> None:
    """Systems that have gone take their effects back, and new ones meet the agents."""
    state, events = runner.state, runner.events
    present = {slot.identity for slot in state.systems.slots}
    for slot in earlier:
        if slot.identity not in present:
            with contextlib.suppress(InputError):  # nobody can mend code that has been replaced
                events.disable(slot)
    listening = {slot.identity for slot in earlier if handler_of(slot.system, "spawn")}
    newcomers = [slot for slot in state.systems.slots if slot.identity not in listening]
    with events.deferring_failures():
        events.announce(np.sort(state.store[Store.entity]), newcomers)
        runner.settle()


class _Merge:
    def __init__(self, state: State, old: Version, new: Version) -> None:
        self.old, self.new = old, new
        # From here on, a number may stand for different entities in the two versions.
        self.diverged = min(version.start.world.next_entity for version in (old, new))
        # Copying with this memo turns instances of the old classes into instances of the new.
        self.memo: Memo = uncopied(state) | {
            id(thing): new.objects[key] for key, thing in old.objects.items() if key in new.objects
        }

    def of(self, kept: Snapshot) -> Snapshot:
        before, after = self.old.start, self.new.start
        states = kept.attributes | after.attributes
        for key in kept.attributes.keys() & before.attributes.keys() & after.attributes.keys():
            parameters = parameters_of(self.new.objects[key]) if key[0] == "system" else {}  # type: ignore[index]
            states[key] = self._attributes(
                before.attributes[key], after.attributes[key], kept.attributes[key], parameters
            )
        agents = set(kept.columns[Store.entity.name].tolist())
        plain = list(self._plain(kept.world.plain, agents | kept.world.others))
        return dataclasses.replace(
            kept,
            attributes=states,
            resources=self._attributes(before.resources, after.resources, kept.resources, {}),
            columns=kept.columns | dict(self._columns(kept)),
            world=kept.world._replace(plain=plain),
        )

    def _attributes(
        self,
        before: Attributes,
        after: Attributes,
        kept: Attributes,
        parameters: dict[str, Parameter[Any]],
    ) -> Attributes:
        before, kept = copied_attributes(before, self.memo), copied_attributes(kept, self.memo)
        merged = {}
        for name in kept | after:
            old, new, now = (state.get(name, _ABSENT) for state in (before, after, kept))
            value = now if same(old, new) else new
            if name in parameters and not same(old, now):  # the player's choice stands
                value = new
                with contextlib.suppress(InputError):
                    value = parameters[name].parse(now)
            if value is not _ABSENT:
                merged[name] = value
        return merged

    def _columns(self, kept: Snapshot) -> Iterator[tuple[str, Array]]:
        """An edit reaches the agents whose value has not changed since the start."""
        linking = (Store.entity, Ties.span, Strangers.span, Group.id, Group.party)
        for name, column in self.new.columns.items():
            if column in linking or (after := self._started(self.new, name, kept)) is None:
                continue
            now = kept.columns.get(name)
            if now is None or now.shape != after.shape:
                yield name, after
            elif (before := self._started(self.old, name, kept)) is not None:
                untouched = (now == before) | (np.isnan(now) & np.isnan(before))
                if not untouched.any() or same(before, after):
                    continue
                if now.ndim > 1:
                    untouched = untouched.all(axis=1, keepdims=True)
                yield name, np.where(untouched, after, now)

    def _started(self, version: Version, name: str, kept: Snapshot) -> Array | None:
        """What a version's setup gave the agents of `kept`. Later arrivals have the default."""
        if (column := version.columns.get(name)) is None:
            return None
        choices_edited = kept.own["stage"].names != version.start.own["stage"].names
        if column.width == "choices" and choices_edited:
            return None
        values, then = (version.start.columns[key] for key in (name, Store.entity.name))
        now = kept.columns[Store.entity.name]
        _, rows_now, rows_then = np.intersect1d(now, then, True, return_indices=True)
        started = np.full((len(now), *values.shape[1:]), column.default, values.dtype)
        shared = now[rows_now] < self.diverged
        started[rows_now[shared]] = values[rows_then[shared]]
        return started

    def _plain(self, kept: list[Plain], alive: Collection[int]) -> Iterator[Plain]:
        def by_key(plain: list[Plain], below: float) -> dict[tuple[int, type], Any]:
            return {(e, self.memo.get(id(kind), kind)): it for e, kind, it in plain if e < below}

        before, after = (by_key(v.start.world.plain, self.diverged) for v in (self.old, self.new))
        now = by_key(kept, np.inf)
        for key in now | after:
            entity, kind = key
            if entity not in alive or (key in before and not (key in after and key in now)):
                continue
            if key not in now:
                yield entity, kind, after[key]
            elif dataclasses.is_dataclass(type(now[key])):
                states = (fields_of(known.get(key)) for known in (before, after, now))
                yield entity, kind, self._record(type(now[key]), self._attributes(*states, {}))  # type: ignore[call-arg]
            else:
                yield entity, kind, copied(now[key], self.memo)

    def _record(self, old_kind: type, values: Attributes) -> Any:
        """An instance of a dataclass's new version, whose new fields get their defaults."""
        kind = self.memo.get(id(old_kind), old_kind)
        record = object.__new__(kind)
        for field in dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ():
            if field.default is not dataclasses.MISSING:
                values.setdefault(field.name, field.default)
            elif field.default_factory is not dataclasses.MISSING:
                values.setdefault(field.name, field.default_factory())
        for name, value in values.items():
            with contextlib.suppress(AttributeError):  # a slot that has gone
                object.__setattr__(record, name, value)
        return record
