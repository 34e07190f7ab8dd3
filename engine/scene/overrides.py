"""Changing a scene's data by dotted key, as `--set` and sweeps do."""

import tomllib
from typing import Any

from engine.base.errors import InputError, suggest
from engine.scene.validation import ARRAYS, KeyPath


def parse_value(text: str) -> Any:
    """A value as TOML would read it. A bare word is text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: write KEY=VALUE, such as systems.perception.radius=3")
    return key.strip(), parse_value(value)


def override(data: dict[str, Any], dotted: str, value: Any) -> KeyPath:
    """Set a key in place. An item of an array goes by its name, or its place from 0."""
    path: KeyPath = ()
    node: Any = data
    words = dotted.split(".")
    for depth, word in enumerate(words, 1):
        if not isinstance(node, dict | list):
            raise InputError(f"--set {dotted}: '{words[depth - 2]}' has no parts; set it whole")
        key = _item(node, word, dotted) if isinstance(node, list) else word
        path += (key,)
        if depth == len(words):
            node[key] = value  # type: ignore[index]
        elif isinstance(node, dict):
            node = node.setdefault(key, [] if depth == 1 and key in ARRAYS else {})
        else:
            node = node[int(key)]
    return path


def value_of(data: dict[str, Any], dotted: str) -> Any:
    """What is written at a key that `override` could set, or None."""
    node: Any = data
    for word in dotted.split("."):
        if isinstance(node, list):
            node = node[_item(node, word, dotted)]
        elif isinstance(node, dict):
            node = node.get(word, [] if node is data and word in ARRAYS else None)
        else:
            return None
    return node


def merged(base: dict[str, Any], top: dict[str, Any], depth: int) -> dict[str, Any]:
    """`top` laid over `base`, joining tables down to that depth."""
    both = {
        key: merged(base[key], value, depth - 1)
        for key, value in top.items()
        if depth > 0 and isinstance(value, dict) and isinstance(base.get(key), dict)
    }
    return base | top | both


def _item(items: list[Any], word: str, dotted: str) -> int:
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    if word in names:
        return names.index(word)
    if word.isdecimal() and int(word) < len(items):
        return int(word)
    known = [str(name or at) for at, name in enumerate(names)]
    raise InputError(f"--set {dotted}: the scene has no item '{word}'; {suggest(word, known)}")
