"""Telling the systems what has happened: `on_spawn`, `on_exit` and any event of a mod's."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from engine.base.arrays import Ints
from engine.base.errors import ModError
from engine.core.state import State
from engine.ecs.schedule import Slot
from engine.ecs.system import handler_of


class Events:
    """A handler that fails cuts nothing short: its error is raised once the engine's work ends."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.failure: ModError | None = None
        self._deferring = False
        self._queue: list[tuple[str, tuple[Any, ...], Iterable[Slot] | None]] = []

    def emit(self, event: str, *details: Any, among: Iterable[Slot] | None = None) -> None:
        """An event that a handler emits waits its turn."""
        self._queue.append((event, details, among))
        if len(self._queue) > 1:
            return
        with self.deferring_failures():
            try:
                for event, details, among in self._queue:  # it may grow meanwhile
                    for slot in self.state.systems.slots if among is None else among:
                        if slot.system.enabled and (handler := handler_of(slot.system, event)):
                            heard = self._tell(slot, handler, *details)
                            if not heard and event == "spawn":
                                self.state.unheard += ((slot.identity, details[0]),)
            finally:
                self._queue = []

    def announce(self, entities: Ints, among: Iterable[Slot]) -> None:
        """Tell of those newcomers who are still there."""
        if len(entities := entities[self.state.store.rows(entities) >= 0]):
            self.emit("spawn", entities, among=among)

    def announce_unheard(self) -> None:
        state = self.state
        unheard, state.unheard = state.unheard, ()
        with self.deferring_failures():
            for identity, entities in unheard:
                self.announce(entities, [s for s in state.systems.slots if s.identity == identity])

    def disable(self, slot: Slot) -> None:
        """Tell a system that it has been switched off, removed or replaced."""
        slot.stopped = True
        if handler := handler_of(slot.system, "disable"):
            with self.deferring_failures():
                self._tell(slot, handler)

    @contextlib.contextmanager
    def deferring_failures(self) -> Iterator[None]:
        """Raise a handler's failure at the end of the outermost of these, or of the turn."""
        if self.state.busy or self._deferring:
            yield
            return
        self._deferring = True
        try:
            yield
            if self.failure:
                raise self.failure
        finally:
            self._deferring, self.failure = False, None

    def _tell(self, slot: Slot, handler: Callable[..., Any], *details: Any) -> bool:
        state = self.state
        state.world.activate()
        was_busy, state.busy = state.busy, True
        try:
            slot.call(handler, state.sim, *details)
        except ModError as error:
            self.failure, state.unsettled = self.failure or error, True
            return False
        finally:
            state.busy = was_busy
        return True
