"""The tick: each system in its turn, if it is due, and then the changes that it asked for."""

from time import perf_counter

import numpy as np

from engine.base.errors import InputError
from engine.base.kernel import THREADED_FROM
from engine.base.threads import ThreadGovernor
from engine.core.agenda import Agenda
from engine.core.checks import check_program, watch_afresh
from engine.core.events import Events
from engine.core.needs import unmet_needs
from engine.core.plans import Plans
from engine.core.state import State

SORT_EVERY = 400  # ticks between sorting a large crowd's rows by place
STRIP = 2.0  # m; the rows are sorted along strips this wide, as the grid's are


class Runner:
    def __init__(self, state: State) -> None:
        self.state, self.events = state, Events(state)
        self._plans, self._governor = Plans(state, self.settle_soon), ThreadGovernor()
        self._agenda = Agenda(state, self.events, self._plans)
        self._checked: object = None  # the running order whose needs are known to be met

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
        state.unsettled = True  # the program may have gone to esper directly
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
        state = self.state
        if state.unheard:
            self.events.announce_unheard()
        if state.unsettled:
            self._end_turn()
        if (had_turn := state.had_turn) is None:
            state.forces.clear()
            if state.store.count >= THREADED_FROM and state.tick % SORT_EVERY == 0:
                self._sort_rows()
        slots, plans, last_run = self._agenda.due(), self._plans, None
        started = state.systems.timed and perf_counter()
        state.busy, state.had_turn = True, None
        try:
            for slot in slots:
                for step in plans[slot]:
                    step()
                last_run = slot
                if state.unsettled:
                    self._end_turn()
                if started:
                    slot.seconds += (ended := perf_counter()) - started
                    started = ended
            if state.unsettled:
                self._end_turn()
        except BaseException:
            working = self._agenda.working
            earlier = working[: working.index(last_run) + 1] if last_run else []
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
