"""A screen that shows a session: camera, overlays, panels and timeline. It changes nothing."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import pygame

from engine.base.errors import InputError, plural
from engine.base.paths import unused
from engine.core.layer import title_of
from engine.session.session import Session
from engine.window import blocks, hud
from engine.window.brush import Brush, Rectangle
from engine.window.canvas import Canvas
from engine.window.commands import Command, Commands
from engine.window.controls import ARROWS, Controls
from engine.window.help import Help
from engine.window.keys import BINDINGS, OVERLAY
from engine.window.panels.plot import Plot
from engine.window.picture import save_surface
from engine.window.shell import Screen, Shell
from engine.window.sidebar import Sidebar
from engine.window.tools.hand import Hand, Tool
from engine.window.ui.widgets import Widgets
from engine.window.viewport import Point, Viewport


class WatchScreen(Screen):
    timeline_tip = "Drag to go to another moment."

    def __init__(self, app: Shell, session: Session) -> None:
        super().__init__(app)
        self.session, self.viewport, self.commands = session, Viewport(session), Commands()
        self.sidebar = Sidebar(Plot(session, app.open_dialog))
        self.hand = Hand(self.viewport)
        self.controls = Controls(self.viewport, self.commands, app.ui)
        self._claims: object = None  # what the commands were made from
        session.on_select = self.sidebar.show_agent
        self._lay_out()

    @property
    def title(self) -> str:  # type: ignore[override]
        name = "".join(filter(str.isprintable, self.session.sim.scene.name))
        count = plural(self.session.sim.count, "agent").replace(",", "")
        return f"groupforce: {name}, {count}" + ", paused" * self.session.paused

    @property
    def tool(self) -> Tool:
        return self.hand

    @property
    def cursor(self) -> Point:
        """The pointer's place on the floor, or the middle of the view if it is elsewhere."""
        area, pointer = self.viewport.area, self.app.ui.pointer
        return self.viewport.on_floor(pointer if area.collidepoint(pointer) else area.center)

    def actions(self) -> dict[str, Callable[[], object]]:
        """What each name in the key map does here."""
        app, session, two_seconds = self.app, self.session, max(round(2 / self.session.sim.dt), 1)
        actions: dict[str, Callable[[], object]] = {
            "pause": session.toggle_pause,
            "step": session.step,
            "step_back": partial(session.seek_by, -1),
            "rewind": partial(session.seek_by, -two_seconds),
            "forward": partial(session.seek_by, two_seconds),
            "faster": partial(session.change_speed, 1),
            "slower": partial(session.change_speed, -1),
            "select_next": session.select_next,
            "follow": session.toggle_follow,
            **dict.fromkeys(ARROWS, lambda: None),  # they act while they are held
            "colour": session.next_colouring,
            "field": session.next_field,
            "plot": self.sidebar.plot.next,
            "zoom_in": lambda: self.viewport.zoom(self.cursor, 1.15),
            "zoom_out": lambda: self.viewport.zoom(self.cursor, 1 / 1.15),
            "fit": self.viewport.fit,
            "next_panel": self.sidebar.next,
            "panel": self.sidebar.toggle,
            "help": self._toggle_help,
            "menu": lambda: self.leave(app.open_menu),
            "new": lambda: self.leave(partial(app.open_files, [])),
            "open": app.ask_for_file,
            "full_screen": app.toggle_full_screen,
            "screenshot": self._screenshot,
            "leave": self._escape,
        }
        if session.sim.floor.building.has_storeys:
            actions["storey"] = self._next_storey
        return actions

    def all_commands(self) -> dict[str, Command]:
        """Every command with the keys that it claims: the key map's, then the layers'."""
        keys, actions = self.app.keys, self.actions()
        commands = {
            name: Command(binding.section, keys.keys(name), binding.meaning, actions[name])
            for name, binding in BINDINGS.items()
            if name in actions
        }
        for name, layer in self.session.sim.layers.items():
            if own := keys.keys(OVERLAY + name, (layer.key.lower(),) if layer.key else ()):
                toggle = partial(self.session.toggle_overlay, name)
                commands[OVERLAY + name] = Command("Overlays", own, title_of(name, layer), toggle)
        return commands

    def claims(self) -> tuple[object, ...]:
        """When this changes, the commands are made anew."""
        return self.session.sim, *self.session.sim.layers.items()

    def push(self, direction: tuple[int, int], seconds: float) -> None:
        """The arrow keys that are held, once a frame."""
        self.viewport.glide(direction, seconds)

    def handle(self, event: pygame.event.Event) -> None:
        self.controls.handle(event, self.tool)

    def update(self, seconds: float) -> None:
        session = self.session
        try:
            self.push(self.controls.update(seconds), seconds)
        except InputError as error:
            self.app.say(str(error))
        if not (self.app.dialog and self.app.dialog.holds):
            session.advance(seconds)
        session.view.lag = session.lag
        self.viewport.follow(seconds)
        while session.news:
            self.app.say(session.news.pop(0))

    def draw(self, ui: Widgets) -> None:
        layout, started = self._lay_out(), perf_counter()
        session, viewport, painter = self.session, self.viewport, self.viewport.painter
        corner = -viewport.area.x, -viewport.area.y
        painter.messages = [ui.brush.rect(toast.box).move(corner) for toast in self.app.messages]
        try:
            painter.paint(session.sim, caption=False)
        except InputError as error:
            session.fail(error)
        self.draw_on_floor(painter.canvas)
        pointing = self.controls.in_hand or viewport.area.collidepoint(ui.pointer)
        if pointing and not self.app.dialog:
            self.tool.draw(painter.canvas, viewport.on_floor(ui.pointer))
        blocks.copy(painter.canvas.surface, ui.brush.surface, viewport.area.topleft)
        session.paint_seconds += (perf_counter() - started - session.paint_seconds) / 20
        if layout.panel:
            self.sidebar.draw(ui)
        if layout.bars:
            hud.draw_top(ui, session, self.commands)
            hud.draw_timeline(ui, session, self.commands, self.timeline_tip)
        if session.fault:
            hud.draw_fault(ui.brush, layout.floor_box, session.fault)
        else:
            self.draw_over_floor(ui, layout.floor_box)

    def draw_on_floor(self, canvas: Canvas) -> None:
        """Whatever this kind of screen marks on the floor."""

    def draw_over_floor(self, ui: Widgets, floor: Rectangle) -> None:
        """Whatever controls this kind of screen lays over the floor."""

    def is_still(self) -> bool:
        session = self.session
        return (session.paused or session.ended) and session.goal is None and not self.controls.busy

    def message_box(self, brush: Brush) -> Rectangle:
        x, y, width, height = hud.Layout(brush.surface, self.sidebar.shown).floor_box
        return x + 12, y + 12, min(width - 24, 648), 0.3 * height

    def cancel(self) -> bool:
        """Put an end to the innermost thing that is going on. Returns whether there was one."""
        if self.controls.cancel(self.tool):
            return True
        if self.session.view.selected_row(self.session.sim) >= 0:
            self.session.select(None)
            if self.sidebar.tab == "Agent":
                self.sidebar.tab = "Scene"
        elif self.sidebar.shown and self.sidebar.tab != "Scene":
            self.sidebar.tab = "Scene"
        else:
            return self.app.leave_full_screen()
        return True

    def _lay_out(self) -> hud.Layout:
        layout = hud.Layout(self.app.surface, self.sidebar.shown)
        if self._claims != (claims := self.claims()):
            self._claims = claims
            self.commands.bind(self.all_commands())
        self.viewport.place(layout.floor, layout.scale)
        return layout

    def _next_storey(self) -> None:
        self.session.following = False
        self.session.next_storey()

    def _escape(self) -> None:
        if not self.cancel():
            self.leave(self.app.open_menu if self.app.has_menu else self.app.quit)

    def _toggle_help(self) -> None:
        self.app.dialog = None if isinstance(self.app.dialog, Help) else Help(self.commands)

    def _screenshot(self) -> None:
        path = unused(Path(f"{self.session.sim.scene.name}.png"))
        save_surface(self.app.surface, path)
        self.app.say(f"Saved {path.resolve()}")
