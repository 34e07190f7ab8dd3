"""What mods and programs have added to a simulation, and how that rewinds and reloads."""

import contextlib
import dataclasses
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

from engine.base.copying import Attributes, Memo, attributes_of, copied_attributes, put_attributes
from engine.base.errors import InputError
from engine.base.mod_errors import as_mod_errors
from engine.base.parameters import check_assignments, declared, name_of
from engine.core.checks import check_program, watch_afresh
from engine.core.layer import Layer
from engine.core.needs import unmet_needs
from engine.core.runner import Runner
from engine.core.seniority import NEWER_KEYS, can_do_without_newer, is_newer
from engine.core.settings import apply_settings, setting_problems, written_settings
from engine.core.snapshot import Holders, Snapshot, restore_snapshot, take_snapshot
from engine.core.spawning import key_problems
from engine.core.state import KeyAction, KeyBinding
from engine.ecs.columns import Column, Component
from engine.ecs.goals import Goal
from engine.ecs.schedule import Slot
from engine.mods.finding import BUILTIN, Mod
from engine.mods.guard import Guard, GuardedSlot
from engine.mods.installation import Installation
from engine.mods.versions import Version, definitions, hand_over, merged
from engine.scene.validation import Problem

if TYPE_CHECKING:
    from engine.simulation import Simulation


class Change(NamedTuple):
    """A system or a component that came or went after the mods were set up."""

    mod: Mod | None  # None if a program made it; rewinding then leaves it alone
    make: Callable[[], object]


