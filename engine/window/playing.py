"""The screen of a live run: all that watching has, and the means to change things."""

import sys
from collections.abc import Callable
from functools import partial

from engine.base.errors import InputError
from engine.core.placement import onto_floor
from engine.ecs.components import Drive, Position
from engine.record.folders import fresh_folder
from engine.session.live import Session
from engine.simulation import Simulation
from engine.space.floor import as_points
from engine.window.app import App
from engine.window.controls import Controls
from engine.window.editor.draft import Draft
from engine.window.loading import LoadingScreen
from engine.window.opening import load
from engine.window.panels.agent import AgentPanel
from engine.window.panels.card import CardPanel
from engine.window.panels.editor import EditorPanel
from engine.window.panels.matrices import MatricesPanel
from engine.window.panels.systems import SystemsPanel
from engine.window.panels.view import ViewPanel
from engine.window.tools import Point, Tool
from engine.window.ui.dialogs import Question
from engine.window.watching import Command, WatchScreen

GROUP_SIZE = 4


class PlayScreen(WatchScreen):
    timeline_tip = "Drag to rewind. Go on for the same future, or change something for another."

    def __init__(self, app: App, session: Session, quit_at_end: bool = False) -> None:
        self.session, self.draft, self.quit_at_end = session, Draft(session), quit_at_end
        self._steering: tuple[int, int] = (0, 0)
        self._told: str = ""  # the last fault that went to the terminal
        super().__init__(app, session)
        self.editor = EditorPanel(self)
        self.panels = {
            "Scene": CardPanel(self),
            "View": ViewPanel(self),
            "Agent": AgentPanel(self, session),
            "Matrix": MatricesPanel(self),
            "Systems": SystemsPanel(self),
            "Edit": self.editor,
        }
        sim = session.sim
        imported = sim.scene.path is None
        if (not sim.count and sim.finished) or (imported and not sim.choices):
            self.tab, session.paused = "Edit", not quit_at_end

    @property
    def tool(self) -> Tool:
        return self.editor.tool if self.tab == "Edit" and self.panel_shown else self.hand

    def actions(self) -> dict[str, Callable[[], object]]:
        return super().actions() | {
            "restart": lambda: self.restart(self.sim.seed),
            "reseed": lambda: self.restart(self.sim.seed + 1),
            "spawn_agent": lambda: self.session.act("spawn", position=self._spot()),
            "spawn_group": self._spawn_group,
            "remove": self._remove,
            "let_go": self.let_go,
            "editor": lambda: self.open_tab("Scene" if self.tab == "Edit" else "Edit"),
            "undo": self.draft.undo,
            "redo": self.draft.redo,
            "save": self.draft.save,
            "record": self._toggle_recording,
        }

    def commands(self) -> dict[str, Command]:
        return super().commands() | {
            f"mod {key}": Command("Mods", (key,), bound.meaning, partial(self._press, key))
            for key, bound in self.sim.keys.items()
        }

    def status(self) -> str:
        sim = self.sim
        if self.draft.busy:
            return "Solving the guiding fields…"
        if not sim.count and sim.finished:
            if not sim.departures:
                return f"Nobody is here. {self.key_for('spawn_group')} adds a group."
            out = f"Everyone is out after {sim.departures[-1].time:.1f} s."
            return f"{out} {self.key_for('restart')} restarts, and the timeline rewinds."
        if sim.finished and self.session.paused:
            return f"The scene's time is up. {self.key_for('pause')} goes on."
        if self.view.selected in sim.steering:
            return f"You are steering. {self.key_for('let_go')} lets go."
        return ""

    def update(self, seconds: float) -> None:
        session = self.session
        try:
            self.draft.work()
        except InputError as error:
            self.app.say(str(error))
        super().update(seconds)
        while session.news:
            self.app.say(session.news.pop(0))
        if session.fault and str(session.fault) != self._told:
            print(f"groupforce: {session.fault}", file=sys.stderr)
        self._told = str(session.fault)
        if self.quit_at_end and self.sim.finished:
            self.app.quit()

    def restart(self, seed: int) -> None:
        """From the start, with the edits and the systems' present settings."""
        self.draft.finish()
        scene, mods = self.draft.scene(), self.session.mods
        self.controls = Controls(self)  # whatever is held now may be let go during the wait
        work = partial(load, scene, seed, mods)
        LoadingScreen(self.app, scene.name, work, self._begin).start(patience=0.4)

    def _begin(self, sim: Simulation) -> None:
        if sim.seed != self.sim.seed:
            self.app.say(f"Seed {sim.seed}")
        if self.session.fault or self.sim.finished:  # it was not the player who paused
            self.session.paused = self.tab == "Edit"
        self.session.begin(sim)
        self.draft.begin()
        self.view.selected, self.following = None, False

    def leave(self, then: Callable[[], object]) -> None:
        if not self.draft.unsaved:
            then()
            return

        def save() -> None:
            self.draft.save()
            print(f"groupforce: {self.session.news[-1]}", file=sys.stderr)
            self.app.say(self.session.news.pop())
            then()

        def discard() -> None:
            self.draft.abandon()
            then()

        self.app.dialog = Question(
            "Save your edits?",
            f"They will go into a new file, {self.draft.next_file().resolve()}",
            {"Save": save, "Discard": discard, "Cancel": None},
        )

    def close(self) -> None:
        self.session.news.clear()
        self.session.stop_recording()
        if self.draft.unsaved:  # there was no chance to ask
            self.draft.save()
        for news in self.session.news:
            print(f"groupforce: {news}", file=sys.stderr)
            self.app.say(news)

    def select(self, entity: int | None) -> None:
        if entity != self.view.selected:
            self.let_go()
        super().select(entity)

    def put(self, entity: int, point: Point) -> None:
        sim = self.sim
        if (row := sim.rows(entity)) < 0 or not sim.floor.contains(point)[0]:
            return
        if max(map(abs, point)) < 1e8 and tuple(sim[Position][row]) != point:
            self.session.act("edit", entity=entity, position=point, velocity=[0, 0])

    def push(self, direction: tuple[int, int], seconds: float) -> None:
        sim, row = self.sim, self.view.selected_row(self.sim)
        if row < 0:
            super().push(direction, seconds)
        elif direction != self._steering and (any(direction) or self.view.selected in sim.steering):
            if sim[Drive.delay][row] > sim.time:
                self.session.act("edit", entity=self.view.selected, delay=0)
            self.session.act("steer", entity=self.view.selected, direction=direction)
        self._steering = direction

    def let_go(self) -> None:
        if self.view.selected in self.sim.steering:
            self.session.act("steer", entity=self.view.selected, direction=None)

    def _spot(self) -> list[float]:
        """The cursor or, if that is off the floor, the nearest place on it."""
        return onto_floor(self.sim.floor, as_points(self.cursor))[0].tolist()

    def _spawn_group(self) -> None:
        keys = {"count": GROUP_SIZE, "group_size": GROUP_SIZE, "around": self._spot()}
        made = self.session.act("spawn_crowd", **keys)
        if made is not None and not len(made):
            raise InputError("There is no room for a group here")

    def _remove(self) -> None:
        entity = self.hand.agent_at(self.cursor)
        if entity is None and self.view.selected_row(self.sim) >= 0:
            entity = self.view.selected
        if entity is None:
            raise InputError("Point at an agent, or select one, to remove it")
        self.session.act("remove", entities=[entity])

    def _press(self, key: str) -> None:
        self.session.act("press", key=key, cursor=self.cursor)

    def _toggle_recording(self) -> None:
        if self.session.recorder:
            self.session.stop_recording()
        else:
            self.session.start_recording(fresh_folder(self.sim.scene.name))
