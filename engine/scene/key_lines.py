"""Finding the line of a TOML file on which a key stands; tomllib does not say."""

import re
from collections import Counter

from engine.scene.validation import KeyPath

_KEY = r"""((?:[\w-]+|"[^"]*"|'[^']*')(?:\s*\.\s*(?:[\w-]+|"[^"]*"|'[^']*'))*)"""
_HEADING = re.compile(rf"\s*(\[\[?)\s*{_KEY}\s*]]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(rf"\s*{_KEY}\s*=")


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line of each heading and key. What is inside an inline table or array has none."""
    lines: dict[KeyPath, int] = {}
    items: Counter[KeyPath] = Counter()
    table: KeyPath = ()
    in_string = False
    for number, line in enumerate(text.split("\n"), 1):
        path: KeyPath = ()
        if not in_string and (heading := _HEADING.match(line)):
            keys = _split(heading[2])
            if heading[1] == "[[":
                items[keys] += 1
            for depth, key in enumerate(keys, 1):
                path += (key, items[keys[:depth]] - 1) if keys[:depth] in items else (key,)
            table = path
        elif not in_string and (assignment := _ASSIGNMENT.match(line)):
            path = table + _split(assignment[1])
        for depth in range(1, len(path) + 1):
            lines.setdefault(path[:depth], number)
        in_string ^= bool((line.count('"""') + line.count("'''")) % 2)
    return lines


def _split(dotted: str) -> KeyPath:
    return tuple(key.strip("\"'") for key in re.findall(r"""[\w-]+|"[^"]*"|'[^']*'""", dotted))
