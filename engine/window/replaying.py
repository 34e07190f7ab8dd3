"""The screen that plays trajectories from a file."""

import math
from collections.abc import Callable

import numpy as np

from engine.ecs.components import Group, Position, Velocity
from engine.record.playback import Playback
from engine.session.transport import Transport
from engine.window.app import App
from engine.window.colours import THEME
from engine.window.controls import ARROWS
from engine.window.panels import Panel
from engine.window.panels.agent import AgentPanel, name_of
from engine.window.panels.view import ViewPanel
from engine.window.ui.form import Form
from engine.window.watching import Command, WatchScreen

MOST_SAMPLES, FEWEST_SAMPLES = 300, 12
MOST_ROWS = 200_000  # read for the plot, so that a large crowd does not hold up the start


class Replay(Transport):
    sim: Playback

    def __init__(self, sim: Playback) -> None:
        super().__init__(sim)
        self._plot_everything()

    @property
    def span(self) -> tuple[int, int]:
        return self.sim.first, self.sim.last

    def tick(self) -> None:
        self.sim.step()

    def jump(self, tick: int) -> None:
        self.sim.show(tick)

    def toggle_pause(self) -> None:
        if self.ended:
            self.restart()
        else:
            super().toggle_pause()

    def restart(self) -> None:
        self.seek(self.sim.first)
        self.paused, self.fault = False, None

    def advance(self, seconds: float) -> None:
        super().advance(seconds)
        self.paused |= self.ended

    def _plot_everything(self) -> None:
        sim, number = self.sim, self.sim.first
        self.series.foreseen = True
        while True:
            sim.show(number)
            self.series.sample(sim)
            if sim.finished:
                break
            samples = np.clip(MOST_ROWS // (sim.count + 1), FEWEST_SAMPLES, MOST_SAMPLES)
            number += math.ceil((sim.last - sim.first) / samples)
        sim.show(sim.first)


class ReplayScreen(WatchScreen):
    transport: Replay

    def __init__(self, app: App, replay: Replay, quit_at_end: bool = False) -> None:
        super().__init__(app, replay)
        self.quit_at_end = quit_at_end
        self.panels = {
            "Scene": SourcePanel(self),
            "View": ViewPanel(self),
            "Agent": RecordedAgentPanel(self),
        }

    def actions(self) -> dict[str, Callable[[], object]]:
        actions = super().actions() | {"restart": self.transport.restart}
        del actions["field"]
        return actions

    def commands(self) -> dict[str, Command]:
        """There is nobody to steer, and time goes by frames."""
        meanings = {name: f"Pan {name}" for name in ARROWS}
        meanings |= {"step": "One frame on", "step_back": "One frame back"}
        return {
            name: command._replace(meaning=meanings.get(name, command.meaning))
            for name, command in super().commands().items()
        }

    def status(self) -> str:
        return f"The end. {self.key_for('pause')} plays it again." if self.transport.ended else ""

    def update(self, seconds: float) -> None:
        super().update(seconds)
        if self.quit_at_end and (fault := self.transport.fault):
            raise fault
        if self.quit_at_end and self.transport.ended:
            self.app.quit()

    def close(self) -> None:
        self.transport.sim.close()


class SourcePanel(Panel):
    screen: ReplayScreen

    def draw(self, form: Form) -> None:
        sim = self.screen.transport.sim
        source, run = sim.source, sim.recorded
        form.title(source.title)
        if what := sim.scene.spec.card.what:
            form.note(what, THEME.text, 12.5)
        form.heading("This recording" if run else "This file")
        form.note(source.path.parent.resolve().name if run else source.path.name, THEME.text)
        form.fact("frames", f"{len(source.frames):,} at {source.fps:g} a second")
        if run:
            form.fact("seed", str(run.seed))
            form.fact("player's actions", f"{len(run.actions):,}")
            if run.mods:
                form.note(f"Made with {', '.join(str(mod.name) for mod in run.mods)}.")
        if sim.comparison:
            form.heading("The rings")
            form.note(sim.comparison.source.path.name, THEME.text)
        form.row(6)
        form.note(f"Drag the timeline. {self.screen.key_for('help')} shows the keys.")


class RecordedAgentPanel(AgentPanel):
    screen: ReplayScreen
    with_plot, promise = True, "what the file says of it"

    def name_of(self, entity: int) -> str:
        sim = self.screen.transport.sim
        return name_of(sim, entity, number=sim.ids[entity - 1])

    def draw_details(self, form: Form, entity: int, row: int) -> None:
        sim = self.screen.transport.sim
        form.heading("In this frame")
        form.fact("position", "{:.2f}, {:.2f} m".format(*sim[Position][row]))
        form.fact("speed", f"{math.hypot(*sim[Velocity][row]):.2f} m/s")
        if sim.recorded:
            size = sim[Group.size][row]
            form.fact("group", f"of {size}" if size > 1 else "alone")
