"""What mods have added to a simulation, and the scene's settings for it."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.ecs.columns import Column, Component
from engine.ecs.mods import Mod, blamed_on
from engine.ecs.parameters import Metric, Parameter, declared, name_of
from engine.ecs.schedule import Slot
from engine.errors import InputError, suggest
from engine.scene.validation import Problem

if TYPE_CHECKING:
    from engine.simulation import Simulation

ENABLED = Parameter(True, "whether the system runs")


class KeyBinding(NamedTuple):
    """A mod's key. The action gets the simulation and the cursor's place on the floor."""

    action: Callable[["Simulation", tuple[float, float]], None]
    meaning: str
    mod: Mod | None


def parameters_of(system: object) -> dict[str, Parameter[Any]]:
    """All that a scene can set on a system."""
    return {"enabled": ENABLED} | declared(system, Parameter)


class Registry:
    def __init__(self, sim: "Simulation") -> None:
        self.sim = sim
        self.mods: list[Mod] = []
        self.setting_up: Mod | None = None

    def set_up(self, mod: Mod) -> None:
        self.mods.append(mod)
        self.setting_up = mod
        try:
            with blamed_on(mod.name, mod.file):
                mod.setup(self.sim)
                for processor in self.sim._population.world.take_processors():
                    self.sim.add_system(processor)
        finally:
            self.setting_up = None

    def prepare(self, system: Any, phase: str, name: str | None) -> Slot:
        """Give a system its columns and the scene's settings."""
        if isinstance(system, type) or not callable(getattr(system, "process", None)):
            raise InputError("a system is an object with process(self, sim), such as Wind()")
        slot = Slot(name or name_of(system), system, phase, self.setting_up)
        system.enabled = getattr(system, "enabled", True)
        system.interval = getattr(system, "interval", 0.0)
        self.add_columns(system)
        parameters = parameters_of(system)
        for key, value in self.sim.scene.spec.systems.get(slot.name, {}).items():
            if _problem(parameters, key, value) is None:  # reported later, with all the others
                setattr(system, key, parameters[key].parse(value))
        return slot

    def add_component(self, kind: type, key: str | None) -> None:
        if isinstance(kind, type) and issubclass(kind, Component):
            self.add_columns(kind)
            self.sim._population.world.add_kind(kind)
        elif isinstance(kind, type) and dataclasses.is_dataclass(kind):
            self._claim(key or name_of(object.__new__(kind)), kind)
        else:
            raise InputError("a component is a subclass of Component, or a dataclass")

    def add_columns(self, owner: object) -> None:
        for column in declared(owner, Column).values():
            self.sim._population.store.add(column)
            if column.key:
                self._claim(column.key, column)

    def setting(self, dotted: str) -> tuple[Slot, str, Parameter[Any]]:
        """What `systems.perception.radius` or `perception.radius` refers to."""
        name, _, key = dotted.removeprefix("systems.").partition(".")
        slot = self.sim.systems.slot(name)
        parameters = parameters_of(slot.system)
        if key not in parameters:
            raise InputError(f"{dotted}: unknown key; {suggest(key, parameters)}")
        return slot, key, parameters[key]

    def metrics(self) -> dict[str, tuple[Slot, Metric]]:
        """The metrics of the systems that are switched on."""
        slots = (slot for slot in self.sim.systems.slots if slot.system.enabled)
        return {
            name: (slot, metric)
            for slot in slots
            for name, metric in declared(slot.system, Metric).items()
        }

    def problems(self) -> Iterator[Problem]:
        """What is wrong under [systems]. Ask once the mods are set up."""
        systems = self.sim.systems
        known = {slot.name: slot for slot in (*systems.retired.values(), *systems.slots)}
        for name, table in self.sim.scene.spec.systems.items():
            if name not in known:
                text = f"there is no such system; {suggest(name, known)} (a mod's needs --mod)"
                yield Problem(("systems", name), text)
                continue
            for key, value in table.items():
                if problem := _problem(parameters_of(known[name].system), key, value):
                    yield Problem(("systems", name, key), problem)

    def _claim(self, key: str, target: Column | type) -> None:
        self.sim._population.keys.claim(key, target)
        self.sim._population.claim(key)


def _problem(parameters: dict[str, Parameter[Any]], key: str, value: Any) -> str | None:
    if key not in parameters:
        return f"unknown key; {suggest(key, parameters)}"
    try:
        parameters[key].parse(value)
    except InputError as error:
        return str(error)
    return None
