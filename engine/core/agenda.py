"""Which systems have a turn in a tick."""

import math
from collections.abc import Iterable, Iterator

from engine.core.events import Events
from engine.core.plans import Plans
from engine.core.state import State
from engine.ecs.schedule import Slot


class Agenda:
    """Going through them all costs a small crowd more than its forces do, so a lull is noted.

    It lasts until the next interval falls due, or until the store forgets its views.
    """

    def __init__(self, state: State, events: Events, plans: Plans) -> None:
        self.state, self._events, self._plans = state, events, plans
        self.working: list[Slot] = []
        self._all_ours = False  # with a mod's system, anything may change in any tick
        self._steady: list[Slot] = []  # those that act in a lull
        self._working_for: tuple[object, ...] = ()

    def due(self) -> Iterable[Slot]:
        """In a tick that was cut short, those that have not had their turn."""
        state = self.state
        now_for = state.systems.slots, state.scene, state.has_errands
        if self._working_for != now_for:
            self._working_for = now_for
            self.working = [slot for slot in state.systems.ticking if self._has_work(slot)]
            self._all_ours = all(slot.trusted for slot in state.systems.slots)
            state.store.forget_views()
        now = (state.tick + 1e-6) * state.dt
        if now < state.store.views.get(Agenda, 0.0) and state.had_turn is None:
            return self._steady
        return self._go_through(now, state.had_turn or frozenset())

    def _go_through(self, now: float, had_turn: frozenset[str]) -> Iterator[Slot]:
        """One at a time, since a mod may switch a later system on or off."""
        dt, steady, wait = self.state.dt, [], math.inf
        for slot in self.working:
            if slot.name in had_turn:
                continue
            system = slot.system
            if not system.enabled:
                if not slot.stopped:
                    self._events.disable(slot)
                continue
            if interval := system.interval:
                left = interval - (late := now % interval)
                wait = left if left < wait else wait
                if late >= dt:
                    continue
            else:
                steady.append(slot)
            slot.stopped = False
            yield slot
        if self._all_ours and not had_turn:
            self._steady = [slot for slot in steady if self._plans.get(slot) != []]
            self.state.store.views[Agenda] = now + wait - dt / 2

    def _has_work(self, slot: Slot) -> bool:
        """A built-in system may say that this scene, with these systems, has no use for it."""
        asked = slot.trusted and hasattr(slot.system, "has_work")
        return not asked or bool(slot.system.has_work(self.state.sim))
