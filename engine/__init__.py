"""The groupforce engine. The names exported here are its public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.base import notebook as _notebook
from engine.scene import importing as _importing

if TYPE_CHECKING:
    from engine.base.arrays import Floats as Floats
    from engine.base.arrays import Ints as Ints
    from engine.base.errors import InputError as InputError
    from engine.base.errors import ModError as ModError
    from engine.base.kernel import helper as helper
    from engine.base.kernel import kernel as kernel
    from engine.base.kernel import prange as prange
    from engine.base.parameters import Parameter as Parameter
    from engine.base.parameters import metric as metric
    from engine.core.layer import Layer as Layer
    from engine.ecs.columns import Column as Column
    from engine.ecs.columns import Component as Component
    from engine.ecs.components import Body as Body
    from engine.ecs.components import Choice as Choice
    from engine.ecs.components import Drive as Drive
    from engine.ecs.components import Group as Group
    from engine.ecs.components import Opinion as Opinion
    from engine.ecs.components import Position as Position
    from engine.ecs.components import Senses as Senses
    from engine.ecs.components import Velocity as Velocity
    from engine.ecs.goals import Goal as Goal
    from engine.ecs.system import System as System
    from engine.formats.trajectories import open_trajectories as open_trajectories
    from engine.record.recording import Recorder as Recorder
    from engine.scene.scene import Scene as Scene
    from engine.simulation import Simulation as Simulation
    from engine.study.animation import animate as animate
    from engine.study.compare.comparing import compare as compare
    from engine.study.fit.fitting import fit as fit
    from engine.study.headless import run_headless as run_headless
    from engine.study.sweep.from_python import sweep as sweep
    from engine.window.canvas import Canvas as Canvas
    from engine.window.picture import Painter as Painter
    from engine.window.picture import save_picture as save_picture

# Imported on first use, so that `groupforce --help` and the first frame need not wait for numba.
_HOMES = {
    "base.arrays": "Floats Ints",
    "ecs.columns": "Column Component",
    "ecs.components": "Body Choice Drive Group Opinion Position Senses Velocity",
    "ecs.goals": "Goal",
    "base.kernel": "helper kernel prange",
    "base.parameters": "Parameter metric",
    "ecs.system": "System",
    "base.errors": "InputError ModError",
    "formats.trajectories": "open_trajectories",
    "scene.scene": "Scene",
    "simulation": "Simulation",
    "study.headless": "run_headless",
    "study.animation": "animate",
    "study.compare.comparing": "compare",
    "study.fit.fitting": "fit",
    "study.sweep.from_python": "sweep",
    "record.recording": "Recorder",
    "window.canvas": "Canvas",  # it imports pygame, so mods name it under TYPE_CHECKING
    "core.layer": "Layer",
    "window.picture": "Painter save_picture",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}


def _import_files(paths: Any) -> _importing.Import:
    from engine.formats.plans.importer import import_files

    return import_files(paths)


def _picture(sim: Any) -> bytes:
    from engine.study.animation import picture_of

    return picture_of(sim)


# Joined here, since a scene knows no other program's format, and a simulation no painter.
_importing.reader, _notebook.picture = _import_files, _picture

if not TYPE_CHECKING:
    __all__ = sorted(_HOME_OF.keys() - {"Canvas", "Painter", "save_picture"})  # no pygame

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            return import_module("importlib.metadata").version("groupforce")
        if name == "toolkit":
            return import_module("engine.toolkit")
        if name not in _HOME_OF:
            raise AttributeError(f"groupforce has no attribute '{name}'")
        return getattr(import_module(f"engine.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*_HOME_OF, "toolkit", "__version__"]
