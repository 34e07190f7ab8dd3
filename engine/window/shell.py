"""The window and its loop. What it shows is up to the present screen."""

import gc
from collections.abc import Callable, Sequence
from time import perf_counter

import pygame

from engine.base.colours import THEME, THEME_FOLDER
from engine.base.errors import InputError
from engine.window.brush import Brush, scale_for
from engine.window.display import is_pretend
from engine.window.keys import chords, read_key_map
from engine.window.ui.dialogs import Dialog
from engine.window.ui.widgets import Widgets

_PRESSES = (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.MOUSEWHEEL)
FRAME_RATE = 60
TOAST_SECONDS = 4.0
ICON = THEME_FOLDER / "icon.png"


class Screen:
    """The menu, the progress screen or a scene."""

    title = "groupforce"
    top = 46.0  # points that its heading takes, below which messages go

    def __init__(self, app: "Shell") -> None:
        self.app = app

    def handle(self, event: pygame.event.Event) -> None:
        """An event that no widget or dialog has taken."""

    def update(self, seconds: float) -> None:
        """Let that much real time pass."""

    def draw(self, ui: Widgets) -> None:
        raise NotImplementedError

    def status(self) -> str:
        """A line for the top of the floor."""
        return ""

    def leave(self, then: Callable[[], object]) -> None:
        """Call `then`, unless there is unsaved work and the player decides to stay."""
        then()

    def close(self) -> None:
        """The screen is done with, perhaps because the program is being stopped."""


class Shell:
    """`run` plays until the window closes. `frame` is one pass of that very loop."""

    def __init__(self, size: tuple[int, int] | None = None) -> None:
        pygame.display.init()
        pygame.font.init()
        self.keys = read_key_map()
        self.running, self.has_menu = True, False
        self.quit_at_end = False  # of the run, as when nobody is watching
        self.screen = Screen(self)
        self.dialog: Dialog | None = None
        self.toasts: list[tuple[str, str, float]] = []  # text, colour, seconds left
        self._windowed: tuple[int, int] | None = None  # the size to return to from full screen
        self._dropped: list[str] = []
        self._asked_to_quit: Dialog | None = None
        pygame.display.set_icon(pygame.image.load(ICON))
        pygame.display.set_caption(self.screen.title)
        self._open(size or _first_size(), pygame.RESIZABLE)
        self.ui = Widgets()

    @property
    def surface(self) -> pygame.Surface:
        surface = pygame.display.get_surface()
        assert surface
        return surface

    def show(self, screen: Screen, *, close: bool = True) -> None:
        if close:
            self.screen.close()
        self.screen, self.dialog = screen, None
        self.ui.clear()

    def open_menu(self) -> None:
        raise NotImplementedError

    def open_files(self, files: Sequence[str]) -> None:
        """Replay trajectories, or play a bundled scene, a scene file or files to import."""
        raise NotImplementedError

    def say(self, text: str, colour: str = THEME.text) -> None:
        """A line that shows for a few seconds."""
        others = [toast for toast in self.toasts if toast[0] != text]
        self.toasts = [*others[-2:], (text, colour, TOAST_SECONDS + len(text) / 40)]

    def quit(self) -> None:
        self.running = False

    def run(self) -> None:
        gc.set_threshold(20_000)  # at the usual 700, sweeps slow the start and cause hitches
        clock, last = pygame.time.Clock(), perf_counter()
        try:
            while self.running:
                last, before = perf_counter(), last
                self.frame(last - before)
                clock.tick(FRAME_RATE)
        finally:
            try:
                self.screen.close()
            finally:
                pygame.quit()

    def frame(self, seconds: float = 1 / FRAME_RATE) -> None:
        """Take the waiting events, let that much time pass, and draw."""
        for event in pygame.event.get():
            if self.running:
                self.handle(event)
        if self._dropped:
            files, self._dropped = self._dropped, []
            self.screen.leave(lambda: self.open_files(files))
        self.screen.update(seconds)
        brush = Brush(self.surface, scale_for(self.surface.size))
        self.ui.begin(brush, seconds)
        self.screen.draw(self.ui)
        if self.dialog:
            self.dialog.draw(self.ui, self.close_dialog)
        self._draw_toasts(brush, seconds)
        self.ui.end()
        if self.screen.title != pygame.display.get_caption()[0]:
            pygame.display.set_caption(self.screen.title)
        pygame.display.flip()

    def handle(self, event: pygame.event.Event) -> None:
        try:
            if event.type == pygame.QUIT:
                self._handle_quit()
            elif event.type == pygame.DROPFILE:
                self._dropped.append(event.file)
            elif event.type == pygame.VIDEORESIZE and is_pretend():  # no window manager does it
                self._open((max(event.w, 1), max(event.h, 1)), pygame.RESIZABLE)
            elif not self.ui.handle(event) and not self._dialog_takes(event):
                self.screen.handle(event)
        except InputError as error:
            self.say(str(error), THEME.warning)

    def is_key(self, event: pygame.event.Event, command: str) -> bool:
        return event.type == pygame.KEYDOWN and bool({*chords(event)} & {*self.keys.keys(command)})

    def close_dialog(self) -> None:
        self.dialog = None

    def toggle_full_screen(self) -> None:
        if self._windowed:
            size, self._windowed = self._windowed, None
            self._open(size, pygame.RESIZABLE)
        else:
            self._windowed = self.surface.size
            self._open(pygame.display.get_desktop_sizes()[0], pygame.FULLSCREEN)

    def _open(self, size: tuple[int, int], flags: int) -> None:
        try:
            pygame.display.set_mode(size, flags)
        except pygame.error as error:
            raise InputError(f"cannot open a window ({error}); try another --size") from None

    def _handle_quit(self) -> None:
        if self.dialog and self.dialog is self._asked_to_quit:  # asked twice; `close` rescues work
            self.quit()
        else:
            self.screen.leave(self.quit)
            self._asked_to_quit = self.dialog

    def _dialog_takes(self, event: pygame.event.Event) -> bool:
        dialog = self.dialog
        if not dialog or event.type not in _PRESSES:
            return False
        key = getattr(event, "key", None)
        if key in (pygame.K_ESCAPE, pygame.K_RETURN):
            self.close_dialog()
            if key == pygame.K_RETURN:
                dialog.accept()
            return True
        return dialog.holds or key is None

    def _draw_toasts(self, brush: Brush, seconds: float) -> None:
        self.toasts = [(text, ink, left - seconds) for text, ink, left in self.toasts if left > 0]
        x, y = 12, self.screen.top + (52 if self.screen.status() else 12)
        room = max(min(620, brush.width - 380), 160)
        for text, colour, _ in self.toasts:
            lines = brush.wrap(text, room, 13)[:4]
            width = max((brush.measure(line) for line in lines), default=0) + 28
            height = len(lines) * 18.5 + 14
            brush.plate((x, y, width, height), THEME.control + "f4", 8, THEME.hover)
            brush.paragraph((x + 14, y + 7), text, room, colour, most=4)
            y += height + 6


def _first_size() -> tuple[int, int]:
    width, height = pygame.display.get_desktop_sizes()[0]
    times = max(int(0.85 * min(width / 1280, height / 720)), 1)
    return 1280 * times, 720 * times
