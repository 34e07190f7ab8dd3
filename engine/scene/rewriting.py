"""Writing changed data into the text of a scene, so that its comments and its order stay."""

import re
import tomllib
from collections.abc import Mapping
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable

from engine.scene.writing import scene_text, value_text

LONGEST = 300_000  # characters; beyond this, tomlkit would take many seconds
_HEADED = re.compile(
    r"^((?:[ \t]*#.*\n\s*)+)^([ \t]*\[\[?[^\[\]\n,=]+\]\]?)(?=[ \t]*(?:#|$))", re.M
)
_TUCKED = re.compile(r"^(.*?) #\u2063(\d+)\u2063", re.M)


def rewritten(text: str, data: Mapping[str, Any]) -> str:
    """TOML for `data`, as like `text` as it can be. Failing that, the comments go on top."""
    plain, text = scene_text(data), text.replace("\r\n", "\n")
    wanted = tomllib.loads(plain)
    if text.strip() and len(text) + len(plain) < LONGEST:
        try:
            merged = _merged(text, wanted)
            if tomllib.loads(merged) == wanted:
                return merged
        except (TOMLKitError, ValueError, LookupError, TypeError):
            pass  # an unusual layout, which the plain way still saves
    return scene_text(data, "\n".join(re.findall(r"(?:^|[ \t])# ?(.*)", text, re.M)))


def _merged(text: str, wanted: dict[str, Any]) -> str:
    # To tomlkit, a comment above a heading ends the table before. So that it stays with its own
    # table, it is tucked into the heading's line for the while.
    above: list[str] = []

    def tuck(match: re.Match[str]) -> str:
        above.append(match[1])
        return f"{match[2]} #\u2063{len(above) - 1}\u2063"

    opening = re.match(r"(?:[ \t]*#.*\n|\n)*", text)  # this is about the whole file
    head = opening[0] if opening else ""
    document = tomlkit.parse(_HEADED.sub(tuck, text[len(head) :].rstrip("\n") + "\n"))
    _update(document, tomllib.loads(text), wanted, top=True)
    body = re.sub(
        r"(?<=[^\n])\n(?=\[\[?[A-Za-z][^\n,]*$)", "\n\n", document.as_string(), flags=re.M
    )
    body = _TUCKED.sub(lambda match: above[int(match[2])] + match[1], body)
    return head + body.strip("\n") + "\n"


def _update(table: Any, old: dict[str, Any], new: dict[str, Any], top: bool = False) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        before = old.get(key)
        if before == value and isinstance(before, bool) == isinstance(value, bool):
            continue
        if isinstance(before, dict) and isinstance(value, dict):
            _update(table[key], before, value)
        elif before and value and isinstance(before, list) and isinstance(value, list):
            _update_list(table[key], before, value)
        elif top:
            table[key] = tomlkit.parse(scene_text({key: value})).item(key)
        elif isinstance(value, dict) and _holds_only_tables(table):
            table[key] = _table(value)
        else:
            table[key] = tomlkit.value(value_text(value))


def _update_list(items: Any, old: list[Any], new: list[Any]) -> None:
    """An item that has changed keeps its place and its comments."""
    steps = SequenceMatcher(None, [*map(_identity, old)], [*map(_identity, new)], autojunk=False)
    for _, first, last, start, end in reversed(steps.get_opcodes()):
        paired = min(last - first, end - start)
        for k in reversed(range(first + paired, last)):
            del items[k]
        for k in range(paired, end - start):
            value = new[start + k]
            made = _table(value) if isinstance(items, AoT) else tomlkit.value(value_text(value))
            items.insert(first + k, made)
        for k in range(paired):
            before, value = old[first + k], new[start + k]
            if isinstance(before, dict) and isinstance(value, dict):
                _update(items[first + k], before, value)
            elif before != value:
                items[first + k] = tomlkit.value(value_text(value))


def _identity(item: Any) -> str:
    return repr(item.get("name", item) if isinstance(item, dict) else item)


def _holds_only_tables(table: Any) -> bool:
    """As [systems] does."""
    tables = (isinstance(v, Mapping) and not isinstance(v, InlineTable) for v in table.values())
    return bool(table) and all(tables)


def _table(keys: dict[str, Any]) -> Any:
    return tomlkit.parse(scene_text({"table": keys}))["table"]
