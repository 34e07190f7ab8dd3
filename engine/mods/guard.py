"""Running a mod's code so that a failure can be mended and tried again."""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any

from engine.base.errors import ModError
from engine.core.checks import first_fault, live_array
from engine.core.state import State
from engine.ecs.forces import PREFIX
from engine.ecs.schedule import Slot
from engine.ecs.system import plan_behind
from engine.ecs.watch import Watch
from engine.mods.finding import BUILTIN, Mod


class Guard:
    def __init__(self, state: State) -> None:
        self.state = state
        self.acting: Mod | None = None  # whose code is running; None for a program's

    @contextlib.contextmanager
    def acting_for(self, mod: Mod | None) -> Iterator[None]:
        """What happens within is that mod's doing. A program's errors pass through untouched."""
        outer, self.acting = self.acting, mod
        try:
            with mod.as_errors() if mod and mod.name != BUILTIN else contextlib.nullcontext():
                yield
        finally:
            self.acting = outer

    def run(self, who: str, own: dict[str, Any], method: Callable[..., Any], *given: Any) -> Watch:
        """Call it. If it raises or leaves a number that will not do, take back what it did.

        `own` holds its system's attributes. Only the arrays and streams that it uses are copied.
        """
        state, store, streams = self.state, self.state.store, self.state.streams
        state.world.activate()
        code = getattr(plan_behind(method) or method, "__code__", None)
        watch = Watch(code.co_filename if code else "")
        attributes, mark, layout = dict(own), state.population.mark(), store.layout
        outer_watch, outer_streams, streams.before = store.watch_with(watch), streams.before, {}
        for name in streams.lent:
            streams.use(name)
        state.unsettled = True  # a mod may go to esper directly
        try:
            try:
                method(*given)
            finally:
                state.world.activate()  # it may have played another simulation
            if fault := first_fault(state, watch):
                line = watch.lines[fault[0]] or (code.co_firstlineno if code else None)
                raise ModError(who, watch.file, line, f"it {fault[1]}")
        except BaseException:
            if store.layout == layout:  # a key's spawns take effect at once, and move the rows
                for name, before in watch.before.items():
                    if (now := live_array(state, name)).shape == before.shape:
                        now[:] = before
                state.population.take_back(mark)
            streams.restore(streams.save() | streams.before)
            own.clear()
            own.update(attributes)
            raise
        finally:
            store.watch_with(outer_watch)
            streams.before = None if outer_streams is None else streams.before | outer_streams
        return watch


class GuardedSlot(Slot):
    """The place of a system that a mod or a program has added. Every call passes the guard."""

    trusted = False

    def __init__(self, name: str, system: Any, phase: str, guard: Guard) -> None:
        super().__init__(name, system, phase)
        self.mod, self.run, self._guard = guard.acting, self, guard
        self.identity = ("system", self.mod and self.mod.name, name)
        self.author = self.mod.name if self.mod else name
        # A processor written for plain esper may take nothing.
        self._takes_sim = bool(inspect.signature(system.process).parameters)

    def process(self, sim: object) -> None:
        self.call(self.system.process, *[sim][: self._takes_sim])

    def call(self, method: Callable[..., Any], *arguments: Any) -> None:
        with self._guard.acting_for(self.mod):
            used = self._guard.run(self.author, vars(self.system), method, *arguments).before
        self.forces.update(name.removeprefix(PREFIX) for name in used if name.startswith(PREFIX))

    def ask(self, method: Callable[..., Any], *arguments: Any) -> Any:
        self._guard.state.world.activate()
        with self._guard.acting_for(self.mod):
            return method(*arguments)
