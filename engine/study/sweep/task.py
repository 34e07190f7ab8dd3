"""One run of a sweep, in a form that can go to another process or machine."""

import functools
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from engine.base.errors import InputError
from engine.formats.recording_schema import KeptMod

Outcome = dict[str, Any]  # a summary, or {"error": why}
Files = tuple[tuple[str, bytes], ...]  # paths from a mod's folder, and their contents
Play = Callable[[Any], Outcome]  # takes a simulation to its end; it must pickle


@dataclass(frozen=True)
class Task:
    point: int
    seed: int
    name: str
    scene: dict[str, Any]
    mods: tuple[KeptMod, ...]
    version: str
    helpers: dict[str, Files]  # by mod
    play: Play


def perform(task: Task, homes: dict[str, str] | None = None) -> Outcome:
    """Run it to its end. `homes` says where mod files are, for a worker on their own machine."""
    if (installed := version("groupforce")) != task.version:
        return {"error": f"the worker has groupforce {installed}; install {task.version}"}
    sources = [
        _source_of(mod, task.helpers.get(mod.name, ()), (homes or {}).get(mod.name))
        for mod in task.mods
    ]
    outcome = outcome_of(task, sources)
    for source in sources if "error" in outcome else ():  # so the row is the same wherever it ran
        outcome["error"] = outcome["error"].replace(source, Path(source).name)
    return outcome


def outcome_of(task: Task, mods: Sequence[Any]) -> Outcome:
    from engine.scene.scene import Scene
    from engine.simulation import Simulation

    try:
        return task.play(Simulation(Scene(task.scene, task.name), task.seed, mods))
    except (Exception, SystemExit) as error:
        return {"error": str(error) if isinstance(error, InputError) else repr(error)}


def _source_of(mod: KeptMod, helpers: Files, home: str | None) -> str:
    """A mod's name or file. One that was edited during the sweep runs as it was at the start."""
    if mod.code is None:
        return mod.name
    if home and _holds(Path(home).parent, ((Path(home).name, mod.code), *helpers)):
        return home
    folder = _unpacked(((f"{mod.name}.py", mod.code), *helpers))
    return str(Path(folder.name, f"{mod.name}.py").resolve())


def _holds(folder: Path, files: Files) -> bool:
    return all(
        (folder / name).is_file() and (folder / name).read_bytes() == text for name, text in files
    )


@functools.cache
def _unpacked(files: Files) -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory(prefix="groupforce-mod-")
    for name, text in files:
        (file := Path(folder.name, name)).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(text)
    return folder
