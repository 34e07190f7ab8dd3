"""What mods have added to a simulation, and the scene's settings for it."""

import contextlib
import dataclasses
import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

from engine.base.errors import InputError, suggest
from engine.base.parameters import Metric, Parameter, declared, name_of, parameters_of
from engine.core.snapshot import Snapshot, restore_snapshot, take_snapshot
from engine.ecs.columns import Column, Component
from engine.ecs.copying import Memo, State, copied_state, landmarks, put_state, state_of
from engine.ecs.schedule import Slot
from engine.mods.finding import BUILTIN, Mod
from engine.mods.guard import run_guarded
from engine.mods.installed import Fittings
from engine.mods.versions import Version
from engine.scene.validation import Problem

if TYPE_CHECKING:
    from engine.simulation import Simulation

KeyAction = Callable[["Simulation", tuple[float, float]], object]


class KeyBinding(NamedTuple):
    """A mod's key. The action gets the simulation and the cursor's place on the floor."""

    action: KeyAction
    meaning: str
    mod: Mod | None


class Change(NamedTuple):
    """A system or a component that came or went after the mods were set up."""

    mod: Mod | None  # None if a program made it; rewinding then leaves it alone
    make: Callable[[], object]


class Registry:
    settled: Fittings  # as the last setup left them

    def __init__(self, sim: "Simulation") -> None:
        self.sim = sim
        self.mods: list[Mod] = []
        self.acting: Mod | None = None  # whose code is running
        self.changes: list[Change] = []
        self.version: Version | None = None  # None without mods
        self._origin: tuple[Fittings, Snapshot] | None = None  # just before the first mod
        self._unused = WeakKeyDictionary[Mod, list[State]]()  # module-level state before setup

    # Setting up, for the first time and after a save

    def set_up(self, mod: Mod) -> None:
        sim = self.sim
        if len(self.mods) == 1 and self._origin is None:
            self._origin = Fittings.of(sim), take_snapshot(sim)
        self.mods = [*self.mods, mod]
        self._freshen(mod)
        with self.acting_for(mod):
            mod.setup(sim)
            for processor in sim._population.world.take_processors():
                sim.add_system(processor)
            sim._runner.settle()
        self.changes, self.version = [], None
        if mod.name != BUILTIN:
            for slot in sim.systems.slots:  # what the user wrote outranks what a mod sets
                self._apply_settings(slot, self._written())
            columns = dict(sim._store.columns)
            self.version = Version(take_snapshot(sim), landmarks(sim), columns)
        self.settled = Fittings.of(sim)

    def _freshen(self, mod: Mod) -> None:
        """A mod that is set up again, for another's save, finds its modules as it first did."""
        modules = mod.modules if mod.is_file else ()
        memo: Memo = {}
        if mod not in self._unused:
            self._unused[mod] = [copied_state(state_of(module), memo) for module in modules]
            return
        for module, state in zip(modules, self._unused[mod], strict=True):
            put_state(module, copied_state(state, memo))

    def return_to_origin(self) -> None:
        """Go back to the time and the fittings that the first mod found."""
        assert self._origin is not None
        fittings, snapshot = self._origin
        fittings.put_into(self.sim)
        restore_snapshot(self.sim, snapshot)

    @contextlib.contextmanager
    def acting_for(self, mod: Mod | None) -> Iterator[None]:
        """What happens within is that mod's doing, errors included."""
        outer, self.acting = self.acting, mod
        try:
            with mod.blamed() if mod and mod.name != BUILTIN else contextlib.nullcontext():
                yield
        finally:
            self.acting = outer

    def rewind_changes(self, changes: list[Change]) -> None:
        wanted = [change for change in changes if change.mod in (None, *self.mods)]
        wanted += [change for change in self.changes if not change.mod and change not in changes]
        if wanted != self.changes:
            self.sim.systems.reset(self.settled.slots, self.settled.retired)
            self.changes = wanted
            for change in wanted:
                with contextlib.suppress(InputError):  # what it stood beside has gone
                    change.make()

    def _change(self, make: Callable[[], Any]) -> Any:
        made = make()
        self.changes = [*self.changes, Change(self.acting, make)]
        return made

    # What a mod can add

    def add_system(
        self,
        system: Any,
        phase: str,
        name: str | None,
        before: str | None,
        after: str | None,
        replace: str | None,
    ) -> None:
        if isinstance(system, type) or not callable(getattr(system, "process", None)):
            raise InputError("a system is an object with process(self, sim), such as Wind()")
        if replace and (before or after):
            raise InputError("a replacement takes the old system's place; drop before= and after=")
        if not re.fullmatch(r"[\w-]+", name := name or name_of(system)):
            raise InputError(f"'{name}' cannot be a scene key; use letters, digits and underscores")
        slot = Slot(name, system, phase, self.acting)
        system.enabled = getattr(system, "enabled", True)
        system.interval = getattr(system, "interval", 0.0)
        self._apply_settings(slot, self.sim.scene.spec.systems)
        if slot.trusted:  # a value on the system itself is quicker to read than a default
            vars(system).update({key: getattr(system, key) for key in parameters_of(system)})

        def place() -> Slot | None:
            self._add_columns(system)
            if replace:
                return self.sim.systems.replace(replace, slot)
            self.sim.systems.add(slot, before, after)
            return None

        if replaced := self._change(place):
            self.sim._runner.stop(replaced)

    def remove_system(self, name: str) -> None:
        self.sim._runner.stop(self._change(lambda: self.sim.systems.remove(name)))

    def bind_key(self, key: str, action: KeyAction, meaning: str) -> None:
        if not isinstance(key, str) or not key or not callable(action):
            raise InputError("a key needs a name and a function: sim.bind_key('w', gust)")
        key, mod = key.lower(), self.acting
        if (taken := self.sim.keys.get(key)) and taken.mod and taken.mod is not mod:
            raise InputError(f"the mod '{taken.mod.name}' has bound the key '{key}'; pick another")

        def press(sim: "Simulation", cursor: tuple[float, float]) -> None:
            before = sim.snapshot()
            try:
                with self.acting_for(mod):
                    run_guarded(sim, mod.name if mod else key, {}, action, sim, cursor)
            except Exception:
                sim.restore(before)
                raise

        self.sim.keys[key] = KeyBinding(press, meaning, mod)

    def add_component(self, kind: type, key: str | None) -> None:
        self._change(lambda: self._add_component(kind, key))

    def _add_component(self, kind: type, key: str | None) -> None:
        world = self.sim._population.world
        if isinstance(kind, type) and issubclass(kind, Component):
            if key:
                raise InputError(f"a Component's keys go on its columns; write Column(key={key!r})")
            if world.kinds.get(kind.__name__, kind) is not kind:
                raise InputError(f"there is already a component {kind.__name__}; rename this one")
            self._add_columns(kind)
            world.add_kind(kind)
        elif isinstance(kind, type) and dataclasses.is_dataclass(kind):
            self._claim(key or name_of(object.__new__(kind)), kind)
        else:
            raise InputError("a component is a subclass of Component, or a dataclass")

    def _add_columns(self, owner: object) -> None:
        for column in declared(owner, Column).values():
            self.sim._population.store.add(column)
            if column.key:
                self._claim(column.key, column)

    def _claim(self, key: str, target: Column | type) -> None:
        self.sim._population.keys.claim(key, target)
        self.sim._population.claim(key)

    # Parameters and metrics

    def setting(self, dotted: str) -> tuple[Slot, str, Parameter[Any]]:
        """What `systems.perception.radius` or `perception.radius` refers to."""
        name, _, key = dotted.removeprefix("systems.").partition(".")
        slot = self.sim.systems.slot(name)
        parameters = parameters_of(slot.system)
        if key not in parameters:
            raise InputError(f"{dotted}: unknown key; {suggest(key, parameters)}")
        return slot, key, parameters[key]

    def metrics(self) -> dict[str, tuple[Slot, Metric]]:
        """The metrics of the systems that are switched on. A namesake gets its system's name."""
        found: dict[str, tuple[Slot, Metric]] = {}
        for slot in sorted(self.sim.systems.slots, key=lambda slot: not slot.trusted):
            for name, metric in declared(slot.system, Metric).items():
                found[f"{slot.name}_{name}" if name in found else name] = slot, metric
        return {name: pair for name, pair in found.items() if pair[0].system.enabled}

    def problems(self) -> Iterator[Problem]:
        """What is wrong under [systems]. Ask once the mods are set up."""
        systems, scene = self.sim.systems, self.sim.scene
        for name, table in scene.spec.systems.items():
            if name not in systems and name not in systems.retired:
                text = f"there is no such system; {suggest(name, systems)} (a mod's needs --mod)"
                yield Problem(("systems", name), text)
                continue
            present = parameters_of(systems[name]) if name in systems else {}
            former = parameters_of(systems.retired[name].system) if name in systems.retired else {}
            for key, value in table.items():
                path = ("systems", name, key)
                # A scene's settings for a system that a mod has replaced lapse. A --set must not.
                if key in present or key not in former:
                    problem = _problem(present or former, key, value)
                elif scene.where(path).startswith("--set"):
                    problem = f"this would change nothing: {systems.fate(name)}"
                else:
                    problem = None
                if problem:
                    yield Problem(path, problem)

    def _written(self) -> dict[str, dict[str, Any]]:
        """The settings in the scene itself and from --set, less those of its preset."""
        scene = self.sim.scene
        written = scene.data["systems"] if isinstance(scene.data.get("systems"), dict) else {}
        return {name: written[name] for name in scene.spec.systems if name in written}

    def _apply_settings(self, slot: Slot, tables: dict[str, dict[str, Any]]) -> None:
        parameters = parameters_of(slot.system)
        for key, value in tables.get(slot.name, {}).items():
            if _problem(parameters, key, value) is None:  # reported later, with all the others
                setattr(slot.system, key, parameters[key].parse(value))


def _problem(parameters: dict[str, Parameter[Any]], key: str, value: Any) -> str | None:
    if key not in parameters:
        return f"unknown key; {suggest(key, parameters)}"
    try:
        parameters[key].parse(value)
    except InputError as error:
        return str(error)
    return None
