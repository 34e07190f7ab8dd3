"""What a scene asks of the readers of other programs' files, which it does not know."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

SUFFIXES = {".csv": "csv", ".tsv": "csv", ".fds": "fds", ".wkt": "wkt", ".dxf": "dxf"}


class Import(NamedTuple):
    name: str
    data: dict[str, Any]  # as a scene file has it
    notes: list[str]  # what was assumed and left out
    origins: dict[tuple[str | int, ...], str]  # the file and line that each key came from
    counts: dict[str, int]  # of things as the files list them
    layers: dict[tuple[str, str], list[Any]]  # a drawing's lines in m, by layer and role


reader: Callable[[Sequence[Path]], Import]  # the package `engine` plugs it in


def is_foreign(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES
