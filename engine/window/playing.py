"""The screen of a live run: all that watching has, and the means to change things."""

import sys
from collections.abc import Callable
from functools import partial

from engine.base.errors import InputError
from engine.core.placement import onto_floor
from engine.record.folders import fresh_folder
from engine.session.catalogue import next_lesson
from engine.session.editing.editor import Editor
from engine.session.lesson import Lesson
from engine.session.live import LiveSession
from engine.simulation import Simulation
from engine.window import saving
from engine.window.brush import Rectangle
from engine.window.canvas import Canvas
from engine.window.commands import Command
from engine.window.controls import Controls
from engine.window.loading import LoadingScreen
from engine.window.panels.agent import LiveAgentPanel
from engine.window.panels.card import CardPanel
from engine.window.panels.editor import EditorPanel
from engine.window.panels.matrices import MatricesPanel
from engine.window.panels.systems import SystemsPanel
from engine.window.panels.view import ViewPanel
from engine.window.shell import Shell
from engine.window.summary import Summary
from engine.window.tools.hand import Tool
from engine.window.ui.widgets import Widgets
from engine.window.warm_up import load
from engine.window.watching import WatchScreen

GROUP_SIZE = 4


class PlayScreen(WatchScreen):
    timeline_tip = "Drag to rewind. Go on for the same future, or change something for another."
    session: LiveSession

    def __init__(self, app: Shell, session: LiveSession, wait: bool = False) -> None:
        self.editor = Editor(session)
        self._steering: tuple[int, int] = (0, 0)
        self._showed_one: bool | None = None  # before the editor opened; None while it is shut
        self._told: str = ""  # the last fault that went to the terminal
        super().__init__(app, session)
        self.edit_panel = EditorPanel(self.editor, self.commands, self.viewport, app.open_dialog)
        self.sidebar.panels = {
            "Scene": CardPanel(Lesson(self.editor), self.commands),
            "View": ViewPanel(session, self.commands),
            "Agent": LiveAgentPanel(session, self.commands),
            "Matrix": MatricesPanel(session, self.commands),
            "Systems": SystemsPanel(session, self.commands),
            "Edit": self.edit_panel,
        }
        sim, self.summary = session.sim, Summary(self.editor, self.restart)
        if onward := next_lesson(sim.scene):
            self.summary.onward = partial(self.leave, partial(app.open_files, [onward], True))
        self.waiting = session.paused = wait  # for Start
        imported = sim.scene.path is None
        if (not sim.count and sim.finished) or (imported and not sim.choices) or self.editor.flaws:
            self.sidebar.tab, session.paused, self.waiting = "Edit", not app.quit_at_end, False

    @property
    def editing(self) -> bool:
        return self.sidebar.tab == "Edit" and self.sidebar.shown

    @property
    def sim(self) -> Simulation:
        return self.session.sim

    @property
    def tool(self) -> Tool:
        return self.edit_panel.tool if self.editing else self.hand

    def claims(self) -> tuple[object, ...]:
        return *super().claims(), *self.sim.keys.items()

    def actions(self) -> dict[str, Callable[[], object]]:
        return super().actions() | {
            "restart": self.restart,
            "reseed": partial(self.restart, 1),
            "spawn_agent": partial(self._spawn, 1),
            "spawn_group": partial(self._spawn, GROUP_SIZE),
            "remove": self._remove,
            "let_go": self._enter,
            "editor": lambda: self.sidebar.open("Scene" if self.sidebar.tab == "Edit" else "Edit"),
            "undo": self.editor.undo,
            "redo": self.editor.redo,
            "save": partial(saving.save, self.app, self.editor),
            "save_as": partial(saving.save_as, self.app, self.editor),
            "record": self._toggle_recording,
        }

    def all_commands(self) -> dict[str, Command]:
        return super().all_commands() | {
            f"mod {key}": Command("Mods", (key,), bound.meaning, partial(self._press, key))
            for key, bound in self.sim.keys.items()
        }

    def status(self) -> str:
        sim, key_for = self.sim, self.commands.key_for
        if self.editor.busy:
            return "Solving the guiding fields…"
        if self.summary.shown and not self.editing:
            return ""
        if not sim.count and sim.finished:
            if not sim.departures:
                nobody = f"Nobody is here. {key_for('spawn_group')} adds a group."
                return "" if self.editing else nobody
            out = f"Everyone is out after {sim.departures[-1].time:.1f} s."
            return f"{out} {key_for('restart')} restarts, and the timeline rewinds."
        if sim.finished and self.session.paused:
            return f"The scene's time is up. {key_for('pause')} goes on."
        if self.session.view.selected in sim.steering:
            return f"You are steering. {key_for('let_go')} lets go."
        return ""

    def update(self, seconds: float) -> None:
        session = self.session
        try:
            self.editor.work()
        except InputError as error:
            self.app.say(str(error))
        self._choose_storeys()
        super().update(seconds)
        self.waiting &= session.paused and not self.sim.tick
        try:
            self.summary.update()
        except InputError as error:  # a mod's metric
            session.fail(error)
        if session.fault and str(session.fault) != self._told:
            print(f"groupforce: {session.fault}", file=sys.stderr)
        self._told = str(session.fault)
        if self.app.quit_at_end and self.sim.finished:
            self.app.quit()

    def _choose_storeys(self) -> None:
        """The editor shows one storey. Afterwards the view goes back to all, if it had all."""
        view = self.session.view
        if self.editing:
            if self._showed_one is None:
                self._showed_one = view.storey is not None
            view.storey = self.editor.storey if self.sim.floor.building.has_storeys else None
        elif self._showed_one is not None:
            view.storey, self._showed_one = view.storey if self._showed_one else None, None

    def draw_over_floor(self, ui: Widgets, floor: Rectangle) -> None:
        x, y, width, height = floor
        if self.summary.shown and not self.editing:
            self.summary.draw(ui, floor)
        elif self.waiting and not self.editing:
            box = x + width / 2 - 70, y + height - 104, 140, 44
            ui.button("start", box, self.session.toggle_pause, "Start", style="primary")

    def cancel(self) -> bool:
        if self.summary.shown and not self.editing and not self.controls.in_hand:
            self.summary.closed = True
            return True
        if self.editing and self.controls.cancel(self.tool):
            return True
        if self.editing and self.editor.selected:
            self.editor.selection = None
            return True
        return super().cancel()

    def draw_on_floor(self, canvas: Canvas) -> None:
        if self.editing:
            self.edit_panel.draw_on_floor(canvas)

    def restart(self, onward: int = 0) -> None:
        """From the start, so many seeds on, with the edits and the systems' present settings."""
        self.editor.finish()
        scene, mods = self.editor.scene(), self.session.mods
        self.controls = Controls(self.viewport, self.commands, self.app.ui)  # nothing stays held
        work = partial(load, scene, self.sim.seed + onward, mods)
        LoadingScreen(self.app, scene.name, work, self._begin).start(patience=0.4)

    def _begin(self, sim: Simulation) -> None:
        if sim.seed != self.sim.seed:
            self.app.say(f"Seed {sim.seed}")
        self.editor.restart(sim)

    def leave(self, then: Callable[[], object]) -> None:
        if self.editor.unsaved:
            saving.ask_before(self.app, self.editor, then)
        else:
            then()

    def close(self) -> None:
        self.session.news.clear()
        self.session.stop_recording()
        if self.editor.unsaved:  # there was no chance to ask
            self.editor.save()
        for news in self.session.news:
            print(f"groupforce: {news}", file=sys.stderr)
            self.app.say(news)

    def push(self, direction: tuple[int, int], seconds: float) -> None:
        view = self.session.view
        if view.selected_row(self.sim) < 0:
            super().push(direction, seconds)
        elif direction != self._steering and (any(direction) or view.selected in self.sim.steering):
            self.session.steer(direction)
        self._steering = direction

    def _spot(self) -> tuple[list[float], dict[str, str]]:
        """The cursor or, if that is off the floor, the nearest place on it; and its storey."""
        building, point = self.sim.floor.building, self.session.view.points(self.sim, self.cursor)
        positions, levels = building.locate(onto_floor(self.sim.floor, point))
        storey = {"storey": building.names[levels[0]]} if building.has_storeys else {}
        return positions[0].tolist(), storey

    def _spawn(self, count: int) -> None:
        """In the editor it is an edit, and so is saved."""
        (x, y), storey = self._spot()
        if self.editing:
            self.edit_panel.people.add((x, y), count)
        elif count == 1:
            self.session.act("spawn", position=[x, y], **storey)
        else:
            crowd = {"count": count, "group_size": count, "around": [x, y], **storey}
            made = self.session.act("spawn_crowd", **crowd)
            if made is not None and not len(made):
                raise InputError("There is no room for a group here")

    def _enter(self) -> None:
        if not (self.editing and self.edit_panel.tool.finish()):
            self.session.let_go()

    def _remove(self) -> None:
        if self.editing:
            if self.edit_panel.tool.take_back():
                return
            if self.editor.selected:
                self.editor.erase_selected()
            else:
                self.edit_panel.eraser.erase_at(self.cursor)
            return
        entity = self.hand.agent_at(self.cursor)
        if entity is None and self.session.view.selected_row(self.sim) >= 0:
            entity = self.session.view.selected
        if entity is None:
            raise InputError("Point at an agent, or select one, to remove it")
        self.session.act("remove", entities=[entity])

    def _press(self, key: str) -> None:
        cursor = self.session.view.points(self.sim, self.cursor)[0].tolist()
        self.session.act("press", key=key, cursor=cursor)

    def _toggle_recording(self) -> None:
        if self.session.recorder:
            self.session.stop_recording()
        else:
            self.session.start_recording(fresh_folder(self.sim.scene.name))
