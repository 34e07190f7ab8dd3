"""The order in which a scene comes to life. It goes on past a problem, to report them all."""

from collections.abc import Iterable, Mapping
from typing import Any

from engine.base.errors import InputError, ModError
from engine.core.spawning import populate
from engine.core.stage import Stage, nearest_stage
from engine.core.warnings import scene_warnings
from engine.ecs.components import CORE_COMPONENTS
from engine.ecs.watch import ProgramWatch
from engine.mods.finding import BUILTIN, Mod, ModSource, load_mod, load_named_mod
from engine.mods.registry import Registry
from engine.scene.scene import Scene
from engine.scene.validation import Problem, size_problems, written_tables


def scene_from(source: Any, overrides: Mapping[str, Any] | None = None) -> Scene:
    """Of a bundled scene's name, a file, a scene's data or a Scene."""
    if isinstance(source, Mapping):
        return Scene(source, overrides=overrides)
    if isinstance(source, Scene):
        return source.changed(overrides) if overrides else source
    return Scene.read(source, overrides)


def stage_for(scene: Scene) -> tuple[Stage, list[Problem]]:
    """The stage and what is wrong with it. Of a faulty one, as much as can be built."""
    broken = [p for p in scene.problems if p.path[:1] in (("floor",), ("choices",))]
    spec = scene.spec
    if spec.floor.walkable is None and any(problem.path[0] == "floor" for problem in broken):
        spec = spec.model_copy(update={"choices": []})  # nobody knows the way to them
    names = {at: str(table.get("name", "")) for at, table in written_tables(scene.data, "choices")}
    stage, problems = nearest_stage(spec, names)
    return stage, broken + problems


def load(registry: Registry, sources: Iterable[ModSource], unstaged: list[Problem]) -> None:
    """Set up the built-in systems, then the agents, then the mods, whose setup may use both."""
    state, scene = registry.state, registry.state.scene
    problems = scene.problems + unstaged
    mods = _mods_for(scene, sources, problems)
    for kind in CORE_COMPONENTS:
        registry.add_component(kind, None)
    registry.set_up(load_named_mod(BUILTIN))
    if not any(size_problems(scene.spec)):
        found, walkable = list(populate(state)), state.stage.floor.walkable
        lost_floor = walkable is None and any(p.path[0] == "floor" for p in unstaged)
        lost_floor |= any(
            p.path[0] in ("storeys", "stairs") or "storey" in p.path for p in problems
        )
        problems += [] if lost_floor else found
    try:
        for mod in mods:
            registry.set_up(mod)
    except ModError:
        scene.refuse(problems)  # the mod may only have tripped over a broken scene
        raise
    problems += registry.problems()
    if problems:
        state.population.settle()
        scene.refuse(problems + scene_warnings(state))
    state.population.unclaimed, state.loading = None, False
    registry.runner.settle()
    state.store.watch_with(ProgramWatch())


def _mods_for(scene: Scene, sources: Iterable[ModSource], problems: list[Problem]) -> list[Mod]:
    """The scene's mods, then the user's. One of the user's stands in for a scene's namesake."""
    given: dict[str, Mod] = {}
    for mod in map(load_mod, sources):
        if given.setdefault(mod.name, mod).file != mod.file:
            both = f"{given[mod.name].file} and {mod.file}"
            raise InputError(f"{both}: two mods are named '{mod.name}'; rename one of them")
    mods = []
    for name in dict.fromkeys(scene.spec.mods):
        try:
            mods.append(given.pop(name) if name in given else load_named_mod(name))
        except ModError:
            raise
        except InputError as error:
            problems.append(Problem(("mods",), str(error)))
    return [mod for mod in (*mods, *given.values()) if mod.name != BUILTIN]
