"""What layers, plots and pictures may read. A `Simulation` and a `Playback` both offer it."""

from typing import Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from engine.base.arrays import Array, Bools, Floats, Ints
from engine.base.parameters import Metric
from engine.core.layer import Layer
from engine.core.population import Departure
from engine.core.stage import Stage
from engine.ecs.columns import Column, Component
from engine.scene.scene import Scene
from engine.space.floor import Floor


class Drawable(Protocol):
    """One moment of a run, to read and not to change. The names mean what a simulation's do."""

    @property
    def scene(self) -> Scene: ...
    @property
    def stage(self) -> Stage: ...
    @property
    def floor(self) -> Floor: ...
    @property
    def choices(self) -> list[str]: ...
    @property
    def open(self) -> Bools: ...
    @property
    def layers(self) -> dict[str, Layer]: ...
    @property
    def dt(self) -> float: ...
    @property
    def tick(self) -> int: ...
    @property
    def time(self) -> float: ...
    @property
    def count(self) -> int: ...
    @property
    def entities(self) -> Ints: ...
    @property
    def names(self) -> dict[int, str]: ...
    @property
    def departures(self) -> list[Departure]: ...
    @property
    def declared_metrics(self) -> dict[str, Metric]: ...

    def __getitem__(self, key: Column | type[Component]) -> Array: ...
    def rows(self, entities: ArrayLike) -> Ints: ...
    def metrics(self, *names: str) -> dict[str, float]: ...
    def render(self, canvas: Any) -> None: ...


@runtime_checkable
class Seeing(Protocol):
    """A system that can tell who sees whom."""

    radius: float
    field_of_view: float

    def sight(self, sim: Any) -> Any: ...


@runtime_checkable
class TieLaw(Protocol):
    """A system that can tell the force of each tie."""

    strangers: bool

    def matrices(self, sim: Any) -> dict[str, Any]: ...
    def curve(self, A: float, B: float, d0: float, distances: ArrayLike) -> Floats: ...


@runtime_checkable
class TieParts(Protocol):
    """A system that can take its force on one agent apart."""

    def parts(self, sim: Any, row: int) -> tuple[Floats, list[tuple[int, str, Floats]]]: ...


def system_offering(sim: Any, offer: Any) -> Any:
    """The first system that fits one of those protocols, whatever its name; or None."""
    return next((system for system in sim.systems.values() if isinstance(system, offer)), None)
