"""What a scene asks of the readers of other programs' files, which it does not know."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

SUFFIXES = {".csv": "csv", ".tsv": "csv", ".fds": "fds", ".wkt": "wkt", ".dxf": "dxf"}
SUFFIXES |= {".scenario": "vadere", ".zip": "web", ".json": "web"}


class Import(NamedTuple):
    name: str
    data: dict[str, Any]  # as a scene file has it
    notes: list[str]  # what was assumed and left out
    origins: dict[tuple[str | int, ...], str]  # the file and line that each key came from
    counts: dict[str, int]  # of things as the files list them
    layers: dict[tuple[str, str], list[Any]]  # a drawing's lines in m, by layer and role


reader: Callable[[Sequence[Path]], Import]  # the package `engine` plugs it in


def foreign_kind(path: Path) -> str | None:
    """The kind of another program's file that it is. A folder may be a JuPedSim web scenario."""
    is_web = os.path.isfile(path / "config.json")  # noqa: PTH113 (is_file raises on a long name)
    return "web" if is_web else SUFFIXES.get(path.suffix.lower())


def name_of(path: Path) -> str:
    """That of the scene which it makes. A web scenario's config is known by its folder."""
    path = Path(os.path.abspath(path))  # noqa: PTH100 (a link keeps its own name)
    return (path.parent if path.name.lower() == "config.json" else path).stem or "scene"
