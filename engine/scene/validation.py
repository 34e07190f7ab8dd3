"""Checking a scene's data against the schema, and finding every problem in one go."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, get_args

import numpy as np
from pydantic import BaseModel, ValidationError

from engine.base.errors import suggest
from engine.scene.schema import (
    LARGEST_GROUP,
    MOST_AGENTS,
    MOST_OPINIONS,
    MOST_TIES,
    CrowdSpec,
    FloorSpec,
    SceneSpec,
)

KeyPath = tuple[str | int, ...]
MOST_ERRORS = 1000  # that are put into words
ARRAYS: tuple[str, ...] = ("choices", "agents", "ties", "crowds", "sources", "lines", "areas")
ARRAYS += ("storeys", "stairs", "doors", "zones", "places")
# Keys without which an item still takes up the same place, and can be checked further.
_DISPENSABLE = {"open", "opens", "closes", "tie", "peer_weight", "leader", "group_size"}
_DISPENSABLE |= {"stay", "until", "capacity", "queue", "speed_factor_down"}
_MISSING = "this key is missing; add it"
_BOUNDS = {
    "greater_than": "is too small; use more than {}",
    "greater_than_equal": "is too small; use {} or more",
    "less_than_equal": "is too large; the limit is {}",
}


class Problem(NamedTuple):
    """What is wrong at one key, with the mend."""

    path: KeyPath
    text: str


def validate(data: dict[str, Any]) -> tuple[SceneSpec, list[Problem]]:
    """The sound part of a scene, and what is wrong with the rest."""
    numbered = data | {
        name: [
            item | {" at": at} if isinstance(item, dict) else item for at, item in enumerate(items)
        ]
        for name in ARRAYS
        if isinstance(items := data.get(name), list)
    }
    problems: list[Problem] = []
    while True:
        try:
            spec = SceneSpec.model_validate(numbered)
            return spec, problems + list(_cross_checks(spec, data))
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        # A table is judged as a whole only once its keys are sound, so a later round can find more.
        mistyped = {p.path[:-1] for p in problems if "did you mean" in p.text}
        told = mistyped | {p.path[:1] for p in problems if p.path[:2] == ("floor", "walkable")}
        found = (Problem(_written(e["loc"], numbered), describe(e)) for e in errors[:MOST_ERRORS])
        problems += [problem for problem in found if problem.path not in told]
        numbered = _without(numbered, set(map(_to_drop, errors)))


def valid_keys(model: type[BaseModel]) -> list[str]:
    keys = (field.alias or name for name, field in model.model_fields.items())
    return [key for key in keys if key != " at"]


def _to_drop(error: Any) -> KeyPath:
    """The least piece to go on without."""
    path = error["loc"]
    if error["type"] == "extra_forbidden":
        return path
    if path[0] in ARRAYS:
        is_dispensable = path[2:3] and path[2] in _DISPENSABLE and error["type"] != "missing"
        return path[:3] if is_dispensable else path[:2]
    return path[:3] if path[0] == "floor" else path[:2]


def _written(path: KeyPath, numbered: dict[str, Any]) -> KeyPath:
    """The path as it was before any table was dropped."""
    if path[0] in ARRAYS and len(path) > 1 and isinstance(item := numbered[path[0]][path[1]], dict):
        return (path[0], item[" at"], *path[2:])
    return path


def _without(node: Any, doomed: set[KeyPath]) -> Any:
    below: dict[str | int, set[KeyPath]] = {}
    for path in doomed:
        below.setdefault(path[0], set()).add(path[1:])
    kept = {
        key: _without(value, below[key]) if key in below else value
        for key, value in (node.items() if isinstance(node, dict) else enumerate(node))
        if () not in below.get(key, ())
    }
    return kept if isinstance(node, dict) else list(kept.values())


def distinct(problems: Iterable[Problem]) -> list[Problem]:
    """Each once. A mistyped key is one mistake, not an unknown key and a missing one."""
    found = list(dict.fromkeys(problems))
    meant = {(*p.path[:-1], p.text.split("'")[-2]) for p in found if "did you mean" in p.text}
    return [p for p in found if p.text != _MISSING or p.path not in meant]


def describe(error: Any, root: type[BaseModel] = SceneSpec) -> str:
    """One of pydantic's errors in the scene's own terms."""
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        keys = valid_keys(_model_at(root, error["loc"][:-1]))
        if error["loc"][0] == "storeys" and error["loc"][-1] in valid_keys(FloorSpec):
            return "this holds for the whole building; move it under [floor]"
        return f"unknown key; {suggest(error['loc'][-1], keys)}"
    if kind == "missing":
        return _MISSING
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "literal_error":
        options = error["ctx"]["expected"].split("'")[1::2]
        return f"{given!r} is not an option; {suggest(given, filter(None, options))}"
    if kind == "too_long":
        return f"there are more than {error['ctx']['max_length']:,}, the limit; use fewer"
    if kind in _BOUNDS:
        (bound,) = error["ctx"].values()
        return f"{str(given)[:60]} {_BOUNDS[kind].format(f'{bound:,.9g}')}"
    wanted = {
        "model_type": "should be a table, under a [heading]",
        "dict_type": "should be a table, under a [heading]",
        "list_type": "should be a list: [a, b], or tables under a [[double heading]]",
        "float_type": "should be a number, without quotes",
        "int_type": "should be a whole number, without quotes",
        "string_type": "should be text, in quotes",
        "bool_type": "should be true or false",
        "finite_number": "is not finite; write an ordinary number",
    }.get(kind, error["msg"].removeprefix("Input ").removeprefix("String "))
    return f"{'this' if isinstance(given, dict | list) else repr(given)[:60]} {wanted}"


def _model_at(model: Any, path: KeyPath) -> type[BaseModel]:
    for key in path:
        model = get_args(model)[0] if isinstance(key, int) else model.model_fields[key].annotation
    return model


def _cross_checks(spec: SceneSpec, data: dict[str, Any]) -> Iterator[Problem]:
    count = len(spec.agents)
    for name, matrix in spec.matrices:
        wrong = matrix is not None and {len(matrix), *map(len, matrix)} != {count}
        if wrong and count == len(written_names(data, "agents")):
            text = f"it needs a row and a column per [[agents]] table; make it {count} x {count}"
            yield Problem(("matrices", name), text)
    for source in spec.sources:
        if source.stop is not None and source.stop < source.start:
            yield Problem(("sources", source.at, "stop"), "it stops before it starts; swap the two")
    for array in ("lines", "doors"):
        for line in getattr(spec, array):
            if line.line[:2] == line.line[2:]:
                yield Problem((array, line.at, "line"), "the line has no length; move one end")
    yield from size_problems(spec)


def size_problems(spec: SceneSpec) -> Iterator[Problem]:
    """The limits on the whole population. Past them, nobody is spawned."""
    agents = len(spec.agents) + sum(crowd.count for crowd in spec.crowds)
    ties = len(spec.ties) + sum(map(_ties_within, spec.crowds))
    for count, limit, what in (
        (agents, MOST_AGENTS, "agents"),
        (agents * len(spec.choices), MOST_OPINIONS, "opinions (agents x choices)"),
        (ties, MOST_TIES, "ties"),
    ):
        if count > limit:
            text = f"there are {count:,} {what}, and the limit is {limit:,}; use fewer"
            yield Problem(("crowds",) if spec.crowds else ("agents",), text)


def _ties_within(crowd: CrowdSpec) -> int:
    """About how many ties its groups have."""
    if crowd.group_size == 1:
        return 0
    sizes = crowd.group_sizes(10 * LARGEST_GROUP, np.random.default_rng(0))
    ties = (sizes - 1) @ (sizes if crowd.peer_weight else np.ones_like(sizes))
    return crowd.count * int(ties) // int(sizes.sum())


def written_tables(data: dict[str, Any], array: str) -> list[tuple[int, dict[str, Any]]]:
    """Each table in an array, sound or not, with its place."""
    items = data.get(array)
    listed = enumerate(items if isinstance(items, list) else [])
    return [(at, table) for at, table in listed if isinstance(table, dict)]


def written_names(data: dict[str, Any], array: str) -> list[str]:
    """The name of each table in an array, sound or not."""
    return [str(table.get("name", "")) for _, table in written_tables(data, array)]
