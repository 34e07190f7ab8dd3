"""The keys that a scene can give an agent, and how their values reach its components."""

import dataclasses
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import esper
import numpy as np

from engine.base.arrays import Array, Floats, Ints
from engine.base.errors import InputError, plural, suggest
from engine.base.parameters import Parameter, parse_number
from engine.ecs.columns import Column
from engine.ecs.components import Choice, Drive, Opinion
from engine.ecs.goals import Goal
from engine.ecs.store import Store
from engine.scene.distributions import draw
from engine.scene.validation import KeyPath, Problem

PAST_CHOICES = "past_choices"  # counts, which give the first opinion
NEAREST = "nearest"  # the opinion that a system keeps on the nearest open exit


class AgentKeys:
    """Each key fills a column, or gives the agent a mod's dataclass."""

    def __init__(
        self,
        store: Store,
        choices: Sequence[str],
        random: Callable[[str], np.random.Generator],
        route: Callable[[Any, bool], int],
    ) -> None:
        self._route = route  # its number, and whether an agent is to get it
        self.store, self.choices, self.random = store, list(choices), random
        self.targets: dict[str, Column | type] = {PAST_CHOICES: Opinion.shares}
        self._scratch = np.random.default_rng(0)

    def claim(self, key: str, target: Column | type) -> None:
        if _name(self.targets.get(key, target)) != _name(target):
            raise InputError(f"the agent key '{key}' is taken; choose another")
        self.targets[key] = target

    def problems(
        self, table: dict[str, Any], path: KeyPath = (), others: Sequence[str] = ()
    ) -> Iterator[Problem]:
        """What is wrong with a table of keys. `others` are the keys that may stand beside them."""
        for key, value in table.items():
            try:
                if key not in self.targets:
                    raise InputError(_unknown(key, (*self.targets, *others)))
                self.values(key, value, 1, self._scratch)
            except InputError as error:
                yield Problem((*path, key), str(error))
        if PAST_CHOICES in table and "opinion" in table:
            yield Problem((*path, PAST_CHOICES), "this sets the opinion too; keep one of the two")

    def require(self, table: dict[str, Any]) -> None:
        for path, text in self.problems(table):
            raise InputError(f"{path[0]}: {text}")

    def values(
        self, key: str, value: Any, count: int, random: np.random.Generator | None = None
    ) -> Any:
        """The value for each of `count` agents. Each key draws from a stream of its own."""
        target = self.targets[key]
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if not isinstance(target, Column):
            return [_instance(target, value) for _ in range(count)]
        if target is Goal.route:
            return self._route(value, random is None)
        if target is Choice.index:
            return self._place(value)
        if self._is_nearest(key, value):
            return np.full(len(self.choices), 1 / max(len(self.choices), 1))
        random = random or self.random(f"agent key {key}")
        if target in (Opinion.shares, Opinion.prejudice):
            return self._shares(value, count, random, may_be_empty=key == PAST_CHOICES)
        if target.width is None:
            return _numbers(target, value, count, random)
        width = len(self.choices) if target.width == "choices" else target.width
        parts = [value] * width if isinstance(value, dict) else value
        if not isinstance(parts, list | tuple) or len(parts) != width:
            raise InputError(f"{value!r} is not {width} numbers; write them in brackets")
        return np.array([_numbers(target, part, count, random) for part in parts]).T

    def write(self, entities: Ints, key: str, value: Any, now: float = 0.0) -> None:
        """Give agents a key's value. A delay counts from `now`."""
        target, values = self.targets[key], self.values(key, value, len(entities))
        if target is Opinion.shares:
            rows, nearest = self.store.row_of[entities], self._is_nearest(key, value)
            if nearest:  # those who already seek it keep what they have found
                entities = entities[~self.store[Opinion.nearest][rows]]
            self.store[Opinion.nearest][rows] = nearest
        if isinstance(target, Column):
            shift = now if target is Drive.delay else 0
            self.store[target][self.store.row_of[entities]] = values + shift if shift else values
            return
        for entity, component in zip(entities.tolist(), values, strict=True):
            if component is None:
                esper.try_remove_component(entity, target)
            else:
                esper.add_component(entity, component)

    def _is_nearest(self, key: str, value: Any) -> bool:
        named = isinstance(value, str) and value == NEAREST
        return key == "opinion" and named and NEAREST not in self.choices

    def _place(self, name: Any) -> int:
        if name not in self.choices:
            raise InputError(f"there is no choice {name!r}; {suggest(name, self.choices)}")
        return self.choices.index(name)

    def _shares(
        self, value: Any, count: int, random: np.random.Generator, may_be_empty: bool
    ) -> Floats:
        width = len(self.choices)
        if value in ("random", "any") and value not in self.choices and width:
            if value == "any":
                return np.eye(width)[random.integers(width, size=count)]
            return random.dirichlet(np.ones(width), count)
        if isinstance(value, str | dict):
            by_name = {value: 1} if isinstance(value, str) else value
            by_place = {self._place(name): weight for name, weight in by_name.items()}
            value = [by_place.get(place, 0) for place in range(width)]
        if not isinstance(value, list | tuple) or len(value) != width:
            names = ", ".join(self.choices) or "there are no [[choices]] yet"
            raise InputError(
                f"{value!r} is not {plural(width, 'number')}; give one for each choice ({names})"
            )
        parts = [_numbers(_WEIGHT, part, count, random) for part in value]
        weights = np.array(parts).reshape(width, count).T
        if width and not any(value) and not may_be_empty:
            raise InputError("every share is 0; raise at least one")
        return normalised(weights)


_WEIGHT = Column(low=0, high=1e12)


@functools.lru_cache(maxsize=64)  # a table's bad column comes up in each of its rows
def _unknown(key: str, valid: tuple[str, ...]) -> str:
    return f"unknown key; {suggest(key, valid)}"


def normalised(weights: Floats) -> Floats:
    """Rows scaled to sum to 1. A row of zeros becomes even."""
    weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    return weights / weights.sum(axis=1, keepdims=True)


def _numbers(column: Column, value: Any, count: int, random: np.random.Generator) -> Array:
    if column.dtype == bool:
        return np.full(count, Parameter(False).parse(value))
    if isinstance(value, dict):
        drawn = draw(value, count, random, column.low, column.high)
        return drawn if column.dtype.kind == "f" else drawn.round()
    number = parse_number(value, column.low, column.high)
    if column.dtype.kind != "f" and not number.is_integer():
        raise InputError(f"{value!r} is not a whole number; round it")
    return np.full(count, number)


def _instance(kind: type, value: Any) -> Any:
    """A dataclass from `true`, a table of its fields, or the value of its first field."""
    if value is False:
        return None
    fields = {field.name: field for field in dataclasses.fields(kind)}
    given = {} if value is True else value
    if not isinstance(given, dict):
        given = {next(iter(fields), "value"): given}
    for name, part in given.items():
        if name not in fields:
            raise InputError(f"{kind.__name__} has no field '{name}'; {suggest(name, fields)}")
        written = getattr(fields[name].type, "__name__", fields[name].type)
        example = {"float": 0.0, "int": 0, "bool": False, "str": ""}.get(str(written))
        if example is not None:
            Parameter(example, whole=written == "int").parse(part)
    try:
        return kind(**given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{error}; its fields are {', '.join(fields)}") from error


def _name(target: Column | type) -> str:
    return target.name if isinstance(target, Column) else target.__name__
