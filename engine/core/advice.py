"""What the systems have to say about a scene and its run, though nothing stops it."""

from collections.abc import Iterator

from engine.base.parameters import Retired, declared
from engine.core.state import State
from engine.scene.validation import Problem


def advice(state: State) -> list[str]:
    """A line for each point, with its place in the scene if it has one."""
    found = list(advised_problems(state))
    placed = state.scene.describe(point for point in found if point.path)
    return placed + [point.text for point in found if not point.path]


def advised_problems(state: State) -> Iterator[Problem]:
    for slot in state.systems.slots:
        system = slot.system
        for name, retired in declared(system, Retired).items():
            if getattr(system, name) != retired.default:
                yield Problem(("systems", slot.name, name), f"this key {retired.meaning}")
        if system.enabled and callable(getattr(system, "advise", None)):
            for key, text in slot.ask(lambda sim, it=system: list(it.advise(sim)), state.sim):
                parts = key.split(".") if key else []
                yield Problem(tuple(int(p) if p.isdigit() else p for p in parts), text)
