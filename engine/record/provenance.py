"""What it takes to play a run again: the scene with nothing left to defaults, and the mods."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from engine.base.parameters import parameters_of
from engine.ecs.columns import Column
from engine.ecs.components import Choice, Drive, Opinion, Position, Velocity
from engine.formats.recording_schema import KeptMod
from engine.mods.finding import Mod, bundled_mods, installed_mods
from engine.simulation import Simulation


def resolved_scene(sim: Simulation) -> dict[str, Any]:
    """The scene as first loaded, with its preset and every default written in."""
    data, spec = sim.first_scene.data, sim.first_scene.spec
    floor = spec.floor.model_dump(include={"field", "cell"}, exclude_none=True)
    resolved = data | {
        "preset": spec.preset,
        "dt": spec.dt,
        "duration": spec.duration,
        "seed": sim.seed,
        "floor": data.get("floor", {}) | floor,
        "defaults": spec.defaults | _unset_agent_keys(sim),
        "systems": _settings(sim),
    }
    return json.loads(json.dumps(resolved, default=plain))


def _unset_agent_keys(sim: Simulation) -> dict[str, Any]:
    """The plain numbers that an agent gets when no table gives it one."""
    return {
        key: column.default
        for key, column in sim.state.agent_keys.targets.items()
        if isinstance(column, Column)
        and key not in sim.first_scene.spec.defaults
        and type(column.default) is float
        and not column.width
        and column is not Drive.delay  # a given delay counts from the agent's arrival
        and np.isfinite(column.default)
        and not any(sim.state.agent_keys.problems({key: column.default}))
    }


def _settings(sim: Simulation) -> dict[str, dict[str, Any]]:
    settings = dict(sim.first_scene.spec.systems)
    for name, values in sim.first_settings.items():
        declared = parameters_of(sim.systems[name]) if name in sim.systems else {}
        # A value that a mod's setup has changed is left to that setup, which will run again.
        untouched = {
            key: value
            for key, value in values.items()
            if key == "enabled" or (key in declared and value == declared[key].default)
        }
        settings[name] = untouched | settings.get(name, {})
    return settings


def plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def keep_mod(mod: Mod) -> KeptMod:
    file = Path(mod.file)
    if mod.source == mod.name and mod.name in (*bundled_mods(), *installed_mods()):
        return KeptMod(mod.name, "named", None)
    if Path(mod.source).is_absolute() and Path(mod.source).is_file():
        return KeptMod(mod.name, "file", Path(mod.source).read_bytes())
    return KeptMod(mod.name, "python", file.read_bytes() if file.is_file() else None)


def helpers_of(mod: Mod) -> tuple[tuple[str, bytes], ...]:
    """The files that a mod file imports from its own folder, each by its path from there."""
    home = Path(mod.source).parent
    others = {Path(file): text for file, text in mod.texts.items() if file != mod.source}
    beside = [file for file in sorted(others) if mod.is_file and file.is_relative_to(home)]
    return tuple((file.relative_to(home).as_posix(), others[file]) for file in beside)


def fingerprint(sim: Simulation) -> str:
    """A digest of the present state, to the last bit."""
    order = np.argsort(sim.entities)
    digest = hashlib.sha256(sim.entities[order].tobytes())
    for kind in (Position, Velocity, Opinion, Choice):
        digest.update(sim[kind][order].tobytes())
    return digest.hexdigest()
