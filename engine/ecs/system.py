"""The base class of systems."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, cast

import esper

from engine.base.arrays import Ints
from engine.base.bundles import Settings

if TYPE_CHECKING:
    from engine.simulation import Simulation

Step = Callable[[], object]


class System(esper.Processor):
    """An esper processor with the engine's hooks spelled out.

    Any `esper.Processor` will do as a system, and may define any of these. Whatever a system keeps
    in its own attributes is rewound with the scene.
    """

    needs_systems: tuple[str, ...] = ()  # loading fails without these, or their replacements
    needs_forces: tuple[str, ...] = ()  # each must be added by a system that runs earlier
    adds_forces: tuple[str, ...] = ()  # if none is named, one with the system's own name
    enabled: bool = True
    interval: Any = 0.0  # s; above 0, it acts on the first tick and then once per interval
    transient: tuple[str, ...] = ()  # attributes that rewinding leaves alone, such as caches
    settings: Any = Settings()  # its numbers and switches, as one argument for a kernel

    def process(self, sim: "Simulation") -> None:
        """Do one tick's work."""

    def on_spawn(self, sim: "Simulation", entities: Ints) -> None:
        """These agents have just arrived; the scene's own do so before the first tick."""

    def on_decision(self, sim: "Simulation", entities: Ints, choices: Ints) -> None:
        """These agents have just changed their choice."""

    def on_exit(self, sim: "Simulation", entities: Ints, choices: Ints) -> None:
        """These agents are leaving by those exits. Their components can still be read."""

    def on_disable(self, sim: "Simulation") -> None:
        """The system was switched off or removed: take back what would otherwise linger."""

    def expects_agents(self, sim: "Simulation") -> bool:
        """Whether it may still spawn somebody, so that an empty floor is not the end."""
        return False

    def advise(self, sim: "Simulation") -> Iterable[tuple[str, str]]:
        """Warnings as they stand now, each with the scene's dotted key that it is about, or ""."""
        return ()

    def longest_dt(self, sim: "Simulation") -> float:
        """The longest time step, in seconds, at which it stays stable."""
        return float("inf")


class Planned(System):
    """A system that gathers its arrays and settings once, for many turns."""

    def plan(self, sim: "Simulation") -> Iterable[Step]:
        """The steps of a turn, such as kernels with their arguments bound.

        It is asked just before a turn: a mod's before each, and a built-in one's once rows have
        moved, or the stage or a parameter has changed. So it may also tidy up after such a change.
        """
        raise NotImplementedError

    def process(self, sim: "Simulation") -> None:
        for step in list(self.plan(sim)):
            step()


def plan_behind(process: object) -> Callable[["Simulation"], Iterable[Step]] | None:
    """The `plan` that a `process` does nothing but carry out, if there is one."""
    is_planned = getattr(process, "__func__", None) is Planned.process
    return cast(Any, process).__self__.plan if is_planned else None


_EMPTY = System.on_spawn, System.on_decision, System.on_exit, System.on_disable


def handler_of(system: object, event: str) -> Callable[..., Any] | None:
    """A system's `on_<event>` method, unless that is only the empty one above."""
    method = getattr(system, f"on_{event}", None)
    return None if getattr(method, "__func__", method) in _EMPTY else method
