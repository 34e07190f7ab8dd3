"""A scene: plain data, checked, that knows where in its files each key stands."""

import copy
import functools
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from engine.base.errors import InputError, suggest
from engine.base.text import MOST_SCENE_BYTES, read_text, require_legible
from engine.scene import importing
from engine.scene.inlining import inline_areas, inline_tables
from engine.scene.key_lines import key_lines
from engine.scene.migration import migrate
from engine.scene.overrides import merged, override
from engine.scene.reading import find_scene, parse_toml, presets
from engine.scene.references import reference_problems
from engine.scene.validation import KeyPath, Problem, distinct, validate

MOST_PROBLEMS_SHOWN = 40
MOST_ALIKE_SHOWN = 3  # one slip in a table's header is a problem in each of its rows
Source = str | os.PathLike[str]


class Scene:
    """`data` is the scene as written, with overrides and outside files worked in; treat it as
    read-only. `spec` is the same laid over its preset and parsed, less anything in `problems`.

    `notes` say what a reader assumed and left out. An imported scene has no `path`, and `counts`
    has the things that its files listed.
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
        origins: Mapping[KeyPath, str] | None = None,
    ) -> None:
        self.name, self.path, self._text = name, path, text
        self.notes, self._origins = list(notes), dict(origins or {})
        self.counts: dict[str, int] | None = None
        self._overridden: set[KeyPath] = set()
        try:
            self.data = copy.deepcopy(dict(data))
        except RecursionError:
            raise InputError(f"{path or name}: the tables nest too deep; flatten them") from None
        try:
            migrate(self.data)
        except InputError as error:
            self.refuse([Problem(("format",), str(error))])
        problems = self._work_in(overrides or {}, path.parent if path else Path())
        preset = self.data.get("preset", "pedestrian")
        if isinstance(preset, str) and preset not in presets():
            mend = suggest(preset, presets())
            problems.append(Problem(("preset",), f"there is no preset '{preset}'; {mend}"))
        self.spec, found = validate(merged(_preset_data(str(preset)), self.data, depth=2))
        found += reference_problems(self.spec, self.data)
        told = {problem.path for problem in problems}
        self.problems = problems + [problem for problem in found if problem.path not in told]

    @classmethod
    def read(
        cls, source: Source | Sequence[Source], overrides: Mapping[str, Any] | None = None
    ) -> Self:
        """Read a bundled scene by its name, a scene file, or other programs' files."""
        sources = [source] if isinstance(source, str | os.PathLike) else source
        if len(sources) != 1 or importing.foreign_kind(Path(sources[0])):
            return cls.imported(importing.reader(list(map(Path, sources))), overrides)
        path = find_scene(os.fspath(sources[0]))
        notes: list[str] = []
        text = read_text(path, notes, MOST_SCENE_BYTES)
        data = parse_toml(text, path)
        scene = cls(data, path.stem, overrides=overrides, path=path, text=text, notes=notes)
        require_legible(data, path)
        return scene

    @classmethod
    def imported(cls, found: importing.Import, overrides: Mapping[str, Any] | None = None) -> Self:
        """The scene that other programs' files make."""
        scene = cls(
            found.data, found.name, overrides=overrides, notes=found.notes, origins=found.origins
        )
        scene.counts = found.counts
        return scene

    def changed(self, overrides: Mapping[str, Any]) -> Self:
        """A copy with those dotted keys set."""
        replaced = {(key,) for key in overrides}
        scene = type(self)(
            self.data,
            self.name,
            overrides=overrides,
            path=self.path,
            text=self._text,
            notes=self.notes,
            origins={at: place for at, place in self._origins.items() if at[:1] not in replaced},
        )
        scene._overridden |= self._overridden  # noqa: SLF001 (of its own class)
        scene.counts = self.counts
        return scene

    def where(self, path: KeyPath) -> str:
        """The file, line and key, for a message."""
        key = ".".join(map(str, path))
        if any(path[: len(done)] == done[: len(path)] for done in self._overridden) and (
            path not in self._lines or path in self._overridden
        ):
            return f"--set {key}"
        stems = [path[:depth] for depth in range(len(path), 0, -1)]
        if stem := next((stem for stem in stems if stem in self._origins), None):
            rest = path[len(stem) : len(stem) + 1]
            return f"{self._origins[stem]}: {rest[0]}" if rest else self._origins[stem]
        line = next(filter(None, map(self._lines.get, stems)), None)
        return f"{self.path or self.name}{f', line {line}' if line else ''}: {key}"

    def describe(self, problems: Iterable[Problem]) -> list[str]:
        """A line for each problem, with its place. Of very many, some stand for the rest."""
        found = distinct(problems)
        alike: Counter[tuple[KeyPath, str]] = Counter()
        lines: list[str] = []
        for path, text in found:
            alike[kind := (path[:1] + path[2:], text)] += 1
            if alike[kind] <= MOST_ALIKE_SHOWN and len(lines) < MOST_PROBLEMS_SHOWN:
                line = f"{self.where(path)}: {text}"
                line = line if len(line) < 600 else f"{line[:350]} ... {line[-200:]}"
                lines.append("".join(c if c.isprintable() else repr(c)[1:-1] for c in line))
        return lines + [f"... and {len(found) - len(lines):,} more"] * (len(found) > len(lines))

    def refuse(self, problems: Iterable[Problem]) -> None:
        """Raise one InputError that lists these problems, if there are any."""
        if lines := self.describe(problems):
            raise InputError("\n".join(lines))

    @functools.cached_property
    def _lines(self) -> dict[KeyPath, int]:
        return key_lines(self._text)

    def _work_in(self, overrides: Mapping[str, Any], folder: Path) -> list[Problem]:
        """An override may name another table, or change an agent that a table lists."""
        early = {key: value for key, value in overrides.items() if key.startswith("tables")}
        self._overridden |= {override(self.data, *pair) for pair in early.items()}
        problems = list(inline_tables(self.data, folder, self._origins, self.notes))
        late = {key: value for key, value in overrides.items() if key not in early}
        self._overridden |= {override(self.data, *pair) for pair in late.items()}
        return problems + list(inline_areas(self.data, folder, self.notes))


@functools.cache
def _preset_data(name: str) -> dict[str, Any]:
    file = presets().get(name)
    return parse_toml(read_text(file), file) if file else {}
