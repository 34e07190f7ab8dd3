"""Per-agent numbers: declared as columns, grouped into components."""

import math
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import numpy as np
from numpy.typing import DTypeLike

from engine.base.copying import Shareable

if TYPE_CHECKING:
    from engine.ecs.store import Store

    _Descriptor = object
else:
    _Descriptor = property  # so that `Body.mass` runs no Python; a tick asks for dozens


class Column(Shareable, _Descriptor):
    """One value per agent, or `width` of them. Declare it on a Component or on a system.

    `sim[column]` is the live array. With a `key`, scenes can give it to agents and crowds, as a
    value or a distribution between `low` and `high`.
    """

    name: str
    label: str  # as messages show it

    def __init__(
        self,
        default: float = 0.0,
        meaning: str = "",
        *,
        key: str | None = None,
        unit: str = "",
        low: float = -math.inf,
        high: float = math.inf,
        width: int | Literal["choices"] | None = None,
        dtype: DTypeLike | None = None,
    ) -> None:
        super().__init__(self._read, self._write)  # type: ignore[call-arg]
        self.default, self.meaning, self.key, self.unit = default, meaning, key, unit
        self.low, self.high, self.width = low, high, width
        self.dtype = np.dtype(dtype or (bool if isinstance(default, bool) else float))

    def __set_name__(self, owner: type, name: str) -> None:
        # Stored under a name, so that the numbers outlive a reload of the class.
        self.label = f"{owner.__name__}.{name}"
        self.name = f"{owner.__module__}:{owner.__qualname__}.{name}"

    def _read(self, holder: object) -> Any:
        if not isinstance(holder, Component):
            return self
        value = holder._store.array(self.name)[holder.row]
        return value if self.width else value.item()

    def _write(self, holder: "Component", value: Any) -> None:
        holder._store.array(self.name)[holder.row] = value

    if TYPE_CHECKING:

        @overload
        def __get__(self, holder: "Component", owner: type) -> Any: ...
        @overload
        def __get__(self, holder: object, owner: type) -> Self: ...
        def __get__(self, holder: object, owner: type) -> Any: ...
        def __set__(self, holder: "Component", value: Any) -> None: ...


class Component:
    """An esper component whose numbers live in columns: a handle on one agent's row.

    `sim[SomeComponent]` is the live array of its first column.
    """

    __slots__ = ("_store", "entity")
    _store: "Store"
    entity: int

    def __init__(self, *values: Any, **named: Any) -> None:
        raise TypeError(
            f"the engine gives every agent its {type(self).__name__}; "
            "make an agent with sim.spawn((x, y)) and then set its values"
        )

    @property
    def row(self) -> int:
        """The agent's present row in every column. It changes as agents come and go."""
        return self._store.row(self.entity)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(entity={self.entity})"


def handle(kind: type[Component], store: "Store", entity: int) -> Component:
    """An agent's component of that kind."""
    made = object.__new__(kind)
    made._store, made.entity = store, entity
    return made


class Vector(Component):
    """A component whose column `xy` is a plane vector."""

    __slots__ = ()
    xy: Any

    @property
    def x(self) -> float:
        return float(self.xy[0])

    @x.setter
    def x(self, value: float) -> None:
        self.xy[0] = value

    @property
    def y(self) -> float:
        return float(self.xy[1])

    @y.setter
    def y(self, value: float) -> None:
        self.xy[1] = value
