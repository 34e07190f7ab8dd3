"""Named tuples that are made on demand, to hand a kernel many values as one argument."""

import functools
import zlib
from collections import namedtuple
from collections.abc import Mapping
from typing import Any, cast

from engine.base.parameters import Parameter, declared

_NUMBERS = {"float": float, "int": int, "bool": bool}


def bundle_class(name: str, kinds: Mapping[str, str]) -> Any:
    """The class with those fields, each of a kind that never varies."""
    return _described_by(" ".join([name, *(f"{field}:{kind}" for field, kind in kinds.items())]))


class Settings:
    """`system.settings`: the present values of its numbers and switches, for a kernel."""

    def __get__(self, system: object, owner: Any) -> Any:
        if system is None:
            return None
        kind, names = _settings_of(owner)
        return tuple.__new__(kind, [getattr(system, name) for name in names])


@functools.lru_cache(maxsize=256)
def _settings_of(owner: type) -> tuple[Any, list[str]]:
    defaults = {name: type(p.default).__name__ for name, p in declared(owner, Parameter).items()}
    kinds = {name: kind for name, kind in defaults.items() if kind in _NUMBERS}
    return bundle_class("Settings", kinds), list(kinds)


@functools.cache
def _described_by(description: str) -> Any:
    name, *fields = description.split()
    kinds = dict(field.split(":") for field in fields)
    name += (
        f"_{zlib.crc32(description.encode()):x}"  # a threaded build tells classes by their names
    )
    made = cast(Any, namedtuple(name, kinds, rename=True, module=__name__))
    made.__qualname__, made.is_bundle = description, True
    made.__annotations__ = {field: _NUMBERS.get(kind) for field, kind in kinds.items()}
    return made


def __getattr__(description: str) -> Any:
    """numba's cache pickles a class by its name, and so a later process asks for it here."""
    if description.startswith("__") or not description.partition(" ")[0].isidentifier():
        raise AttributeError(description)
    return _described_by(description)
