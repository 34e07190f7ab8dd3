"""Writing a scene's data as TOML that a person can go on editing."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from engine.base.errors import InputError
from engine.base.whole_files import cannot_write

WIDTH = 100
_FIRST = ("format", "title", "name", "agent", "heeds", "position")
_TABLES: tuple[str, ...] = ("card", "view", "floor", "storeys", "stairs", "doors", "zones")
_TABLES += ("places", "choices", "defaults", "agents", "ties", "matrices", "crowds")


def scene_text(data: Mapping[str, Any], comment: str = "") -> str:
    """TOML, with each line of the comment as a # line on top."""
    printable = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    lines = [*(f"# {line}" for line in printable), *_lines(data)]
    return "\n".join(lines).strip() + "\n"


def write_scene(data: Mapping[str, Any], path: Path, comment: str = "") -> None:
    """Write a new scene file. One that exists is never replaced."""
    text = scene_text(data, comment)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: this file exists; choose another name") from None
    except OSError as error:
        raise cannot_write(path, error) from None


def _lines(data: Mapping[str, Any]) -> Iterator[str]:
    """Plain keys first, as TOML demands, and then the tables in the order that people read them."""
    tables = [
        key for key, value in data.items() if isinstance(value, Mapping) or _are_tables(value)
    ]
    yield from _pairs({key: value for key, value in data.items() if key not in tables})
    for key in _ranked(tables, _TABLES):
        value, name = data[key], _key(key)
        if not isinstance(value, Mapping):
            for table in value:
                yield from ("", f"[[{name}]]", *_pairs(table))
        elif key == "systems" and _are_tables(list(value.values())):
            for system, table in value.items():
                yield from ("", f"[{name}.{_key(system)}]", *_pairs(table))
        else:
            yield from ("", f"[{name}]", *_pairs(value))


def _pairs(table: Mapping[str, Any]) -> Iterator[str]:
    for key in _ranked(list(table), _FIRST):
        line = f"{_key(key)} = {value_text(value := table[key])}"
        if len(line) <= WIDTH or not isinstance(value, list | tuple):
            yield line
        else:
            yield from (f"{_key(key)} = [", *(f"    {value_text(item)}," for item in value), "]")


def value_text(value: Any) -> str:
    """One value as TOML, on one line."""
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {value_text(part)}" for key, part in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, float):
        return repr(float(value))
    return tomli_w.dumps({"": value}).removeprefix('"" = ').removesuffix("\n")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else value_text(key)


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Mapping) for v in value)


def _ranked(keys: list[str], first: tuple[str, ...]) -> list[str]:
    return sorted(keys, key=lambda key: first.index(key) if key in first else len(first))
