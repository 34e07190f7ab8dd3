"""Running the systems: one tick, and the events within it."""

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.base.arrays import Ints
from engine.base.errors import InputError, ModError
from engine.base.kernel import THREADED_FROM
from engine.base.threads import ThreadGovernor
from engine.ecs.components import Position
from engine.ecs.schedule import Slot
from engine.ecs.system import handler_of
from engine.mods.guard import run_guarded

if TYPE_CHECKING:
    from engine.simulation import Simulation

SORT_EVERY = 400  # ticks between sorting a large crowd's rows by place
STRIP = 4.0  # m; the rows are sorted along strips this wide


class Runner:
    def __init__(self, sim: "Simulation") -> None:
        self.sim = sim
        self.busy = False  # a system or an event is under way, so changes must wait
        self.loading = True  # spawns are announced only once every mod can hear
        self.running: Slot | None = None
        self.done: frozenset[str] | None = None  # after a failure: who has had their turn
        self.unheard: tuple[tuple[Hashable, Ints], ...] = ()  # spawns on which a handler failed
        self._failure: ModError | None = None  # a handler's, held until the engine's work is whole
        self._holding = False
        self._unsettled = False  # agents may have been spawned or deleted in this turn
        self._events: list[tuple[str, tuple[Any, ...], Iterable[Slot] | None]] = []
        self._governor = ThreadGovernor()

    def tick(self) -> None:
        if self.busy:
            raise InputError("a system cannot step the simulation that is running it")
        if (count := self.sim.count) >= THREADED_FROM:
            self._governor.run(self._tick, count)
        else:
            self._tick()

    def _tick(self) -> None:
        sim, done = self.sim, self.done
        population, world = sim._population, sim._population.world
        if self.unheard:
            self._announce_again()
        if population.waiting or world.changed():
            self.settle()
        if done is None:
            sim.forces.clear()
            if sim.count >= THREADED_FROM and sim.tick % SORT_EVERY == 0:
                self._sort_rows()
        # An interval is due when its count of whole intervals has just gone up.
        now = (sim.tick + 1e-6) * sim.dt
        before = now - sim.dt
        slots, through, started = sim.systems.ticking, None, perf_counter()
        self.busy, self.done = True, None
        try:
            for slot in slots:
                system = slot.system
                if not system.enabled:
                    if not slot.stopped:
                        self.stop(slot)
                    continue
                interval = system.interval
                if (interval and now // interval == before // interval) or (
                    done and slot.name in done
                ):
                    continue
                self.running, slot.stopped = slot, False
                if slot.trusted:
                    system.process(sim)
                else:
                    self.guard(slot, system.process, *slot.arguments(sim))
                through = slot
                if self._unsettled:
                    self._unsettled = False
                    if population.waiting or world.changed():
                        self.settle()
                ended = perf_counter()
                slot.seconds += ended - started
                started = ended
                if self._failure:
                    self._raise_failure()
            self._raise_failure()
        except BaseException:
            had_turn = slots[: slots.index(slot) + (through is slot)]
            self.done = frozenset(earlier.name for earlier in had_turn) | (done or frozenset())
            self._failure = None
            raise
        finally:
            self.busy, self.running = False, None
        sim.tick += 1

    def settle_soon(self) -> None:
        if self.busy:
            self._unsettled = True
        else:
            self.settle()

    def settle(self) -> None:
        """Carry out waiting changes and announce the newcomers, until none is left."""
        population = self.sim._population
        population.world.activate()
        population.settle()
        if not population.unannounced or self.loading:
            return
        with self.whole():
            while population.unannounced:
                entities, population.unannounced = np.concatenate(population.unannounced), []
                self.announce(entities, self.sim.systems.slots)
                population.settle()

    def announce(self, entities: Ints, among: Iterable[Slot]) -> None:
        if len(entities := entities[self.sim.rows(entities) >= 0]):
            self.emit("spawn", entities, among=among)

    def _announce_again(self) -> None:
        unheard, self.unheard = self.unheard, ()
        with self.whole():
            for identity, entities in unheard:
                slots = [slot for slot in self.sim.systems.slots if slot.identity == identity]
                self.announce(entities, slots)

    def emit(self, event: str, *details: Any, among: Iterable[Slot] | None = None) -> None:
        """Call it in a tick or within `whole`. An event that a handler emits waits its turn."""
        self._events.append((event, details, among))
        if len(self._events) > 1:
            return
        try:
            for event, details, among in self._events:  # it may grow meanwhile
                for slot in self.sim.systems.slots if among is None else among:
                    if slot.system.enabled and (handler := handler_of(slot.system, event)):
                        heard = self._tell(slot, handler, *details)
                        if not heard and event == "spawn":
                            self.unheard += ((slot.identity, details[0]),)
        finally:
            self._events = []

    def stop(self, slot: Slot) -> None:
        slot.stopped = True
        if handler := handler_of(slot.system, "disable"):
            with self.whole():
                self._tell(slot, handler)

    def _tell(self, slot: Slot, handler: Callable[..., Any], *details: Any) -> bool:
        was_busy, self.busy = self.busy, True
        try:
            if slot.trusted:
                handler(self.sim, *details)
            else:
                self.guard(slot, handler, self.sim, *details)
        except ModError as error:
            self._failure = self._failure or error
            return False
        finally:
            self.busy = was_busy
        return True

    @contextlib.contextmanager
    def whole(self) -> Iterator[None]:
        """A handler that fails within this is reported at its end, and cuts nothing short."""
        if self.busy or self._holding:
            yield
            return
        self._holding = True
        try:
            yield
            self._raise_failure()
        finally:
            self._holding, self._failure = False, None

    def _raise_failure(self) -> None:
        if failure := self._failure:
            self._failure = None
            raise failure

    def guard(self, slot: Slot, method: Callable[..., Any], *arguments: Any) -> None:
        running, self.running = self.running, slot
        self._unsettled = True  # a mod may go to esper directly
        try:
            with self.sim._registry.acting_for(slot.mod):
                run_guarded(self.sim, slot.author, vars(slot.system), method, *arguments)
        finally:
            self.running = running

    def _sort_rows(self) -> None:
        """Neighbours on the floor become neighbours in memory."""
        sim = self.sim
        x, y = sim[Position].T
        place = np.floor(y / STRIP) * (np.ptp(x) + 1) + x
        sim._population.store.reorder(np.argsort(place, kind="stable"))
        sim.ties.tidy()
        sim._close.forget()
