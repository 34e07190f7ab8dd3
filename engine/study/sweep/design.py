"""Which runs a sweep consists of, checked before any of them starts."""

import contextlib
import hashlib
import itertools
import json
import math
import uuid
from collections.abc import Container, Iterable, Iterator
from importlib.metadata import version
from typing import Any

from engine.base.errors import InputError, suggest
from engine.base.parameters import require_count
from engine.core.settings import setting
from engine.formats.recording_schema import KeptMod
from engine.mods.finding import ModSource
from engine.record.provenance import helpers_of, keep_mod, resolved_scene
from engine.scene.scene import Scene
from engine.simulation import Simulation
from engine.study.sweep.keeping import Keeping, family_of, parse_kept
from engine.study.sweep.results import TOTALS
from engine.study.sweep.study import Point, Study, grid_of, values_by_key
from engine.study.sweep.task import Play, Task
from engine.study.sweep.varying import MOST_RUNS

MOST_TRIALS = 12


class Design:
    """Each point runs with every seed. Given each key's values, the points are all combinations."""

    def __init__(
        self,
        scene: Scene,
        vary: dict[str, list[Any]] | list[Point],
        seeds: int,
        first_seed: int | None = None,
        mods: Iterable[ModSource] = (),
        keep: Iterable[str] = (),
    ) -> None:
        require_count("seeds", seeds)
        count = math.prod(map(len, vary.values())) if isinstance(vary, dict) else len(vary)
        if count * seeds > MOST_RUNS:
            raise InputError(f"this sweep has {count * seeds:,} runs; keep it within {MOST_RUNS:,}")
        points = grid_of(vary) if isinstance(vary, dict) else vary
        self.scene, self.given_mods, varied = scene, list(mods), values_by_key(points)
        try:
            # Each value that may name a file once, to take those files in.
            named = ({k: v} for k in varied for v in varied[k] if isinstance(v, str | list | dict))
            scenes = [scene.changed(points[0] | value) for value in named]
            self.sample = sample = self._first_that_loads(varied, points, first_seed)
        except InputError as error:
            raise _reworded(error, varied) from None
        units = {name: metric.unit for name, metric in sample.declared_metrics.items()}
        self.study = Study(
            scene.spec.title or scene.name,
            varied,
            points,
            range(sample.seed, sample.seed + seeds),
            isinstance(vary, dict),
            {k: u for k, u in (units | {key: self._unit_of(key) for key in varied}).items() if u},
            scene.spec.view.plot,
        )
        kept = parse_kept(keep)
        for column in kept:
            self.require_column(column)
        self.play: Play = Keeping(kept)
        given = [mod for mod in sample.mods if mod.source not in sample.scene.spec.mods]
        self.mods = tuple(map(keep_mod, given if "mods" in varied else sample.mods))
        self.helpers = {mod.name: files for mod in sample.mods if (files := helpers_of(mod))}
        self.homes = {mod.name: mod.source for mod in sample.mods}
        self.identity: dict[str, Any] = {
            "version": version("groupforce"),
            "scene": _digest([resolved_scene(sample) | {"seed": 0}, *(s.data for s in scenes)]),
            "varied values": [list(pair) for pair in varied.items()],
            "points": None if self.study.is_grid else points,
            "first seed": sample.seed,
            "mods": [[mod.name, self._digest_of(mod)] for mod in self.mods],
            "kept metrics": sorted(kept) or None,
        }

    def tasks(self, done: Container[tuple[int, int]]) -> Iterator[Task]:
        """Seed by seed, so that a sweep which is cut short has covered every point evenly."""
        for seed, (at, point) in itertools.product(self.study.seeds, enumerate(self.study.points)):
            if (at, seed) not in done:
                yield self.task(at, point, seed)

    def task(self, number: int, point: Point, seed: int) -> Task:
        data, release = self.scene.changed(point).data, self.identity["version"]
        return Task(
            number, seed, self.scene.name, data, self.mods, release, self.helpers, self.play
        )

    def require_column(self, column: str) -> None:
        """Before the runs, when the parts of a metric such as `line_flow.door` are not known."""
        known = list(self.sample.declared_metrics)
        if "@" not in column:
            known += [*TOTALS, *(f"exits.{name}" for name in self.sample.choices), "metrics"]
        switches = any(key.endswith("enabled") or key == "mods" for key in self.study.varied)
        if family_of(column) not in map(family_of, known) and not switches:
            mend = suggest(column.partition("@")[0], known)
            raise InputError(f"'{column}': there is no such metric; {mend}")

    def _unit_of(self, key: str) -> str:
        """Of a system's parameter or an agent key. Other keys have none declared."""
        if key.startswith("systems."):
            with contextlib.suppress(InputError):
                return setting(self.sample.state, key)[2].unit
        column = self.sample.state.agent_keys.targets.get(key.rpartition(".")[2])
        return "s" if key in ("dt", "duration") else getattr(column, "unit", "")

    def _digest_of(self, mod: KeptMod) -> str | None:
        if mod.kind == "python":  # nobody can tell whether it is the same as last time
            return uuid.uuid4().hex
        return _digest([mod.code, self.helpers.get(mod.name)]) if mod.code else None

    def _first_that_loads(
        self, varied: dict[str, list[Any]], points: list[Point], seed: int | None
    ) -> Simulation:
        """One point that loads proves every key. A value that does not is only a failed run."""
        longest = max(map(len, varied.values()), default=0)
        diagonal = ({k: v[n % len(v)] for k, v in varied.items()} for n in range(longest))
        spread = points[:: -math.ceil(len(points) / MOST_TRIALS)]
        errors = []
        for point in [*itertools.islice(diagonal, MOST_TRIALS), *spread]:
            try:
                return Simulation(self.scene.changed(point), seed, self.given_mods)
            except InputError as error:
                errors.append(error)
        raise errors[0]


def _reworded(error: InputError, varied: Iterable[str]) -> InputError:
    lines = str(error).split("\n")
    for at, line in enumerate(lines):
        named = line.removeprefix("--set ").partition(":")[0]
        if line.startswith("--set ") and any(key.startswith(named) for key in varied):
            lines[at] = line.replace("--set", "--vary", 1)
    return InputError("\n".join(lines))


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:20]
