"""Checking a scene's data against the schema, and finding every problem in one go."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel, ValidationError

from engine.errors import suggest
from engine.scene.schema import MOST_AGENTS, SceneSpec

KeyPath = tuple[str | int, ...]
ARRAYS = ("choices", "agents", "ties", "crowds", "sources", "lines", "areas")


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
        problems = problems or _describe_all(errors)
        doomed = {e["loc"][: None if e["type"] == "extra_forbidden" else _depth(e)] for e in errors}
        numbered = _without(numbered, doomed)


def valid_keys(model: type[BaseModel]) -> list[str]:
    keys = (field.alias or name for name, field in model.model_fields.items())
    return [key for key in keys if key != " at"]


def _depth(error: Any) -> int:
    """How much of an error's path names the piece to go on without."""
    return 2 if error["loc"][0] in (*ARRAYS, "systems") else 1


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


def _describe_all(errors: list[Any]) -> list[Problem]:
    problems = [Problem(error["loc"], describe(error)) for error in errors]
    # A mistyped key is one mistake, not an unknown key and a missing one.
    meant = {(*p.path[:-1], p.text.split("'")[-2]) for p in problems if "did you mean" in p.text}
    return [p for p in problems if p.path not in meant]


def describe(error: Any, root: type[BaseModel] = SceneSpec) -> str:
    """One of pydantic's errors in the scene's own terms."""
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        keys = valid_keys(_model_at(root, error["loc"][:-1]))
        return f"unknown key; {suggest(error['loc'][-1], keys)}"
    if kind == "missing":
        return "this key is missing; add it"
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "literal_error":
        options = error["ctx"]["expected"].split("'")[1::2]
        return f"{given!r} is not an option; {suggest(given, filter(None, options))}"
    if kind == "too_long":
        return f"there are more than {error['ctx']['max_length']:,}; use fewer"
    wanted = {
        "model_type": "should be a table, under a [heading]",
        "dict_type": "should be a table, under a [heading]",
        "list_type": "should be a list: [a, b], or tables under a [[double heading]]",
        "float_type": "should be a number, without quotes",
        "int_type": "should be a whole number, without quotes",
        "string_type": "should be text, in quotes",
        "bool_type": "should be true or false",
    }.get(kind, error["msg"].removeprefix("Input ").removeprefix("String "))
    return f"{'this' if isinstance(given, dict | list) else repr(given)[:60]} {wanted}"


def _model_at(model: Any, path: KeyPath) -> type[BaseModel]:
    for key in path:
        model = get_args(model)[0] if isinstance(key, int) else model.model_fields[key].annotation
    return model


def _cross_checks(spec: SceneSpec, data: dict[str, Any]) -> Iterator[Problem]:
    for array in ("choices", "agents", "lines", "areas"):
        seen: Counter[str] = Counter()
        for item in getattr(spec, array):
            seen[item.name] += 1
            if item.name and seen[item.name] > 1:
                yield Problem((array, item.at, "name"), f"'{item.name}' is taken; use another name")
    names = dict.fromkeys(written_names(data, "agents"))
    for tie in spec.ties:
        for key, name in (("agent", tie.agent), ("heeds", tie.heeds)):
            if name not in names:
                mend = suggest(name, list(names)[:2000]) if names else "give an agent that name"
                yield Problem(("ties", tie.at, key), f"no agent is named '{name}'; {mend}")
        if tie.agent == tie.heeds:
            yield Problem(("ties", tie.at), "an agent cannot heed itself; set its self_weight")
    count = len(spec.agents)
    for name, matrix in spec.matrices:
        wrong = matrix is not None and {len(matrix), *map(len, matrix)} != {count}
        if wrong and count == len(written_names(data, "agents")):
            text = f"it needs a row and a column per [[agents]] table; make it {count} x {count}"
            yield Problem(("matrices", name), text)
    if count + sum(crowd.count for crowd in spec.crowds) > MOST_AGENTS:
        yield Problem(("crowds",), f"there are more than {MOST_AGENTS:,} agents; use fewer")


def written_names(data: dict[str, Any], array: str) -> list[str]:
    """The name of each table in an array, sound or not."""
    items = data.get(array)
    tables = [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
    return [str(table.get("name", "")) for table in tables]