class Registry:
    def __init__(self, runner: Runner) -> None:
        self.state, self.runner, self.guard = runner.state, runner, Guard(runner.state)
        self.mods: list[Mod] = []  # besides the built-in systems
        self._changes: list[Change] = []
        self._version: Version | None = None  # None without mods
        self._set_up = Installation(self.state)  # as the last setup left it
        self._origin: tuple[Installation, Snapshot] | None = None  # just before the first mod
        self._unused = WeakKeyDictionary[Mod, list[Attributes]]()  # of its modules, before setup

    # Setting up, for the first time and after a save

    def set_up(self, mod: Mod) -> None:
        state = self.state
        if mod.name != BUILTIN:
            self._origin = self._origin or (Installation(state), self.snapshot())
            self.mods = [*self.mods, mod]
            self._freshen(mod)
        with self.guard.acting_for(mod):
            if mod.name == BUILTIN:
                mod.setup(state.sim)
            else:
                self.guard.run(mod.name, {}, mod.setup, state.sim)
            for processor in state.world.take_processors():
                self.add_system(processor)
            self.runner.settle()
        self._changes, self._version = [], None
        if mod.name != BUILTIN:
            for slot in state.systems.slots:  # what the user wrote outranks what a mod sets
                apply_settings(slot, written_settings(state))
            known = self._holders() | definitions(state, self.mods)
            self._version = Version(self.snapshot(), known, dict(state.store.columns))
        self._set_up = Installation(state)

    def problems(self) -> list[Problem]:
        """What is wrong with the scene's keys, settings and systems, once the mods are set up."""
        state = self.state
        return [*key_problems(state), *setting_problems(state), *unmet_needs(state.systems)]

    def swap(self, old: Mod, new: Mod) -> None:
        """Put a new version of a mod in the old one's place, or raise ModError and change nothing.

        The scene goes back to just before its mods were set up, sets them up again, and returns to
        the present. So whatever the old code added or removed is undone, and the order is kept.
        """
        present, installed = self.snapshot(), Installation(self.state)
        mods, changes, version, set_up = self.mods, self._changes, self._version, self._set_up
        try:
            with new.as_errors():
                self._set_up_again([new if mod is old else mod for mod in mods])
                installed.add_extras(set_up)
                self.restore(present)
        except BaseException:
            self.mods, self._changes, self._version, self._set_up = mods, changes, version, set_up
            installed.reinstall()
            self.restore(present)
            raise
        if self.state.had_turn is None:  # those that are still added come back with the next tick
            for slot in installed.slots:
                for name in slot.forces if slot.mod is old else ():
                    self.state.forces.drop(name)

    def _set_up_again(self, mods: list[Mod]) -> None:
        assert self._origin is not None
        self._set_up, start = self._origin
        self.mods, self._changes, self._version, self.state.loading = [], [], None, True
        try:
            self._set_up.reinstall()
            self.restore(start)
            for mod in mods:
                self.set_up(mod)
            self.state.scene.refuse(self.problems())
        finally:
            self.state.loading = False

    def _freshen(self, mod: Mod) -> None:
        """A mod that is set up again, for another's save, finds its modules as it first did."""
        modules = mod.modules if mod.is_file else ()
        memo: Memo = {}
        if mod not in self._unused:
            self._unused[mod] = [copied_attributes(attributes_of(one), memo) for one in modules]
            return
        for module, attributes in zip(modules, self._unused[mod], strict=True):
            put_attributes(module, copied_attributes(attributes, memo))

    # Rewinding

    def snapshot(self) -> Snapshot:
        check_program(self.state)
        self.runner.settle()
        return take_snapshot(self.state, self._holders(), (self._changes, self._version))

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a snapshot, which may be from before a reload."""
        self.state.world.activate()
        changes, version = snapshot.mods
        reloaded = version and self._version and version is not self._version
        if reloaded and self._version:
            snapshot = merged(self.state, snapshot, version, self._version)
        self._rewind_changes(changes)
        restore_snapshot(self.state, self._holders(), snapshot)
        watch_afresh(self.state)
        if reloaded:
            hand_over(self.runner, snapshot.slots)

    def _holders(self) -> Holders:
        found = {slot.identity: slot.system for slot in self.state.systems.slots}
        for mod in self.mods:
            if mod.is_file:
                found |= {("module", mod.name, module.__name__): module for module in mod.modules}
        return found

    def _rewind_changes(self, changes: list[Change]) -> None:
        wanted = [change for change in changes if change.mod in (None, *self.mods)]
        wanted += [change for change in self._changes if not change.mod and change not in changes]
        if wanted != self._changes:
            self.state.systems.reset(self._set_up.slots, self._set_up.retired)
            self._changes = wanted
            for change in wanted:
                with contextlib.suppress(InputError):  # what it stood beside has gone
                    change.make()

    def _change(self, make: Callable[[], Any]) -> Any:
        made = make()
        self.state.store.forget_views()
        self._changes = [*self._changes, Change(self.guard.acting, make)]
        return made

    # What a mod can add

    def add_system(
        self,
        system: Any,
        phase: str = "force",
        name: str | None = None,
        before: str | None = None,
        after: str | None = None,
        replace: str | None = None,
    ) -> None:
        if isinstance(system, type) or not callable(getattr(system, "process", None)):
            raise InputError("a system is an object with process(self, sim), such as Wind()")
        if replace and (before or after):
            raise InputError("a replacement takes the old system's place; drop before= and after=")
        if not re.fullmatch(r"[\w-]+", name := name or name_of(system)):
            raise InputError(f"'{name}' cannot be a scene key; use letters, digits and underscores")
        namesake = next((slot for slot in self.state.systems.slots if slot.name == name), None)
        if namesake and name != replace and is_newer(namesake) and self._may_take_over():
            self.remove_system(name)
        others = [it for known, it in self.state.systems.items() if known != replace]
        in_use = {column.name: column for column in _columns(*others)}
        for column in _columns(system):  # stored by its class's name, so as to outlive a reload
            if in_use.get(column.name, column) is not column:
                raise InputError(f"another class has a column {column.label}; rename this one")
        guard = self.guard
        built_in = guard.acting and guard.acting.name == BUILTIN
        slot = Slot(name, system, phase) if built_in else GuardedSlot(name, system, phase, guard)
        system.enabled = getattr(system, "enabled", True)
        system.interval = getattr(system, "interval", 0.0)
        apply_settings(slot, self.state.scene.spec.systems)
        if slot.trusted:  # no guard stands behind its kernels, which trust their parameters
            check_assignments(system, self.state.store.forget_views)

        def place() -> Slot | None:
            self._add_columns(system, replace)
            if replace:
                return self.state.systems.replace(replace, slot)
            self.state.systems.add(slot, before, after)
            return None

        if replaced := self._change(place):
            self.runner.events.disable(replaced)

    def remove_system(self, name: str) -> None:
        self.runner.events.disable(self._change(lambda: self.state.systems.remove(name)))

    def bind_key(self, key: str, action: KeyAction, meaning: str) -> None:
        if not isinstance(key, str) or not key or not callable(action):
            raise InputError("a key needs a name and a function: sim.bind_key('w', gust)")
        key, mod = key.lower(), self.guard.acting
        who = mod.name if mod else ""
        if (taken := self.state.keys.get(key)) and taken.mod not in ("", who):
            raise InputError(f"the mod '{taken.mod}' has bound the key '{key}'; pick another")
        file = getattr(getattr(action, "__code__", None), "co_filename", "")

        def press(sim: "Simulation", cursor: tuple[float, float]) -> None:
            before = self.snapshot()
            try:
                with as_mod_errors(key, file), self.guard.acting_for(mod):
                    self.guard.run(who or key, {}, action, sim, cursor)
            except Exception:
                self.restore(before)
                raise

        self.state.keys[key] = KeyBinding(press, meaning, who)

    def add_layer(self, layer: Layer, name: str | None) -> None:
        if not isinstance(layer, Layer):
            raise InputError("a layer is an instance of a subclass of Layer, such as Glow()")
        self.state.layers[name or name_of(layer)] = layer

    def add_component(self, kind: type, key: str | None) -> None:
        self._change(lambda: self._add_component(kind, key))

    def _add_component(self, kind: type, key: str | None) -> None:
        world = self.state.world
        if isinstance(kind, type) and issubclass(kind, Component):
            if key:
                raise InputError(f"a Component's keys go on its columns; write Column(key={key!r})")
            others = set(world.kinds.values()) - {kind, Goal}  # release 1 had no Goal
            if any(other.__name__ == kind.__name__ for other in others):
                raise InputError(f"there is already a component {kind.__name__}; rename this one")
            self._add_columns(kind)
            world.add_kind(kind)
        elif isinstance(kind, type) and dataclasses.is_dataclass(kind):
            self._claim(key or name_of(object.__new__(kind)), kind)
        else:
            raise InputError("a component is a subclass of Component, or a dataclass")

    def _add_columns(self, owner: object, replace: str | None = None) -> None:
        """A replacement takes over those of the old system's agent keys that it has too."""
        store, keys, systems = self.state.store, self.state.agent_keys.targets, self.state.systems
        given_up = _columns(systems.get(replace or ""))
        for column in _columns(owner):
            store.add(column)
            old = keys.get(column.key or "")
            if isinstance(old, Column) and old in given_up and old.width == column.width:
                store[column][:], keys[str(old.key)] = store[old], column
            elif column.key:
                self._claim(column.key, column)

    def _may_take_over(self) -> bool:
        built_in = self.guard.acting and self.guard.acting.name == BUILTIN
        return not built_in and can_do_without_newer(self.state.scene.spec)

    def _claim(self, key: str, target: Column | type) -> None:
        targets = self.state.agent_keys.targets
        old = targets.get(key) if key in NEWER_KEYS and self._may_take_over() else None
        if isinstance(old, Column) and old.name.startswith(("engine.", "systems.")):
            self.state.store[old][:], targets[key] = old.default, target
        self.state.agent_keys.claim(key, target)
        self.state.population.claim(key)


def _columns(*owners: object) -> list[Column]:
    return [column for owner in owners for column in declared(owner, Column).values()]
