"""Turning keys and the mouse into a screen's commands, pans and strokes of a tool."""

import math

import pygame

from engine.window.commands import Commands
from engine.window.keys import chords
from engine.window.tools.hand import SLACK, Tool
from engine.window.ui.widgets import Widgets
from engine.window.viewport import Viewport

ARROWS = {"up": (0, 1), "down": (0, -1), "left": (-1, 0), "right": (1, 0)}
REPEATING = ("step", "step_back", "zoom_in", "zoom_out")
REPEAT_AFTER = 0.35  # s


class Controls:
    def __init__(self, viewport: Viewport, commands: Commands, ui: Widgets) -> None:
        self.viewport, self.commands, self._ui = viewport, commands, ui
        self._held: dict[int, tuple[str, float]] = {}  # by key: its command, and for how long
        self._panning: tuple[int, int] | None = None
        self._right_click: tuple[tuple[int, int], Tool] | None = None  # until it becomes a drag
        self.in_hand: Tool | None = None  # while the left button is down

    @property
    def busy(self) -> bool:
        return bool(self._held or self.in_hand)

    def handle(self, event: pygame.event.Event, tool: Tool) -> None:
        viewport, pointer = self.viewport, self._ui.pointer
        if event.type == pygame.KEYDOWN:
            named = {key: name for name, c in self.commands.items() for key in c.keys}
            if name := next((named[chord] for chord in chords(event) if chord in named), None):
                self._held[event.key] = name, 0.0
                self.commands[name].action()
        elif event.type == pygame.KEYUP:
            self._held.pop(event.key, None)
        elif event.type == pygame.WINDOWFOCUSLOST:
            self._held.clear()
        elif event.type == pygame.MOUSEWHEEL and viewport.area.collidepoint(pointer):
            viewport.zoom(viewport.on_floor(pointer), 1.15 ** min(max(event.y, -20), 20))
        elif event.type == pygame.MOUSEBUTTONDOWN and viewport.area.collidepoint(event.pos):
            if event.button == pygame.BUTTON_LEFT:
                self.in_hand = tool
                tool.press(viewport.on_floor(event.pos))
            elif event.button in (pygame.BUTTON_MIDDLE, pygame.BUTTON_RIGHT):
                self._panning = event.pos
                is_right = event.button == pygame.BUTTON_RIGHT
                self._right_click = (event.pos, tool) if is_right else None
        elif event.type == pygame.MOUSEMOTION:
            if self._right_click and math.dist(self._right_click[0], event.pos) <= SLACK:
                return
            self._right_click = None
            if self._panning:
                viewport.pan(event.pos[0] - self._panning[0], event.pos[1] - self._panning[1])
                self._panning = event.pos
            elif self.in_hand:
                self.in_hand.drag(viewport.on_floor(event.pos))
        elif event.type == pygame.MOUSEBUTTONUP:
            self._release(event)

    def cancel(self, tool: Tool) -> bool:
        """Take back the stroke that is being made. Returns whether there was one."""
        dragging = self.in_hand or self._panning
        tool, self.in_hand, self._panning = self.in_hand or tool, None, None
        cancelled, tool.start = tool.cancel(), None
        return cancelled or bool(dragging)

    def _release(self, event: pygame.event.Event) -> None:
        if event.button in (pygame.BUTTON_MIDDLE, pygame.BUTTON_RIGHT):
            clicked = self._panning and self._right_click
            self._panning = self._right_click = None
            if clicked:
                clicked[1].right_click(self.viewport.on_floor(event.pos))
        elif event.button == pygame.BUTTON_LEFT and (tool := self.in_hand):
            self.in_hand = None
            try:
                tool.release(self.viewport.on_floor(event.pos))
            finally:
                tool.start = None

    def update(self, seconds: float) -> tuple[int, int]:
        """Act on whatever is held down. Returns the sum of the arrow keys."""
        if self.in_hand:
            self.in_hand.hold(self.viewport.on_floor(self._ui.pointer))
        for key, (name, held) in self._held.items():
            self._held[key] = name, held + seconds
            if name in REPEATING and held > REPEAT_AFTER and pygame.key.get_pressed()[key]:
                self.commands[name].action()
        arrows = [ARROWS[name] for name, _ in self._held.values() if name in ARROWS]
        return sum(x for x, _ in arrows), sum(y for _, y in arrows)
