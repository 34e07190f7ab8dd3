"""Turning keys and the mouse into a screen's commands, pans and strokes of a tool."""

from typing import TYPE_CHECKING

import pygame

from engine.window.keys import chords
from engine.window.tools import Tool

if TYPE_CHECKING:
    from engine.window.watching import WatchScreen

ARROWS = {"up": (0, 1), "down": (0, -1), "left": (-1, 0), "right": (1, 0)}
REPEATING = ("step", "step_back", "zoom_in", "zoom_out")
REPEAT_AFTER = 0.35  # s


class Controls:
    def __init__(self, screen: "WatchScreen") -> None:
        self.screen = screen
        self._held: dict[int, tuple[str, float]] = {}  # by key: its command, and for how long
        self._panning: tuple[int, int] | None = None
        self.in_hand: Tool | None = None  # while the left button is down

    def handle(self, event: pygame.event.Event) -> None:
        screen = self.screen
        if event.type == pygame.KEYDOWN:
            named = {key: name for name, c in screen.bound_commands().items() for key in c.keys}
            if name := next((named[chord] for chord in chords(event) if chord in named), None):
                self._held[event.key] = name, 0.0
                screen.commands()[name].action()
        elif event.type == pygame.KEYUP:
            self._held.pop(event.key, None)
        elif event.type == pygame.WINDOWFOCUSLOST:
            self._held.clear()
        elif event.type == pygame.MOUSEWHEEL and screen.floor_area.collidepoint(
            screen.app.ui.pointer
        ):
            screen.zoom(1.15 ** min(max(event.y, -20), 20))
        elif event.type == pygame.MOUSEBUTTONDOWN and screen.floor_area.collidepoint(event.pos):
            if event.button == pygame.BUTTON_LEFT:
                self.in_hand = screen.tool
                screen.tool.press(screen.on_floor(event.pos))
            elif event.button in (pygame.BUTTON_MIDDLE, pygame.BUTTON_RIGHT):
                self._panning = event.pos
        elif event.type == pygame.MOUSEMOTION:
            if self._panning:
                screen.pan(event.pos[0] - self._panning[0], event.pos[1] - self._panning[1])
                self._panning = event.pos
            elif self.in_hand:
                self.in_hand.drag(screen.on_floor(event.pos))
        elif event.type == pygame.MOUSEBUTTONUP:
            self._release(event)

    def _release(self, event: pygame.event.Event) -> None:
        screen = self.screen
        if event.button in (pygame.BUTTON_MIDDLE, pygame.BUTTON_RIGHT):
            self._panning = None
        elif event.button == pygame.BUTTON_LEFT and (tool := self.in_hand):
            self.in_hand = None
            try:
                tool.release(screen.on_floor(event.pos))
            finally:
                tool.start = None

    def update(self, seconds: float) -> None:
        """Act on whatever is held down."""
        screen = self.screen
        if self.in_hand:
            self.in_hand.hold(screen.on_floor(screen.app.ui.pointer))
        arrows = [ARROWS[name] for name, _ in self._held.values() if name in ARROWS]
        screen.push((sum(x for x, _ in arrows), sum(y for _, y in arrows)), seconds)
        for key, (name, held) in self._held.items():
            self._held[key] = name, held + seconds
            if name in REPEATING and held > REPEAT_AFTER and pygame.key.get_pressed()[key]:
                screen.actions()[name]()
