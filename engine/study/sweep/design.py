"""Which runs a sweep consists of, checked before any of them starts."""

import contextlib
import hashlib
import itertools
import json
import math
from collections.abc import Container, Iterator, Sequence
from importlib.metadata import version
from typing import Any

from engine.base.errors import InputError
from engine.core.settings import setting
from engine.record.provenance import helpers_of, keep_mod, resolved_scene
from engine.scene.scene import Scene
from engine.simulation import Simulation
from engine.study.sweep.task import Task
from engine.study.sweep.varying import MOST_RUNS

MOST_TRIALS = 12


class Design:
    """Every combination of the varied values is a point, and each point runs with every seed."""

    def __init__(
        self,
        scene: Scene,
        varied: dict[str, list[Any]],
        seeds: int,
        first_seed: int | None = None,
        mods: Sequence[str] = (),
    ) -> None:
        if (runs := seeds * math.prod(map(len, varied.values()))) > MOST_RUNS:
            raise InputError(f"this sweep has {runs:,} runs; keep it within {MOST_RUNS:,}")
        self.scene, self.varied, self.runs = scene, varied, runs
        self.points = [
            dict(zip(varied, v, strict=True)) for v in itertools.product(*varied.values())
        ]
        try:
            # Each value once, to take in the files that values name.
            scenes = [scene.changed(self.points[0] | {k: v}) for k in varied for v in varied[k]]
            self.sample = self._first_that_loads(first_seed, mods)
        except InputError as error:
            raise self._reworded(error) from None
        self.seeds = range(self.sample.seed, self.sample.seed + seeds)
        given = [mod for mod in self.sample.mods if mod.source not in self.sample.scene.spec.mods]
        self.mods = tuple(map(keep_mod, given if "mods" in varied else self.sample.mods))
        self.helpers = {mod.name: files for mod in self.sample.mods if (files := helpers_of(mod))}
        self.homes = {mod.name: mod.source for mod in self.sample.mods}
        self.identity: dict[str, Any] = {
            "version": version("groupforce"),
            "scene": _digest(
                [resolved_scene(self.sample) | {"seed": 0}, *(s.data for s in scenes)]
            ),
            "varied values": [list(pair) for pair in varied.items()],
            "first seed": self.seeds.start,
            "mods": [
                [mod.name, mod.code and _digest([mod.code, self.helpers.get(mod.name)])]
                for mod in self.mods
            ],
        }

    def tasks(self, done: Container[tuple[int, int]]) -> Iterator[Task]:
        """Seed by seed, so that a sweep which is cut short has covered every point evenly."""
        for seed, (point, values) in itertools.product(self.seeds, enumerate(self.points)):
            if (point, seed) not in done:
                data = self.scene.changed(values).data
                release = self.identity["version"]
                yield Task(point, seed, self.scene.name, data, self.mods, release, self.helpers)

    def unit_of(self, key: str) -> str:
        """Of a system's parameter or an agent key. Other keys have none declared."""
        if key.startswith("systems."):
            with contextlib.suppress(InputError):
                return setting(self.sample.state, key)[2].unit
        column = self.sample.state.agent_keys.targets.get(key.rpartition(".")[2])
        return "s" if key in ("dt", "duration") else getattr(column, "unit", "")

    def _first_that_loads(self, seed: int | None, mods: Sequence[str]) -> Simulation:
        """One point that loads proves every key. A value that does not is only a failed run."""
        longest = max(map(len, self.varied.values()), default=0)
        diagonal = ({k: v[n % len(v)] for k, v in self.varied.items()} for n in range(longest))
        spread = self.points[:: -math.ceil(len(self.points) / MOST_TRIALS)]
        errors = []
        for point in [*itertools.islice(diagonal, MOST_TRIALS), *spread]:
            try:
                return Simulation(self.scene.changed(point), seed, mods)
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _reworded(self, error: InputError) -> InputError:
        lines = str(error).split("\n")
        for at, line in enumerate(lines):
            named = line.removeprefix("--set ").partition(":")[0]
            if line.startswith("--set ") and any(key.startswith(named) for key in self.varied):
                lines[at] = line.replace("--set", "--vary", 1)
        return InputError("\n".join(lines))


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:20]
