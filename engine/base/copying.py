"""The Python objects in which systems and mods keep state: copying them, and comparing them."""

import copy
import dataclasses
import types
from collections import deque
from typing import Any, Self

import numpy as np

Attributes = dict[str, Any]
Memo = dict[int, Any]  # for deepcopy: what to put in place of the object with that id

_DATA = (type(None), int, float, complex, str, bytes, tuple, list, dict, set, frozenset, deque)
_NUMPY_DATA = (np.ndarray, np.generic, np.random.Generator)


class Shareable:
    """Snapshots share it, since nothing that it gives ever changes."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


def attributes_of(holder: Any) -> Attributes:
    unsaved = getattr(holder, "transient", ())
    attributes = {name: value for name, value in vars(holder).items() if name not in unsaved}
    if not isinstance(holder, types.ModuleType):
        return attributes
    return {
        name: value
        for name, value in attributes.items()
        if not name.startswith("__")
        and (isinstance(value, _DATA + _NUMPY_DATA) or type(value).__module__ == holder.__name__)
    }


def put_attributes(holder: Any, attributes: Attributes) -> None:
    for name in attributes_of(holder):
        del vars(holder)[name]
    vars(holder).update(attributes)


def copied(value: Any, memo: Memo) -> Any:
    try:
        return copy.deepcopy(value, memo)
    except Exception:  # an open file, say, which cannot go back in time
        memo.pop(id(value), None)
        return value


def copied_attributes(attributes: Attributes, memo: Memo) -> Attributes:
    return {name: copied(value, memo) for name, value in attributes.items()}


def fields_of(component: Any) -> Attributes:
    """A plain component's attributes, whether it keeps them in slots or in a dict."""
    names = [f.name for f in dataclasses.fields(component)] if _is_record(component) else []
    slots = {name: getattr(component, name) for name in names if hasattr(component, name)}
    return slots | getattr(component, "__dict__", {})


def _is_record(thing: Any) -> bool:
    return dataclasses.is_dataclass(type(thing))


def same(a: Any, b: Any, met: dict[tuple[int, int], Any] | None = None) -> bool:
    """Whether two objects hold the same, however their classes define equality."""
    met = {} if met is None else met
    if a is b or (id(a), id(b)) in met:  # state may refer to itself
        return True
    met[id(a), id(b)] = a, b
    if type(a) is not type(b) or isinstance(a, type | types.FunctionType):
        return False
    if isinstance(a, np.ndarray | np.generic | float):
        a, b = np.asarray(a), np.asarray(b)
        return a.shape == b.shape and a.tobytes() == b.tobytes()
    if isinstance(a, dict):
        return same(list(a.items()), list(b.items()), met)
    if isinstance(a, list | tuple | deque):
        return len(a) == len(b) and all(same(x, y, met) for x, y in zip(a, b, strict=True))
    if isinstance(a, _DATA):
        return bool(a == b)
    try:
        return same(a.__reduce_ex__(4)[1:3], b.__reduce_ex__(4)[1:3], met)
    except Exception:  # it cannot be taken apart
        return False
