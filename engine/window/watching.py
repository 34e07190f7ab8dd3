"""A screen that shows a simulation: camera, overlays, panels and timeline. It changes nothing."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import pygame

from engine.base.errors import InputError, plural
from engine.base.paths import unused
from engine.core.layer import title_of
from engine.ecs.components import Position
from engine.session.transport import Transport
from engine.simulation import Simulation
from engine.window import hud
from engine.window.app import App, Screen
from engine.window.controls import ARROWS, Controls
from engine.window.help import Help
from engine.window.keys import BINDINGS, OVERLAY, label
from engine.window.panels import Panel
from engine.window.panels.plot import Plot
from engine.window.picture import Painter, save_surface
from engine.window.tools import Hand, Point, Tool
from engine.window.ui.widgets import Widgets

PAN_SPEED = 500  # points a second


class Command(NamedTuple):
    section: str
    keys: tuple[str, ...]
    meaning: str
    action: Callable[[], object]


class WatchScreen(Screen):
    timeline_tip = "Drag to go to another moment."

    def __init__(self, app: App, transport: Transport) -> None:
        super().__init__(app)
        self.transport, self.painter = transport, Painter(transport.sim)
        self.view, self.plot = self.painter.view, Plot(self)
        self.panels: dict[str, Panel] = {}  # by tab; each kind of screen has its own
        self.tab, self.panel_shown, self.following = "Scene", True, False
        self.hand = Hand(self)
        self.paint_seconds = 0.0
        self.floor_area = pygame.Rect(0, 0, 1, 1)
        self._at_home = True  # the camera fits the scene, and goes on doing so through resizes
        self.controls = Controls(self)
        self._claims: tuple[object, ...] = ()  # what `bound` was made from
        self._lay_out()

    @property
    def sim(self) -> Simulation:
        return self.transport.sim

    @property
    def title(self) -> str:  # type: ignore[override]
        name = "".join(filter(str.isprintable, self.sim.scene.name))
        count = plural(self.sim.count, "agent").replace(",", "")
        return f"groupforce: {name}, {count}" + ", paused" * self.transport.paused

    @property
    def tool(self) -> Tool:
        return self.hand

    @property
    def cursor(self) -> Point:
        """The pointer's place on the floor, or the middle of the view if it is elsewhere."""
        inside = self.floor_area.collidepoint(self.app.ui.pointer)
        return self.on_floor(self.app.ui.pointer if inside else self.floor_area.center)

    # Commands

    def actions(self) -> dict[str, Callable[[], object]]:
        """What each name in the key map does here."""
        transport, two_seconds = self.transport, max(round(2 / self.sim.dt), 1)
        return {
            "pause": transport.toggle_pause,
            "step": transport.step,
            "step_back": partial(self._seek_by, -1),
            "rewind": partial(self._seek_by, -two_seconds),
            "forward": partial(self._seek_by, two_seconds),
            "faster": partial(transport.change_speed, 1),
            "slower": partial(transport.change_speed, -1),
            "select_next": self._select_next,
            "follow": self.toggle_follow,
            **dict.fromkeys(ARROWS, lambda: None),  # they act while they are held
            "colour": self._next_colouring,
            "field": self._next_field,
            "plot": self.plot.next,
            "zoom_in": partial(self.zoom, 1.15),
            "zoom_out": partial(self.zoom, 1 / 1.15),
            "fit": self._fit,
            "next_panel": lambda: self.open_tab(after(self.tab, tuple(self.panels))),
            "panel": lambda: setattr(self, "panel_shown", not self.panel_shown),
            "help": self._toggle_help,
            "menu": lambda: self.leave(self._open_menu),
            "full_screen": self.app.toggle_full_screen,
            "screenshot": self._screenshot,
            "leave": lambda: self.leave(self._open_menu if self.app.has_menu else self.app.quit),
        }

    def commands(self) -> dict[str, Command]:
        """Every command with the keys that reach it: the key map's, then the layers'."""
        keys, actions = self.app.keys, self.actions()
        commands = {
            name: Command(binding.section, keys.keys(name), binding.meaning, actions[name])
            for name, binding in BINDINGS.items()
            if name in actions
        }
        for name, layer in self.sim.layers.items():
            if own := keys.keys(OVERLAY + name, (layer.key.lower(),) if layer.key else ()):
                toggle = partial(self.toggle_overlay, name)
                commands[OVERLAY + name] = Command("Overlays", own, title_of(name, layer), toggle)
        return commands

    def bound_commands(self) -> dict[str, Command]:
        """A key that is claimed twice goes to the later claim, but Leave and Help keep theirs."""
        commands, taken = self.commands(), set[str]()
        for name in dict.fromkeys(["leave", "help", *reversed(commands)]):
            keys = tuple(key for key in commands[name].keys if key not in taken)
            commands[name] = commands[name]._replace(keys=keys)
            taken.update(keys)
        return commands

    def key_for(self, command: str) -> str:
        found = self.bound.get(command)
        return label(found.keys[0]) if found and found.keys else ""

    def open_tab(self, name: str) -> None:
        self.tab, self.panel_shown = name, True

    def select(self, entity: int | None) -> None:
        self.view.selected = entity
        if entity is None:
            self.following = False
        elif self.tab in ("Scene", "Agent"):
            self.tab = "Agent"

    def put(self, entity: int, point: Point) -> None:
        """The player is dragging that agent."""

    def pan(self, dx: float, dy: float) -> None:
        self._at_home = self.following = False
        self.painter.camera.pan(dx, dy)

    def push(self, direction: tuple[int, int], seconds: float) -> None:
        """The arrow keys that are held, once a frame."""
        if any(direction):
            pixels = PAN_SPEED * self.painter.canvas.scale * min(seconds, 0.1)
            self.pan(-direction[0] * pixels, direction[1] * pixels)

    def toggle_overlay(self, name: str) -> None:
        if layer := self.sim.layers.get(name):
            self.view.overlays[name] = not self.view.shows(name, layer)

    def toggle_follow(self) -> None:
        if self.view.selected_row(self.sim) < 0:
            raise InputError("Click an agent first, and then follow it")
        self.following = not self.following

    def _seek_by(self, ticks: int) -> None:
        goal = self.transport.goal
        self.transport.seek((self.sim.tick if goal is None else goal) + ticks)

    def _select_next(self) -> None:
        if entities := sorted(self.sim.entities.tolist()):
            self.select(next((e for e in entities if e > (self.view.selected or 0)), entities[0]))

    def _next_colouring(self) -> None:
        self.view.colour = after(self.view.colour, self.view.colourings)

    def _next_field(self) -> None:
        self.view.field_choice += self.view.overlays.get("field", False)
        self.view.overlays["field"] = True

    def zoom(self, factor: float) -> None:
        camera, self._at_home = self.painter.camera, False
        camera.zoom_at(camera.to_screen(self.cursor)[0].tolist(), factor)

    def _fit(self) -> None:
        self._at_home, self.following = True, False
        self.painter.go_home(self.sim)

    def _toggle_help(self) -> None:
        self.app.dialog = None if isinstance(self.app.dialog, Help) else Help(self.bound_commands)

    def _open_menu(self) -> None:
        from engine.window.menu import MenuScreen

        self.app.show(MenuScreen(self.app))

    def _screenshot(self) -> None:
        path = unused(Path(f"{self.sim.scene.name}.png"))
        save_surface(self.app.surface, path)
        self.app.say(f"Saved {path.resolve()}")

    # The loop

    def handle(self, event: pygame.event.Event) -> None:
        self.controls.handle(event)

    def update(self, seconds: float) -> None:
        try:
            self.controls.update(seconds)
        except InputError as error:
            self.app.say(str(error))
        if not (self.app.dialog and self.app.dialog.holds):
            self.transport.series.wanted = self.view.plot.partition(".")[0]
            self.transport.advance(seconds)
        self.view.lag = self.transport.lag
        if self.following and (row := self.view.selected_row(self.sim)) >= 0:
            camera, self._at_home = self.painter.camera, False
            x, y = self.sim[Position][row].tolist()
            share = 1 - math.exp(-6 * seconds)
            camera.x, camera.y = (
                camera.x + (x - camera.x) * share,
                camera.y + (y - camera.y) * share,
            )

    def draw(self, ui: Widgets) -> None:
        layout, started = self._lay_out(), perf_counter()
        try:
            self.painter.paint(self.sim, caption=False)
        except InputError as error:
            self.transport.fail(error)
        if not self.app.dialog and (
            self.controls.in_hand or self.floor_area.collidepoint(ui.pointer)
        ):
            self.tool.draw(self.painter.canvas, self.on_floor(ui.pointer))
        ui.brush.surface.blit(self.painter.canvas.surface, self.floor_area)
        self.paint_seconds += (perf_counter() - started - self.paint_seconds) / 20
        hud.draw(self, ui, layout)

    def _lay_out(self) -> hud.Layout:
        layout = hud.Layout(self.app.surface, self.panel_shown)
        if self._claims != (claims := (self.sim, *self.sim.layers.items(), *self.sim.keys.items())):
            self._claims, self.bound = claims, self.bound_commands()
        resized = layout.floor.size != self.floor_area.size
        self.floor_area = layout.floor
        self.painter.resize(layout.floor.size, layout.scale)
        if resized and self._at_home:
            self._fit()
        return layout

    def on_floor(self, pixel: tuple[int, int]) -> Point:
        area = self.floor_area
        return self.painter.camera.to_floor((pixel[0] - area.x + 0.5, pixel[1] - area.y + 0.5))


def after(name: str, names: tuple[str, ...]) -> str:
    return names[(names.index(name) + 1) % len(names)]
