"""Parameters and metrics: declared once, read by scenes, sliders, plots, sweeps and the docs."""

import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Generic, Self, TypeVar, cast, overload
from weakref import WeakKeyDictionary

import numpy as np

from engine.base.errors import InputError, suggest

Value = TypeVar("Value")
Kind = TypeVar("Kind")
Method = TypeVar("Method", bound=Callable[..., Any])
_listeners = WeakKeyDictionary[object, Callable[[], object]]()  # by system; no snapshot has them


class Parameter(Generic[Value]):
    """A setting of a system: a number, a switch, or one of several `options`.

    `low` and `high` are limits, and values beyond them are refused. `usual` is the range that a
    slider covers. A number is a float unless it is `whole`.
    """

    name: str

    def __init__(
        self,
        default: Value,
        meaning: str = "",
        *,
        unit: str = "",
        low: float = -math.inf,
        high: float = math.inf,
        usual: tuple[float, float] | None = None,
        options: Sequence[str] = (),
        whole: bool = False,
    ) -> None:
        self.meaning, self.unit, self.low, self.high = meaning, unit, low, high
        self.options, self.whole, self.default = tuple(options), whole, default
        self.default = self.parse(default)
        span = 4 * abs(default or 0.25) if isinstance(default, int | float) else 1.0
        self.usual = usual or (
            low if math.isfinite(low) else -span,
            high if math.isfinite(high) else span,
        )

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, system: None, owner: type) -> Self: ...
    @overload
    def __get__(self, system: object, owner: type) -> Value: ...
    def __get__(self, system: object, owner: type) -> Any:
        # A value that has been set lives on the system, and Python finds it first.
        return self if system is None else self.default

    def parse(self, value: Any) -> Any:
        """The value in this parameter's type, or an InputError that says what it should be."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{value!r} is not a switch; write true or false")
            return value
        if isinstance(self.default, str):
            if self.options and value not in self.options:
                raise InputError(f"{value!r} is not an option; {suggest(value, self.options)}")
            if not isinstance(value, str):
                raise InputError(f"{value!r} is not text; put it in quotes")
            return value
        number = parse_number(value, self.low, self.high)
        if self.whole and not number.is_integer():
            raise InputError(f"{value!r} is not a whole number; round it")
        return int(number) if self.whole else number


class Retired(Parameter[Value]):
    """A key of an earlier release. It is still accepted, but another acts in its place."""

    def __init__(self, default: Value, successor: str) -> None:
        super().__init__(default, f"no longer acts; use systems.{successor}")


def check_assignments(system: object, changed: Callable[[], object]) -> None:
    """From now on it refuses a bad value for a parameter, and reports any change of one."""
    vars(system).update({name: getattr(system, name) for name in parameters_of(system)})
    _listeners[system] = changed
    system.__class__ = _checking(cast(Any, type(system)))


@functools.cache
def _checking(kind: Any) -> Any:
    free = {"enabled", "interval", "process"}  # these take any value
    checked = {name: it for name, it in declared(kind, Parameter).items() if name not in free}

    def assign(system: Any, name: str, value: Any) -> None:
        if name in checked:
            value = _assignable(checked[name], value, system)
        object.__setattr__(system, name, value)
        report(system, name)

    def delete(system: Any, name: str) -> None:
        object.__delattr__(system, name)
        report(system, name)

    def report(system: Any, name: str) -> None:
        if (name in checked or name in free) and system in _listeners:  # a mod's copy has none
            _listeners[system]()

    members: dict[str, Any] = {"__setattr__": assign, "__delattr__": delete}
    members |= {"__module__": kind.__module__, "__doc__": kind.__doc__}
    return type(kind.__name__, (kind,), members)


def _assignable(parameter: Parameter[Any], value: Any, system: object) -> Any:
    if isinstance(parameter.default, bool) and np.isscalar(value) and value in (0, 1):
        value = bool(value)
    try:
        return parameter.parse(value)
    except InputError as error:
        raise InputError(f"{name_of(system)}.{parameter.name}: {error}") from None


def parse_number(value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite number from `low` to `high`, or an InputError."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{value!r} is not a number; write one such as 1.5, without quotes")
    if not -1e308 < cast(float, value) < 1e308:
        raise InputError(f"{value!r} is not finite; write an ordinary number")
    number = float(value)
    if number < low:
        raise InputError(f"{number:g} is too small; use {low:g} or more")
    if number > high:
        raise InputError(f"{number:g} is too large; use {high:g} or less")
    return number


def require_count(name: str, value: Any) -> None:
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name}={value!r} will not do; use a whole number from 1 up")


@dataclass(frozen=True)
class Metric:
    """What a method marked with `metric` measures."""

    name: str
    meaning: str
    unit: str


def metric(meaning: str = "", *, unit: str = "") -> Callable[[Method], Method]:
    """Mark a system's method `(self, sim)` as a metric, named after the method.

    It returns a number, or a dict of numbers that appear as `name.key`. It is called only when
    somebody looks, so it must change no state.
    """

    def mark(method: Method) -> Method:
        vars(method)["metric"] = Metric(method.__name__, meaning, unit)
        return method

    return mark


def declared(owner: object, kind: type[Kind]) -> dict[str, Kind]:
    """The attributes of that kind which an object's class declares, in order, by name."""
    return dict(_declared_by(owner if isinstance(owner, type) else type(owner), cast(Any, kind)))


@functools.lru_cache(maxsize=256)
def _declared_by(owner: Any, kind: Any) -> dict[str, Any]:
    members = {name: value for cls in reversed(owner.__mro__) for name, value in vars(cls).items()}
    if kind is Metric:
        members = {name: getattr(value, "metric", None) for name, value in members.items()}
    return {name: value for name, value in members.items() if isinstance(value, kind)}


ENABLED = Parameter(True, "whether the system runs")


def parameters_of(system: object) -> dict[str, Parameter[Any]]:
    """All that a scene can set on a system."""
    return {"enabled": ENABLED} | declared(system, Parameter)


def name_of(thing: object) -> str:
    """The scene key for an object of some class: `GroupForce` gives `group_force`."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(thing).__name__).lower()
