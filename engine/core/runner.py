"""The tick: each system in its turn, if it is due, and then the changes that it asked for."""

from time import perf_counter
from typing import Any

import numpy as np

from engine.base.errors import InputError
from engine.base.kernel import THREADED_FROM
from engine.base.threads import ThreadGovernor
from engine.core.checks import check_program, watch_afresh
from engine.core.events import Events
from engine.core.needs import unmet_needs
from engine.core.state import State
from engine.ecs.schedule import Slot

SORT_EVERY = 400  # ticks between sorting a large crowd's rows by place
STRIP = 2.0  # m; the rows are sorted along strips this wide, as the grid's are


class Runner:
    def __init__(self, state: State) -> None:
        self.state, self.events = state, Events(state)
        self._governor = ThreadGovernor()
        self._checked: object = None  # the running order whose needs are known to be met
        self._working: list[Slot] = []
        self._working_for: tuple[object, ...] = ()

    def step(self, ticks: int) -> None:
        state = self.state
        if state.busy:
            raise InputError("a system cannot step the simulation that is running it")
        state.world.activate()
        check_program(state)
        if state.systems.slots is not self._checked:
            for problem in unmet_needs(state.systems):
                raise InputError(problem.text)
            self._checked = state.systems.slots
        watch = state.store.watch_with(None)
        try:
            for _ in range(ticks):
                if (count := state.store.count) >= THREADED_FROM:
                    self._governor.run(self._tick, count)
                else:
                    self._tick()
        finally:
            state.store.watch_with(watch)
            watch_afresh(state)

    def settle_soon(self) -> None:
        """Settle now or, in a system's turn, at its end."""
        if self.state.busy:
            self.state.unsettled = True
        else:
            self.settle()

    def settle(self) -> None:
        """Carry out waiting changes and announce the newcomers, until none is left."""
        state, population = self.state, self.state.population
        state.world.activate()
        population.settle()
        if not population.unannounced or state.loading:
            return
        with self.events.deferring_failures():
            while population.unannounced:
                entities, population.unannounced = np.concatenate(population.unannounced), []
                self.events.announce(entities, state.systems.slots)
                population.settle()

    def _tick(self) -> None:
        """A tick that was cut short goes on with the systems that have not had their turn."""
        state, sim = self.state, self.state.sim
        if state.unheard:
            self.events.announce_unheard()
        self._end_turn()
        now_for = state.systems.ticking, state.scene, state.has_errands
        if self._working_for != now_for:
            self._working_for = now_for
            self._working = [slot for slot in state.systems.ticking if _has_work(slot, sim)]
        slots, had_turn = self._working, state.had_turn
        if had_turn is None:
            state.forces.clear()
            if state.store.count >= THREADED_FROM and state.tick % SORT_EVERY == 0:
                self._sort_rows()
        else:
            slots = [slot for slot in slots if slot.name not in had_turn]
        dt, started, last_run = state.dt, perf_counter(), None
        now = (state.tick + 1e-6) * dt
        state.busy, state.had_turn = True, None
        try:
            for slot in slots:
                system = slot.system
                if not system.enabled:
                    if not slot.stopped:
                        self.events.disable(slot)
                elif not (interval := system.interval) or now % interval < dt:
                    slot.stopped = False
                    slot.run.process(sim)
                    last_run = slot
                    if state.unsettled:
                        self._end_turn()
                    ended = perf_counter()
                    slot.seconds += ended - started
                    started = ended
            if state.unsettled:
                self._end_turn()
        except BaseException:
            earlier = slots[: slots.index(last_run) + 1] if last_run else []
            state.had_turn = frozenset([*(had_turn or ()), *(slot.name for slot in earlier)])
            self.events.failure = None
            raise
        finally:
            state.busy = False
        state.tick += 1

    def _end_turn(self) -> None:
        state = self.state
        if state.population.waiting or state.world.changed():
            self.settle()
        state.unsettled = False
        if self.events.failure:
            raise self.events.failure

    def _sort_rows(self) -> None:
        """Neighbours on the floor become neighbours in memory."""
        state = self.state
        x, y = state.points.T
        place = np.floor(y / STRIP) * (np.ptp(x) + 1) + x
        state.store.reorder(np.argsort(place, kind="stable"))
        state.ties.tidy()
        state.close.forget()


def _has_work(slot: Slot, sim: Any) -> bool:
    """A built-in system may say that this scene, with these systems, has no use for it."""
    return not (slot.trusted and hasattr(slot.system, "has_work")) or slot.system.has_work(sim)
