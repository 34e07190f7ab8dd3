"""Playing a recorded run again, and comparing the two."""

from collections import deque
from collections.abc import Sequence
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path

import numpy as np

from engine.base.errors import InputError
from engine.formats.trajectories import Frame, RecordedRun
from engine.mods.finding import ModSource, load_mod, load_named_mod
from engine.record.provenance import keep_mod
from engine.record.recording import Recorder
from engine.scene.scene import Scene
from engine.simulation import Simulation
from engine.study.headless import step_until


class ActionFailed(InputError):
    """A recorded action cannot be done again, as when its agent has already left."""

    def __init__(self, problem: str, tick: int) -> None:
        super().__init__(problem)
        self.tick = tick


def restart(run: RecordedRun, mods: Sequence[ModSource] = ()) -> Simulation:
    """The run's simulation at tick 0. A mod that is not bundled or installed must be in `mods`."""
    run.require_repeatable()
    given = {load_mod(source).name: source for source in mods}
    sources: list[ModSource] = []
    for mod in run.mods:
        if mod.name in given:
            sources.append(given.pop(mod.name))
        elif mod.kind == "named":
            sources.append(load_named_mod(mod.name).source)  # never a file, whatever the name
        else:
            raise InputError(
                f"{run.path}: the run used the mod '{mod.name}', and a recording never runs code; "
                f"pass --mod {mod.name}.py. 'groupforce export' writes out the text that was kept"
            )
    sim = Simulation(Scene(run.scene, run.name), run.seed, [*sources, *given.values()])
    for slot in sim.systems.slots:
        if slot.trusted and slot.name not in sim.scene.data.get("systems", {}):
            slot.system.enabled = False  # it was built in after the recording was made
    return sim


def changes_since(run: RecordedRun, sim: Simulation) -> list[str]:
    """What is known to differ from the time of the recording."""
    then = {mod.name: mod.code for mod in run.mods}
    changes = [
        f"the mod '{mod.name}' " + ("has changed" if mod.name in then else "is new")
        for mod in map(keep_mod, sim.mods)
        if then.get(mod.name, b"") != mod.code
    ]
    if run.version != version("groupforce"):
        changes.append(f"it was recorded by version {run.version}")
    return changes


def rerun(run: RecordedRun, sim: Simulation, folder: Path) -> None:
    """Play the run's actions on a restarted simulation, and record the same span of time."""
    (first_tick, done_by_then), (last_tick, _) = map(run.moment, (run.frames[0], run.frames[-1]))
    end = last_tick if run.end_tick is None else run.end_tick
    waiting = deque(enumerate(run.actions))

    def act(before: int = len(run.actions)) -> None:
        while waiting and waiting[0][1][0] <= sim.tick and waiting[0][0] < before:
            _, (tick, name, details) = waiting.popleft()
            try:
                sim.act(name, **details)
            except (InputError, TypeError) as error:
                problem = f"{run.path}: '{name}' at tick {tick} failed: {error}"
                raise ActionFailed(problem, tick) from error

    def after_tick() -> None:
        if waiting and waiting[0][1][0] <= sim.tick:  # a frame may have come amid a tick's actions
            act(run.moment(int(sim.time * run.fps + 1e-6))[1])
        recorder.capture()
        act()

    act(done_by_then)
    step_until(sim, lambda: sim.tick >= first_tick, lambda: act(done_by_then), end * sim.dt)
    with Recorder(sim, folder, run.fps) as recorder:
        act()
        step_until(sim, lambda: sim.tick >= end, after_tick, end * sim.dt)


def first_difference(old: RecordedRun, new: RecordedRun) -> str | None:
    """Where two recordings part, or None if they agree to the last bit."""
    for frame in old:
        if what := _difference(frame, new.frame(frame.number)):
            return f"{what} differ from {frame.time:g} s on"
    if old.fingerprint is None:  # it was cut short, perhaps in the middle of a tick
        return None
    if old.departures() != new.departures():
        return "the departures differ"
    return None if old.fingerprint == new.fingerprint else "the states after the last frame differ"


def _difference(old: Frame, new: Frame) -> str | None:
    for name in (field.name for field in fields(Frame)):
        if name != "plan" and not np.array_equal(getattr(old, name), getattr(new, name)):
            return {"ids": "the agents", "open": "the open choices"}.get(name, f"the {name}")
    return None
