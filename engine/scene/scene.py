"""A scene: plain data, checked, that knows where in its file each key stands."""

import copy
import functools
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from engine.errors import InputError, suggest
from engine.formats.text import read_text
from engine.scene.overrides import merged, override
from engine.scene.places import key_lines
from engine.scene.reading import find_scene, inline_files, parse_toml, presets
from engine.scene.schema import FORMAT
from engine.scene.validation import KeyPath, Problem, validate

MOST_PROBLEMS_SHOWN = 40
Source = str | os.PathLike[str]


class Scene:
    """`data` is the scene as written, with overrides and outside files worked in; treat it as
    read-only. `spec` is the same laid over its preset and parsed, less anything in `problems`.
    """

    def __init__(
        self,
        data: Mapping[str, Any],
        name: str = "scene",
        *,
        overrides: Mapping[str, Any] | None = None,
        path: Path | None = None,
        text: str = "",
        notes: Iterable[str] = (),
    ) -> None:
        self.notes = list(notes)  # what an importer assumed and left out
        self.data, self.name, self.path, self._text = copy.deepcopy(dict(data)), name, path, text
        self._overridden = {override(self.data, *pair) for pair in (overrides or {}).items()}
        if path is not None:
            inline_files(self.data, path.parent)
        self._require_known_format()
        preset, problems = self.data.get("preset", "pedestrian"), []
        if isinstance(preset, str) and preset not in presets():
            mend = suggest(preset, presets())
            problems.append(Problem(("preset",), f"there is no preset '{preset}'; {mend}"))
        self.spec, found = validate(merged(_preset_data(str(preset)), self.data, depth=2))
        self.problems = problems + found

    @classmethod
    def read(
        cls, source: Source | Sequence[Source], overrides: Mapping[str, Any] | None = None
    ) -> Self:
        """Read a bundled scene by its name, or a file."""
        sources = [source] if isinstance(source, str | os.PathLike) else source
        path = find_scene(os.fspath(sources[0]))
        text = read_text(path)
        return cls(parse_toml(text, path), path.stem, overrides=overrides, path=path, text=text)

    def changed(self, overrides: Mapping[str, Any]) -> Self:
        """A copy with those dotted keys set."""
        scene = type(self)(
            self.data,
            self.name,
            overrides=overrides,
            path=self.path,
            text=self._text,
            notes=self.notes,
        )
        scene._overridden |= self._overridden
        return scene

    def where(self, path: KeyPath) -> str:
        """The file, line and key, for a message."""
        key = ".".join(map(str, path))
        if any(path[: len(done)] == done[: len(path)] for done in self._overridden) and (
            path not in self._lines or path in self._overridden
        ):
            return f"--set {key}"
        known = (self._lines.get(path[:depth]) for depth in range(len(path), 0, -1))
        line = next(filter(None, known), None)
        return f"{self.path or self.name}{f', line {line}' if line else ''}: {key}"

    def refuse(self, problems: Iterable[Problem]) -> None:
        """Raise one InputError that lists these problems, if there are any."""
        found = list(dict.fromkeys(problems))
        lines = [f"{self.where(path)}: {text}" for path, text in found[:MOST_PROBLEMS_SHOWN]]
        if len(found) > len(lines):
            lines.append(f"... and {len(found) - len(lines)} more")
        if lines:
            raise InputError("\n".join(lines))

    @functools.cached_property
    def _lines(self) -> dict[KeyPath, int]:
        return key_lines(self._text)

    def _require_known_format(self) -> None:
        number = self.data.setdefault("format", FORMAT)
        if isinstance(number, int) and not 1 <= number <= FORMAT:
            mend = "update groupforce" if number > FORMAT else f"write format = {FORMAT}"
            self.refuse([Problem(("format",), f"this version cannot read format {number}; {mend}")])


@functools.cache
def _preset_data(name: str) -> dict[str, Any]:
    file = presets().get(name)
    return parse_toml(read_text(file), file) if file else {}
