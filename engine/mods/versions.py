"""Carrying state from one version of the mods' code to another.

It is a three-way merge. What the old `setup` left is compared with what the new one left: where
they differ, the author has made an edit, which takes effect. All else is state, and is kept.
"""

import contextlib
import dataclasses
from collections.abc import Collection, Hashable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from engine.base.arrays import Array
from engine.base.errors import InputError
from engine.base.parameters import Parameter, parameters_of
from engine.core.snapshot import Snapshot, restore_snapshot
from engine.ecs.columns import Column
from engine.ecs.components import Group
from engine.ecs.copying import Memo, State, copied, copied_state, fields_of, same, uncopied
from engine.ecs.links import Strangers, Ties
from engine.ecs.schedule import Slot
from engine.ecs.store import Store
from engine.ecs.system import handler_of
from engine.ecs.world import Plain

if TYPE_CHECKING:
    from engine.simulation import Simulation

_ABSENT = object()


class Version(NamedTuple):
    """The mods' code, and the state that its `setup` functions left."""

    start: Snapshot
    landmarks: dict[Hashable, Any]
    columns: dict[str, Column]


def restore_any(sim: "Simulation", snapshot: Snapshot) -> None:
    """Go back to a snapshot, which may be from before a reload."""
    old, new = snapshot._version, sim._registry.version
    if old is new or old is None or new is None:
        restore_snapshot(sim, snapshot)
        return
    restore_snapshot(sim, _Merge(sim, old, new).of(snapshot))
    _hand_over(sim, snapshot._slots)


def _hand_over(sim: "Simulation", earlier: list[Slot]) -> None:
    """Systems that have gone take their effects back, and new ones meet the agents."""
    present = {slot.identity for slot in sim.systems.slots}
    for slot in earlier:
        if slot.identity not in present:
            with contextlib.suppress(InputError):  # nobody can mend code that has been replaced
                sim._runner.stop(slot)
    listening = {slot.identity for slot in earlier if handler_of(slot.system, "spawn")}
    newcomers = [slot for slot in sim.systems.slots if slot.identity not in listening]
    with sim._runner.whole():
        sim._runner.announce(np.sort(sim.entities), newcomers)
        sim._runner.settle()


class _Merge:
    def __init__(self, sim: "Simulation", old: Version, new: Version) -> None:
        self.sim, self.old, self.new = sim, old, new
        # From here on, a number may stand for different entities in the two versions.
        self.strange = min(version.start._world.next_entity for version in (old, new))
        # Copying with this memo turns instances of the old classes into instances of the new.
        self.memo: Memo = uncopied(sim) | {
            id(thing): new.landmarks[key]
            for key, thing in old.landmarks.items()
            if key in new.landmarks
        }

    def of(self, kept: Snapshot) -> Snapshot:
        before, after = self.old.start, self.new.start
        states = kept._states | after._states
        for key in kept._states.keys() & before._states.keys() & after._states.keys():
            parameters = parameters_of(self.new.landmarks[key]) if key[0] == "system" else {}  # type: ignore[index]
            states[key] = self._state(
                before._states[key], after._states[key], kept._states[key], parameters
            )
        agents = set(kept._columns[Store.entity.name].tolist())
        plain = list(self._plain(kept._world.plain, agents | kept._world.others))
        return dataclasses.replace(
            kept,
            _states=states,
            _resources=self._state(before._resources, after._resources, kept._resources, {}),
            _columns=kept._columns | dict(self._columns(kept)),
            _world=kept._world._replace(plain=plain),
        )

    def _state(
        self, before: State, after: State, kept: State, parameters: dict[str, Parameter[Any]]
    ) -> State:
        before, kept = copied_state(before, self.memo), copied_state(kept, self.memo)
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
            now = kept._columns.get(name)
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
        choices_edited = kept._own["stage"].names != version.start._own["stage"].names
        if column.width == "choices" and choices_edited:
            return None
        values, then = (version.start._columns[key] for key in (name, Store.entity.name))
        now = kept._columns[Store.entity.name]
        _, rows_now, rows_then = np.intersect1d(now, then, True, return_indices=True)
        started = np.full((len(now), *values.shape[1:]), column.default, values.dtype)
        shared = now[rows_now] < self.strange
        started[rows_now[shared]] = values[rows_then[shared]]
        return started

    def _plain(self, kept: list[Plain], alive: Collection[int]) -> Iterator[Plain]:
        def by_key(plain: list[Plain], below: float) -> dict[tuple[int, type], Any]:
            return {(e, self.memo.get(id(kind), kind)): it for e, kind, it in plain if e < below}

        before, after = (by_key(v.start._world.plain, self.strange) for v in (self.old, self.new))
        now = by_key(kept, np.inf)
        for key in now | after:
            entity, kind = key
            if entity not in alive or (key in before and not (key in after and key in now)):
                continue
            if key not in now:
                yield entity, kind, after[key]
            elif dataclasses.is_dataclass(type(now[key])):
                states = (fields_of(known.get(key)) for known in (before, after, now))
                yield entity, kind, self._record(type(now[key]), self._state(*states, {}))  # type: ignore[call-arg]
            else:
                yield entity, kind, copied(now[key], self.memo)

    def _record(self, old_kind: type, values: State) -> Any:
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
