"""Running the systems: one tick, and the events within it."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.arrays import Floats
from engine.ecs.components import Opinion, Position, Velocity
from engine.ecs.kernel import THREADED_FROM
from engine.ecs.mods import BUILTIN, blamed_on
from engine.ecs.schedule import Slot
from engine.ecs.threads import ThreadGovernor
from engine.errors import ModError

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
        self.done: set[str] | None = None  # after a failure: who has had their turn in this tick
        self._governor = ThreadGovernor()

    def tick(self) -> None:
        if (count := self.sim.count) >= THREADED_FROM:
            self._governor.run(self._tick, count)
        else:
            self._tick()

    def _tick(self) -> None:
        sim, done = self.sim, self.done
        population, world = sim._population, sim._population.world
        if population.waiting or world.changed():
            self.settle()
        if done is None:
            sim.forces.clear()
            if sim.count >= THREADED_FROM and sim.tick % SORT_EVERY == 0:
                self._sort_rows()
        # An interval is due when its count of whole intervals has just gone up.
        now = (sim.tick + 1e-6) * sim.dt
        before = now - sim.dt
        slots = sim.systems.ticking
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
                self.running, slot.stopped, started = slot, False, perf_counter()
                if slot.trusted:
                    system.process(sim)
                else:
                    self._run_guarded(slot)
                if population.waiting or world.changed():
                    self.settle()
                slot.seconds += perf_counter() - started
        except Exception:
            self.done = {earlier.name for earlier in slots[: slots.index(slot)]}
            raise
        finally:
            self.busy, self.running = False, None
        sim.tick += 1

    def settle_soon(self) -> None:
        if not self.busy:
            self.settle()

    def settle(self) -> None:
        """Carry out waiting changes and announce the newcomers, until none is left."""
        population = self.sim._population
        population.world.activate()
        population.settle()
        while population.unannounced and not self.loading:
            entities, population.unannounced = np.concatenate(population.unannounced), []
            entities = entities[population.store.rows(entities) >= 0]
            if len(entities):
                self.emit("spawn", entities)
            population.settle()

    def emit(self, event: str, *details: Any) -> None:
        was_busy, self.busy = self.busy, True
        try:
            for slot in self.sim.systems.slots:
                if slot.system.enabled and (handler := getattr(slot.system, f"on_{event}", None)):
                    self.call(slot, handler, *details)
        finally:
            self.busy = was_busy

    def stop(self, slot: Slot) -> None:
        slot.stopped = True
        if handler := getattr(slot.system, "on_disable", None):
            self.call(slot, handler)

    def call(self, slot: Slot, method: Callable[..., Any], *details: Any) -> Any:
        """Call a system's method, and blame its mod for whatever goes wrong."""
        if slot.trusted or slot.mod is None:
            return method(self.sim, *details)
        with blamed_on(slot.mod.name, slot.mod.file):
            return method(self.sim, *details)

    def _run_guarded(self, slot: Slot) -> None:
        """Run a mod's system. If it fails, take its forces and its harm back."""
        sim = self.sim
        kept = {kind: sim[kind].copy() for kind in (Position, Velocity, Opinion)}
        forces = {name: sim.forces[name].copy() for name in slot.forces}
        try:
            self.call(slot, slot.system.process)
            for name, line in slot.forces.items():
                self._require_finite(slot, sim.forces[name], f"the force '{name}'", line)
            for kind in kept:
                self._require_finite(slot, sim[kind], kind.__name__, None)
        except Exception:
            for kind, values in kept.items():
                sim[kind][:] = values
            for name in slot.forces:
                sim.forces[name][:] = forces.get(name, 0.0)
            raise

    def _require_finite(self, slot: Slot, values: Floats, what: str, line: int | None) -> None:
        if math.isfinite(values.sum()):
            return
        entity = self.sim.entities[np.isfinite(values).all(axis=1).argmin()]
        code = slot.system.process.__code__
        raise ModError(
            slot.mod.name if slot.mod and slot.mod.name != BUILTIN else slot.name,
            code.co_filename,
            line or code.co_firstlineno,
            f"it made {what} NaN or infinite for entity {entity}; look for a division by zero",
        )

    def _sort_rows(self) -> None:
        """Neighbours on the floor become neighbours in memory."""
        sim = self.sim
        x, y = sim[Position].T
        place = np.floor(y / STRIP) * (np.ptp(x) + 1) + x
        sim._population.store.reorder(np.argsort(place, kind="stable"))
        sim.ties.tidy()
        sim._close.forget()
