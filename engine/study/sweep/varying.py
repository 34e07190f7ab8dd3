"""Reading `--vary KEY=1,2,3` and `--vary KEY=0:1:0.25`, and their like from Python."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from engine.base.errors import InputError
from engine.scene.overrides import parse_value
from engine.study.sweep.study import Point, distinct

MOST_RUNS = 1_000_000
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)
_FORMS = "write KEY=1,2,3 or KEY=FROM:TO:STEP, such as systems.perception.radius=1:5:0.5"


def parse_varied(texts: Iterable[str]) -> dict[str, list[Any]]:
    """The values of each key."""
    varied: dict[str, list[Any]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        try:
            if not key:
                raise InputError(_FORMS)
            if key == "seed":
                raise InputError("seeds have flags of their own; use --seeds N and --seed FIRST")
            if key in varied:
                raise InputError("this key is varied twice; list all its values at once")
            values = [value for item in _items(listed) for value in _values(item)]
        except InputError as error:
            raise InputError(f"--vary {text}: {error}") from None
        varied[key] = distinct(values)
    return varied


def checked_variation(vary: Any) -> dict[str, list[Any]] | list[Point]:
    """A caller's grid or points, as plain data."""
    if hasattr(vary, "columns") and hasattr(vary, "to_dict"):
        vary = vary.to_dict("records")
    forms = "give each key a list of values, or give a list of dicts or a DataFrame of points"
    if vary is None or isinstance(vary, Mapping):
        keys = dict(vary or {})
        lists = {k: v if _is_many(v) else () for k, v in keys.items()}
        checked: Any = {key: distinct(_plain(list(values))) for key, values in lists.items()}
        if empty := [key for key, values in checked.items() if not values]:
            raise InputError(f"vary: '{empty[0]}' has no list of values; {forms}")
    else:
        checked = list(vary) if _is_many(vary) else []
        if not checked or not all(isinstance(point, Mapping) for point in checked):
            raise InputError(f"vary: these are no points with named keys; {forms}")
        keys = dict(checked[0])
        if odd := [at for at, point in enumerate(checked) if point.keys() != keys.keys()]:
            raise InputError(f"vary: point {odd[0]} has other keys than point 0; give all the same")
        checked = _plain([{key: point[key] for key in keys} for point in checked])
    for key in keys:
        if key == "seed" or not isinstance(key, str):
            raise InputError(
                f"vary: {key!r} will not do; name a scene key, and use seeds=N for seeds"
            )
    return checked


def _is_many(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | Mapping)


def _plain(data: Any) -> Any:
    def simpler(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else os.fspath(value)

    try:
        return json.loads(json.dumps(data, allow_nan=False, default=simpler))
    except (TypeError, ValueError) as error:
        raise InputError(f"vary: {error}; use ordinary numbers, text, lists and dicts") from None


def _items(text: str) -> Iterator[str]:
    """Split at the commas outside brackets and quotes."""
    item, depth = "", 0
    for token in _TOKEN.findall(text):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and not depth:
            yield item.strip()
            item = ""
        else:
            item += token
    if depth:
        raise InputError("its brackets do not pair up; close each one")
    yield item.strip()


def _values(item: str) -> list[Any]:
    if found := _RANGE.fullmatch(item):
        return _range(found[1], found[2], found[3] or "1")
    if not item or re.fullmatch(r"[-+\d.]*(:|\.\.)[-+\d.:]*", item):
        raise InputError(_FORMS)
    if re.fullmatch(_NUMBER, item):  # TOML would take .5 for a word
        return _range(item, item, "1")
    try:
        return [json.loads(json.dumps(parse_value(item), allow_nan=False))]
    except (TypeError, ValueError):
        raise InputError(f"{item} will not do; write an ordinary number, or quote it") from None


def _range(*texts: str) -> list[Any]:
    """Both ends included. In decimals, so that 0.1 and 0.2 make 0.3."""
    start, stop, step = map(Decimal, texts)
    if not step or (stop - start) / step < 0:
        raise InputError(f"steps of {step} never lead from {start} to {stop}; change the step")
    if (count := int((stop - start) / step) + 1) > MOST_RUNS:
        raise InputError(f"the range has {count:,} values; take a longer step")
    kind = int if all(text.lstrip("+-").isdigit() for text in texts) else float
    return [kind(start + step * n) for n in range(count)]
