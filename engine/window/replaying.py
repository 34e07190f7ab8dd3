"""The screen that plays trajectories from a file."""

import math
from collections.abc import Callable

from engine.base.colours import THEME
from engine.ecs.components import Group, Position, Velocity
from engine.session.replay import Replay
from engine.window.commands import Command
from engine.window.controls import ARROWS
from engine.window.panels import Panel
from engine.window.panels.agent import AgentPanel
from engine.window.panels.card_text import draw_notes
from engine.window.panels.view import ViewPanel
from engine.window.shell import Shell
from engine.window.ui.form import Form
from engine.window.watching import WatchScreen


class ReplayScreen(WatchScreen):
    session: Replay

    def __init__(self, app: Shell, replay: Replay) -> None:
        super().__init__(app, replay)
        kinds = {"Scene": SourcePanel, "View": ViewPanel, "Agent": RecordedAgentPanel}
        self.sidebar.panels = {tab: kind(replay, self.commands) for tab, kind in kinds.items()}

    def actions(self) -> dict[str, Callable[[], object]]:
        actions = super().actions() | {"restart": self.session.restart}
        del actions["field"]
        return actions

    def all_commands(self) -> dict[str, Command]:
        """There is nobody to steer, and time goes by frames."""
        meanings = {name: f"Pan {name}" for name in ARROWS}
        meanings |= {"step": "One frame on", "step_back": "One frame back"}
        return {
            name: command._replace(meaning=meanings.get(name, command.meaning))
            for name, command in super().all_commands().items()
        }

    def status(self) -> str:
        again = self.commands.key_for("pause")
        return f"The end. {again} plays it again." if self.session.ended else ""

    def update(self, seconds: float) -> None:
        super().update(seconds)
        if self.app.quit_at_end and (fault := self.session.fault):
            raise fault
        if self.app.quit_at_end and self.session.ended:
            self.app.quit()

    def close(self) -> None:
        self.session.sim.close()


class SourcePanel(Panel):
    session: Replay

    def draw(self, form: Form) -> None:
        sim = self.session.sim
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
        draw_notes(form, list(source.notes))
        if sim.comparison:
            form.heading("The rings")
            form.note(sim.comparison.source.path.name, THEME.text)
        form.row(6)
        form.note(f"Drag the timeline. {self.commands.key_for('help')} shows the keys.")


class RecordedAgentPanel(AgentPanel):
    session: Replay
    with_plot, promise = True, "what the file says of it"

    def draw_details(self, form: Form, entity: int, row: int) -> None:
        sim = self.session.sim
        form.heading("In this frame")
        form.fact("position", "{:.2f}, {:.2f} m".format(*sim[Position][row]))
        if (building := sim.floor.building).has_storeys:
            form.fact("storey", building.names[sim[Position.level][row]])
        form.fact("speed", f"{math.hypot(*sim[Velocity][row]):.2f} m/s")
        if sim.recorded:
            size = sim[Group.size][row]
            form.fact("group", f"of {size}" if size > 1 else "alone")
