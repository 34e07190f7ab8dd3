"""The screen that shows while a scene loads and kernels compile."""

import math
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass
from typing import Any

import pygame

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.base.palette import CHOICE_COLOURS
from engine.session.jobs import in_background
from engine.window.shell import Screen, Shell
from engine.window.ui.dialogs import Question
from engine.window.ui.widgets import Widgets

REST = 0.05  # s between frames, which would otherwise take the interpreter from the work
CREEP = 12.0  # s in which the bar closes most of its gap, so that it never stands still


@dataclass
class Progress:
    """Written by the work, read by the screen."""

    doing: str = "Starting"
    share: float = 0.0
    compiled: int = 0
    first_start: bool = False  # the engine's own kernels are among them


class LoadingScreen(Screen):
    """Does `work` in the background, and hands its result to `then`.

    The screen behind stands still meanwhile, since esper has one current world for all threads.
    Bad input leads back to it or, if there is none, ends the program.
    """

    def __init__(
        self, app: Shell, name: str, work: Callable[[Progress], Any], then: Callable[[Any], object]
    ) -> None:
        super().__init__(app)
        self.title, self.name, self.progress = f"groupforce: loading {name}", name, Progress()
        self._behind, self._then = app.screen, then
        self._keys: list[pygame.event.Event] = []  # pressed early, and meant for the scene
        self._waited, self._shown = 0.0, 0.0
        self.job = in_background(lambda: work(self.progress))

    def start(self, patience: float = 0.0) -> None:
        """Show the screen, unless the work is over within that many seconds."""
        self.app.show(self, close=False)
        wait([self.job], patience)
        self._finish()

    def handle(self, event: pygame.event.Event) -> None:
        if self.app.is_key(event, "leave"):
            self.leave(self.app.quit)
        elif event.type in (pygame.KEYDOWN, pygame.KEYUP):
            self._keys.append(event)

    def update(self, seconds: float) -> None:
        self._waited += seconds
        share = 1 - (1 - self.progress.share) * math.exp(-self._waited / CREEP)
        self._shown += (share - self._shown) * min(6 * seconds, 1)
        wait([self.job], REST)
        self._finish()

    def _finish(self) -> None:
        if not self.job.done():
            return
        self.app.show(self._behind, close=False)
        try:
            self._then(self.job.result())
        except InputError as error:
            if type(self._behind) is Screen:
                raise
            self.app.dialog = Question(f"Cannot start {self.name}", str(error))
            return
        for event in self._keys:
            self.app.handle(event)

    def close(self) -> None:
        self._behind.close()

    def draw(self, ui: Widgets) -> None:
        brush, progress = ui.brush, self.progress
        brush.surface.fill(THEME.void)
        x, y = brush.width / 2, brush.height / 2
        for k in range(5):
            turn = 2.4 * self._waited - 0.62 * k
            place = x + 30 * math.cos(turn), y - 92 + 30 * math.sin(turn)
            brush.dot(place, 9 - 1.1 * k, CHOICE_COLOURS[k > 0] if k < 4 else THEME.undecided)
        brush.text((x, y - 16), self.name, size=24, anchor="center", bold=True, width=800)
        brush.fill((x - 160, y + 20, 320, 4), THEME.control)
        brush.fill((x - 160, y + 20, 320 * self._shown, 4), THEME.accent)
        brush.text((x, y + 48), progress.doing, THEME.muted, anchor="center")
        if progress.compiled:
            text = f"Compiling for this machine: {progress.compiled} functions so far."
            brush.text((x, y + 72), f"{text} Later starts are quick.", THEME.muted, anchor="center")
