"""Whether each system has the other systems and the forces that it declares it needs."""

from collections.abc import Iterator

from engine.base.errors import suggest
from engine.ecs.schedule import Schedule, Slot
from engine.scene.validation import Problem


def unmet_needs(systems: Schedule, *, switched_off: bool = False) -> Iterator[Problem]:
    """Needs that nothing meets or, if asked, those that only a system which is off would meet."""
    for place, slot in enumerate(systems.slots):
        for what, givers, mend in _needs(systems, place) if slot.system.enabled else ():
            path, need = ("systems", slot.name), f"'{slot.name}' needs {what}"
            if not switched_off and not givers:
                yield Problem(path, f"{need}, {mend}")
            elif switched_off and givers and not any(giver.system.enabled for giver in givers):
                yield Problem(path, f"{need}, but '{givers[0].name}' is off; switch it on")


def _needs(systems: Schedule, place: int) -> Iterator[tuple[str, list[Slot], str]]:
    """What the system in that place needs, the systems that give it, and what to say if none."""
    slots, system = systems.slots, systems.slots[place].system
    for name in _names(system, "needs_systems"):
        mend = f"and there is none; {suggest(name, systems)}"
        if name in systems.retired:
            mend = "which has been removed; keep both, or neither"
        yield f"the system '{name}'", [s for s in slots if s.name == systems.heir_of(name)], mend
    for name in _names(system, "needs_forces"):
        givers = [s for s in slots if name in (_names(s.system, "adds_forces") or (s.name,))]
        mend = "which no system adds; name it in the adds_forces of the one that does"
        if givers:
            mend = f"which is added only later; pass after='{givers[0].name}'"
        yield f"the force '{name}'", [s for s in givers if s in slots[:place]], mend


def _names(system: object, attribute: str) -> tuple[str, ...]:
    names = getattr(system, attribute, ())
    return (names,) if isinstance(names, str) else tuple(names)
