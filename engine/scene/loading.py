"""The order in which a scene comes to life. It goes on past a problem, to report them all."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from engine.ecs.mods import BUILTIN, Mod, ModSource, load_mod, load_named_mod
from engine.errors import InputError, ModError
from engine.scene.scene import Scene
from engine.scene.spawning import key_problems, populate
from engine.scene.stage import Stage, build_stage, empty_stage
from engine.scene.validation import Problem, written_names

if TYPE_CHECKING:
    from engine.simulation import Simulation


def stage_for(scene: Scene) -> tuple[Stage, list[Problem]]:
    """The stage, or an empty one and the reasons, if the floor or the choices are at fault."""
    if broken := [p for p in scene.problems if p.path[:1] in (("floor",), ("choices",))]:
        return empty_stage(), broken
    return build_stage(scene.spec)


def load_into(sim: "Simulation", sources: Iterable[ModSource], unstaged: list[Problem]) -> None:
    """Set up the built-in systems, then the agents, then the mods, whose setup may use both."""
    scene = sim.scene
    problems = scene.problems + unstaged
    mods = _mods_for(scene, sources, problems)
    sim._registry.set_up(load_named_mod(BUILTIN))
    if unstaged:
        sim._population.keys.choices = written_names(scene.data, "choices")
    elif not any(problem.path == ("crowds",) for problem in problems):
        problems += populate(sim)
    try:
        for mod in mods:
            sim._registry.set_up(mod)
    except ModError:
        scene.refuse(problems)  # the mod may only have tripped over a broken scene
        raise
    scene.refuse([*problems, *key_problems(sim), *sim._registry.problems()])
    sim._population.unclaimed, sim._runner.loading = None, False
    sim._runner.settle()


def _mods_for(scene: Scene, sources: Iterable[ModSource], problems: list[Problem]) -> list[Mod]:
    """The scene's mods, then the user's. One of the user's stands in for a scene's namesake."""
    given = {mod.name: mod for mod in map(load_mod, sources) if mod.name != BUILTIN}
    mods = []
    for name in dict.fromkeys(scene.spec.mods):
        try:
            mods.append(given.pop(name) if name in given else load_named_mod(name))
        except ModError:
            raise
        except InputError as error:
            problems.append(Problem(("mods",), str(error)))
    return [mod for mod in mods if mod.name != BUILTIN] + list(given.values())
