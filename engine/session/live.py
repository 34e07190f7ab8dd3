"""A live run: the player's actions, the history, the recorder and the mods that reload."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

from engine.base.errors import InputError, ModError
from engine.base.kernel import without_waiting
from engine.base.parameters import parameters_of
from engine.base.titles import sentence
from engine.core.advice import advised_problems
from engine.ecs.components import Drive
from engine.mods.finding import ModSource
from engine.mods.reloading import ModWatcher
from engine.session.errands import door_at, place_at
from engine.session.history import History
from engine.session.series import Series
from engine.session.session import Session
from engine.simulation import Simulation

ADVISE_EVERY = 5.0  # simulated s between asking the systems, as whether the run has stalled
POLL_EVERY = 0.3  # s between looks at the mods' files
SPARE = 0.007  # s; what a frame's ticks leave of this goes to work that later ones would do


class LiveSession(Session):
    sim: Simulation

    def __init__(self, sim: Simulation, mods: Sequence[ModSource] = ()) -> None:
        super().__init__(sim)
        self.mods = mods  # as the user gave them, for a restart
        self._scene_settings = sim.first_settings  # these outlast restarts
        self._earlier_settings: dict[tuple[str, str], Any] = {}
        self.recorder: Any = None
        self.on_branch: Callable[[int], None] = lambda actions_kept: None
        self.begin(sim)

    def begin(self, sim: Simulation) -> None:
        self.stop_recording()
        self._earlier_settings = self.changed_settings()
        earlier = self.series.samples if self.series.samples[1:] else self.series.ghost
        self.sim, self.history, self.series = sim, History(sim), Series(sim)
        sim.systems.timed = True
        self.series.ghost, self.series.wanted = earlier, self.view.plot.partition(".")[0]
        self.goal, self.fault, self.ticks_run = None, None, 0
        self._watcher, self._since_poll = ModWatcher(sim), 0.0
        self._advised: set[str] = set()
        self._in_mid_tick = self._resume = self.following = False
        if self.view.selected not in sim.names:
            self.view.selected = None
        self.history.keep()
        try:
            self.series.sample(sim)
        except InputError as error:
            self.fail(error)

    def restart(self, sim: Simulation) -> None:
        if self.fault or (self.sim.finished and self.sim.tick):  # it was not the player who paused
            self.paused = False
        self.begin(sim)

    @property
    def span(self) -> tuple[int, int]:
        return self.history.start, self.history.end

    @property
    def ended(self) -> bool:
        """An empty floor waits for the player. When the duration is over, the run only pauses."""
        return not self.sim.count and self.sim.finished and self.sim.tick >= self.history.end

    def changed_settings(self) -> dict[tuple[str, str], Any]:
        """The scene's own value of each (system, parameter) that the player has changed.

        A default that a mod's reload has changed is not the player's doing.
        """
        sets = {action.details["key"] for action in self.sim.actions if action.name == "set"}
        touched = {*self._earlier_settings, *(tuple(key.split(".")[-2:]) for key in sets)}
        changed = {}
        for slot in self.sim.systems.slots:
            for name, parameter in parameters_of(slot.system).items() if touched else ():
                own = self._scene_settings.get(slot.name, {}).get(name, parameter.default)
                if (slot.name, name) in touched and getattr(slot.system, name) != own:
                    changed[slot.name, name] = own
        return changed

    def act(self, name: str, /, **details: Any) -> Any:
        """Everything that the player changes comes through here."""
        try:
            with without_waiting():
                result = self.sim.act(name, **details)
        except ModError as error:
            self.fail(error)
            self._forget_past()  # it may be half done, and no log can repeat that
            return None
        self.goal = None
        self.history.note_actions()
        self.series.cut(self.sim.time)
        self.on_branch(len(self.sim.actions) - 1)
        self._record()
        return result

    def select(self, entity: int | None) -> None:
        if entity != self.view.selected:
            self.let_go()
        super().select(entity)

    def put(self, entity: int, point: tuple[float, float]) -> None:
        sim = self.sim
        if (row := sim.rows(entity)) < 0 or not self.view.on_floor(sim, point)[0]:
            return
        if max(map(abs, point)) < 1e8 and (sim.points[row] != self.view.points(sim, point)).any():
            position, storey = self.view.under(sim, point)
            self.act("edit", entity=entity, position=position, velocity=[0, 0], **storey)

    def click(self, spot: tuple[float, float], reach: float) -> bool:
        """Open or shut the door that is there."""
        if door := door_at(self.sim, self.view, spot, reach):
            self.act("set_doors", opened={door: not self.sim.doors[door]})
        return bool(door)

    def send(self, spot: tuple[float, float], other: int | None) -> None:
        """To that agent, the place or the point. Sent to itself, it gives up its errand."""
        sim, entity = self.sim, self.view.selected
        if self.view.selected_row(sim) < 0:
            return
        self.let_go()
        position, storey = self.view.under(sim, spot)
        if other is not None:
            self.act("send", entity=entity, goal=None if other == entity else other)
        elif place := place_at(sim, self.view, spot):
            self.act("send", entity=entity, goal=place)
        elif self.view.on_floor(sim, spot)[0]:
            self.act("send", entity=entity, goal=position, **storey)
        else:
            raise InputError("Click on the floor to send the agent there")

    def steer(self, direction: tuple[int, int]) -> None:
        """Walk the selected agent that way, even if it was waiting to set off."""
        if self.sim[Drive.delay][self.view.selected_row(self.sim)] > self.sim.time:
            self.act("edit", entity=self.view.selected, delay=0)
        self.act("steer", entity=self.view.selected, direction=direction)

    def let_go(self) -> None:
        if self.view.selected in self.sim.steering:
            self.act("steer", entity=self.view.selected, direction=None)

    def branch(self) -> None:
        """Give up the future that was rewound."""
        self.history.cut()
        self.series.cut(self.sim.time)
        self.on_branch(len(self.sim.actions))

    def tick(self) -> None:
        sim, was_torn, was_finished = self.sim, self._in_mid_tick, self.sim.finished
        self._in_mid_tick = True
        with without_waiting():
            sim.step()
        self._in_mid_tick = False
        self.ticks_run += 1
        if was_torn:  # whatever mended that tick came in its middle
            self._forget_past()
        self.history.keep()
        self._record()
        every = max(round(ADVISE_EVERY / sim.dt), 7)
        if sim.tick % every == 6 and sim.tick > every and not sim.finished:  # off the round ticks
            self._pass_on_advice()
        if sim.count and sim.finished and not was_finished and self.goal is None:
            self.paused = True

    def jump(self, tick: int) -> None:
        before = self.sim.actions
        self.history.jump_towards(tick)
        if self.sim.actions is not before:
            self._in_mid_tick, self.fault = False, None
            self._record()

    def fail(self, error: InputError) -> None:
        self._resume = not self.paused or (self._resume and self.fault is not None)
        super().fail(error)

    def advance(self, seconds: float) -> None:
        self._since_poll += seconds
        if self._since_poll >= POLL_EVERY:
            self._since_poll = 0.0
            self._reload()
        deadline = perf_counter() + SPARE
        super().advance(seconds)
        self._work_ahead(deadline)

    def start_recording(self, folder: Path) -> None:
        from engine.record.recording import Recorder

        self.recorder = Recorder(self.sim, folder)
        self.news.append(f"Recording into {folder}")

    def stop_recording(self) -> None:
        recorder, self.recorder = self.recorder, None
        if recorder:
            try:
                recorder.close()
                self.news.append(f"Saved the recording in {recorder.folder}")
            except InputError as error:
                self.news.append(f"The recording has stopped: {error}")

    def _work_ahead(self, deadline: float) -> None:
        """It changes no result."""
        for slot in self.sim.systems.ticking:
            more = slot.trusted and hasattr(slot.system, "work_ahead")
            while more and (started := perf_counter()) < deadline:
                more = slot.system.work_ahead()
                slot.seconds += perf_counter() - started

    def _pass_on_advice(self) -> None:
        """Each point once, though its counts and places change."""
        for problem in advised_problems(self.sim.state):
            if (point := re.sub(r"^.*: |[\d.,]+", "", problem.text)) not in self._advised:
                self._advised.add(point)
                self.news.append(sentence(problem.text))

    def _record(self) -> None:
        try:
            if self.recorder:
                self.recorder.capture()
        except InputError as error:
            recorder, self.recorder = self.recorder, None
            recorder.__exit__(type(error), error, None)
            self.fail(error)

    def _reload(self) -> None:
        try:
            names = self._watcher.poll()
        except InputError as error:
            self.fail(error)
            return
        if names:
            self.news.append(f"Reloaded {', '.join(names)}")
            if self.fault:
                self.fault, self.paused = None, not self._resume
            self._forget_past()  # the new code would not step it the same way

    def _forget_past(self) -> None:
        self.branch()
        self.history, self.goal = History(self.sim), None
        if not self._in_mid_tick:
            self.history.keep()
