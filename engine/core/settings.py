"""The systems' parameters: what a scene sets, what is wrong with that, and `get` and `set`."""

from collections.abc import Iterator
from typing import Any

from engine.base.errors import InputError, suggest
from engine.base.parameters import Parameter, parameters_of
from engine.core.state import State
from engine.ecs.schedule import Slot
from engine.scene.validation import Problem


def setting(state: State, dotted: str) -> tuple[Slot, str, Parameter[Any]]:
    """What `systems.perception.radius` or `perception.radius` refers to."""
    name, _, key = dotted.removeprefix("systems.").partition(".")
    slot = state.systems.slot(name)
    parameters = parameters_of(slot.system)
    if key not in parameters:
        raise InputError(f"{dotted}: unknown key; {suggest(key, parameters)}")
    return slot, key, parameters[key]


def change_setting(state: State, dotted: str, value: Any) -> Slot:
    slot, key, parameter = setting(state, dotted)
    try:
        setattr(slot.system, key, parameter.parse(value))
    except InputError as error:
        raise InputError(f"{dotted}: {error}") from error
    return slot


def values_of(system: object) -> dict[str, Any]:
    return {key: getattr(system, key) for key in parameters_of(system)}


def apply_settings(slot: Slot, tables: dict[str, dict[str, Any]]) -> None:
    parameters = parameters_of(slot.system)
    for key, value in tables.get(slot.name, {}).items():
        if _problem(parameters, key, value) is None:  # reported later, with all the others
            setattr(slot.system, key, parameters[key].parse(value))


def written_settings(state: State) -> dict[str, dict[str, Any]]:
    """The settings in the scene itself and from --set, less those of its preset."""
    scene = state.scene
    written = scene.data["systems"] if isinstance(scene.data.get("systems"), dict) else {}
    return {name: written[name] for name in scene.spec.systems if name in written}


def setting_problems(state: State) -> Iterator[Problem]:
    """What is wrong under [systems]. Ask once the mods are set up."""
    systems, scene = state.systems, state.scene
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


def _problem(parameters: dict[str, Parameter[Any]], key: str, value: Any) -> str | None:
    if key not in parameters:
        return f"unknown key; {suggest(key, parameters)}"
    try:
        parameters[key].parse(value)
    except InputError as error:
        return str(error)
    return None
