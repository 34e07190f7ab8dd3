"""Which systems there are, and in which order they run."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

from engine.base.errors import InputError, suggest

PHASES = ("perceive", "think", "decide", "force", "move", "observe", "render")


class Slot:
    """A system's place in the tick. This kind checks nothing; the guard has one for mods."""

    trusted = True
    mod: Any = None  # which added it

    def __init__(self, name: str, system: Any, phase: str) -> None:
        self.name, self.system, self.phase = name, system, phase
        self.identity: Hashable = ("system", "", name)  # it outlives a reload
        self.author = name  # whom an error names
        self.run = system  # whose `process(sim)` is its turn in a tick
        self.seconds = 0.0  # spent in it while the schedule was `timed`
        self.forces: set[str] = set()  # those that the guard has seen it use
        self.heir: str | None = None  # the system that has taken its place
        self.stopped = False  # it has been told that it is switched off

    def call(self, method: Callable[..., Any], *arguments: Any) -> None:
        """Call a method that may change the state."""
        method(*arguments)

    def ask(self, method: Callable[..., Any], *arguments: Any) -> Any:
        """Call a method that only looks."""
        return method(*arguments)


class Schedule(Mapping[str, Any]):
    """The systems by scene key, in running order."""

    def __init__(self) -> None:
        self.slots: list[Slot] = []
        self.ticking: list[Slot] = []  # all but the render phase
        self.retired: dict[str, Slot] = {}  # removed or replaced by a mod
        self.timed = False  # reading the clock would slow a small crowd by a tenth
        self._by_name: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return (slot.name for slot in self.slots)

    def __len__(self) -> int:
        return len(self.slots)

    def slot(self, name: str) -> Slot:
        for slot in self.slots:
            if slot.name == name:
                return slot
        if name in self.retired:
            raise InputError(self.fate(name))
        raise InputError(f"there is no system '{name}'; {suggest(name, self)}")

    def is_on(self, name: str) -> bool:
        """Whether a system of that name is there and enabled."""
        return name in self._by_name and bool(self._by_name[name].enabled)

    def fate(self, name: str) -> str:
        """What became of a system that has been retired."""
        if heir := self.retired[name].heir:
            return f"'{name}' has been replaced; use the keys of [systems.{heir}]"
        return f"'{name}' has been removed; leave it out, or the mod that removes it"

    def add(self, slot: Slot, before: str | None = None, after: str | None = None) -> None:
        """Put a system at the end of its phase, or beside another and into that one's phase."""
        self._require_free(slot.name)
        if neighbour := after or before:
            place = self._place(neighbour)
            slot.phase = self.slots[place].phase
            place += bool(after)
            if before and place > self._place(before):
                raise InputError(f"'{after}' runs later than '{before}'; give only one of them")
        elif slot.phase in PHASES:
            place = sum(PHASES.index(s.phase) <= PHASES.index(slot.phase) for s in self.slots)
        else:
            raise InputError(f"there is no phase '{slot.phase}'; {suggest(slot.phase, PHASES)}")
        self._use([*self.slots[:place], slot, *self.slots[place:]])

    def replace(self, name: str, slot: Slot) -> Slot:
        old = self.slot(name)
        if slot.name != name:
            self._require_free(slot.name)
        self.retired[name], old.heir, slot.phase = old, slot.name, old.phase
        self._use([slot if other is old else other for other in self.slots])
        return old

    def remove(self, name: str) -> Slot:
        old = self.retired[name] = self.slot(name)
        old.heir = None
        self._use([slot for slot in self.slots if slot is not old])
        return old

    def reset(self, slots: list[Slot], retired: dict[str, Slot]) -> None:
        self.retired = dict(retired)
        self._use(slots)

    def heir_of(self, name: str) -> str:
        """The system itself, or the one that has replaced it."""
        for _ in self.retired:
            if name not in self and name in self.retired:
                name = self.retired[name].heir or name
        return name

    def _place(self, name: str) -> int:
        return self.slots.index(self.slot(self.heir_of(name)))

    def _require_free(self, name: str) -> None:
        if name in self:
            raise InputError(
                f"there is already a system '{name}'; pass replace='{name}', or another name="
            )

    def _use(self, slots: list[Slot]) -> None:
        # New lists, so that a tick under way goes on with the old ones.
        self.slots, self._by_name = slots, {slot.name: slot.system for slot in slots}
        self.ticking = [slot for slot in slots if slot.phase != "render"]
