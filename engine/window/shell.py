"""The window and its loop. What it shows is up to the present screen."""

import gc
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import perf_counter, sleep
from typing import NamedTuple

import pygame
from threadpoolctl import threadpool_limits

from engine.base.colours import THEME, THEME_FOLDER
from engine.base.errors import InputError
from engine.window.brush import Brush, Rectangle, scale_for
from engine.window.display import is_pretend
from engine.window.keys import chords, read_key_map
from engine.window.ui.dialogs import Dialog
from engine.window.ui.files import FileDialog
from engine.window.ui.widgets import Widgets

_PRESSES = (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.MOUSEWHEEL)
_WAKING = (*_PRESSES, pygame.MOUSEMOTION, pygame.QUIT, pygame.WINDOWEXPOSED)
_ENTER = (pygame.K_RETURN, pygame.K_KP_ENTER)
_ANSWERS = (*_ENTER, pygame.K_ESCAPE)
OPENS = (".toml", ".dxf", ".fds", ".wkt", ".scenario", ".zip", ".csv", ".sqlite", ".txt", ".h5")
FRAME_RATE = 60
CATCHING_UP = 0.05  # s; after slow frames, the next ones make up for this much by not waiting
TOAST_SECONDS = 4.0
ICON = THEME_FOLDER / "icon.png"


class Toast(NamedTuple):
    box: Rectangle
    text: str
    ink: str
    paper: str
    room: float
    most: int  # lines


class Screen:
    """The menu, the progress screen or a scene."""

    title = "groupforce"

    def __init__(self, app: "Shell") -> None:
        self.app = app

    def handle(self, event: pygame.event.Event) -> None:
        """An event that no widget or dialog has taken."""

    def update(self, seconds: float) -> None:
        """Let that much real time pass."""

    def draw(self, ui: Widgets) -> None:
        raise NotImplementedError

    def message_box(self, brush: Brush) -> Rectangle:
        """Where messages may lie, which is over no control."""
        return 12, 12, min(brush.width - 24, 620), 120

    def is_still(self) -> bool:
        """Whether nothing on it moves, so that a few frames a second will do."""
        return False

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
        gc.set_threshold(20_000)  # at the usual 700, sweeps slow the start and cause hitches
        threadpool_limits(1, "blas")  # its idle threads spin, and take a core from the kernels
        pygame.display.init()
        pygame.font.init()
        self.keys = read_key_map()
        self.running, self.has_menu = True, False
        self.last_picked, self.folder = "", Path()  # in the menu, and in the file dialogs
        self.quit_at_end = False  # of the run, as when nobody is watching
        self.screen = Screen(self)
        self.dialog: Dialog | None = None
        self.toasts: list[tuple[str, str, float]] = []  # text, colour, seconds left
        self.messages: list[Toast] = []  # as they lie in this frame
        self._windowed: tuple[int, int] | None = None  # the size to return to from full screen
        self._dropped: list[str] = []
        self._unheard = 0.0  # s since the last event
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

    def open_files(self, files: Sequence[str], wait: bool = False) -> None:
        """Replay trajectories, or play a bundled scene, a scene file or files to import.

        No files give a new scene. With `wait`, a scene stands still until the player starts it.
        """
        raise NotImplementedError

    def ask_for_file(self) -> None:
        def open_it(path: Path) -> None:
            self.folder, self.last_picked = path.parent, str(path.resolve())
            self.screen.leave(lambda: self.open_files([str(path)], wait=True))

        self.dialog = FileDialog("Open a scene, a plan or a recording", self.folder, OPENS, open_it)

    def say(self, text: str, colour: str = THEME.text) -> None:
        """A line that shows for a few seconds."""
        others = [toast for toast in self.toasts if toast[0] != text]
        self.toasts = [*others[-2:], (text, colour, TOAST_SECONDS + len(text) / 40)]

    def quit(self) -> None:
        self.running = False

    def run(self) -> None:
        due = last = perf_counter()
        try:
            while self.running:
                last, before = perf_counter(), last
                self.frame(last - before)
                due = max(due + 1 / FRAME_RATE, perf_counter() - CATCHING_UP)
                sleep(max(due - perf_counter(), 0.0))
                if self._unheard > 1 and self.screen.is_still():
                    _doze()
        finally:
            try:
                self.screen.close()
            finally:
                pygame.quit()

    def frame(self, seconds: float = 1 / FRAME_RATE) -> None:
        """Take the waiting events, let that much time pass, and draw."""
        self._unheard += seconds
        for event in pygame.event.get():
            self._unheard = 0.0
            if self.running:
                self.handle(event)
        if self._dropped:
            files, self._dropped = self._dropped, []
            self.screen.leave(lambda: self.open_files(files))
        self.screen.update(seconds)
        brush = Brush(self.surface, scale_for(self.surface.size))
        self.ui.begin(brush, seconds)
        self.messages = self._lay_toasts(brush, seconds)
        self.screen.draw(self.ui)
        for box, text, ink, paper, room, most in self.messages:
            brush.plate(box, paper + "f4", 8, THEME.hover)
            brush.paragraph((box[0] + 14, box[1] + 7), text, room, ink, most=most)
        if self.dialog:
            self.dialog.draw(self.ui, partial(self.close_dialog, self.dialog))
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
            elif self.dialog and event.type == pygame.KEYDOWN and event.key in _ANSWERS:
                self.ui.handle(event)  # the line that is being typed is part of the answer
                self._dialog_takes(event)
            elif not self.ui.handle(event) and not self._dialog_takes(event):
                self.screen.handle(event)
        except InputError as error:
            self.say(str(error), THEME.warning)

    def is_key(self, event: pygame.event.Event, command: str) -> bool:
        return event.type == pygame.KEYDOWN and bool({*chords(event)} & {*self.keys.keys(command)})

    def open_dialog(self, dialog: Dialog) -> None:
        self.dialog = dialog

    def close_dialog(self, dialog: Dialog) -> None:
        if self.dialog is dialog:  # its answer may have opened another
            self.dialog = None

    def leave_full_screen(self) -> bool:
        """Whether the window was in it."""
        if was := self._windowed is not None:
            self.toggle_full_screen()
        return was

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
        if key == pygame.K_ESCAPE:
            self.dialog = None
        elif key in _ENTER:
            dialog.accept(partial(self.close_dialog, dialog))
        if key in _ANSWERS:
            return True
        return dialog.holds or key is None

    def _lay_toasts(self, brush: Brush, seconds: float) -> list[Toast]:
        """The status and the latest messages, as far as the screen has room for them."""
        self.toasts = [(text, ink, left - seconds) for text, ink, left in self.toasts if left > 0]
        x, y, room, tall = self.screen.message_box(brush)
        wanted = [(text, ink, THEME.control) for text, ink, _ in reversed(self.toasts)]
        if status := self.screen.status():
            wanted.insert(0, (status, THEME.text, THEME.chosen))
        laid, bottom = [], y + tall
        for text, ink, paper in wanted:
            most = min(int((bottom - y - 14) // 18.5), 4)
            if most > 0 and room > 60 and (lines := brush.wrap(text, room - 28)[:most]):
                width, height = max(map(brush.measure, lines)) + 28, len(lines) * 18.5 + 14
                laid.append(Toast((x, y, width, height), text, ink, paper, room - 28, most))
                y += height + 6
        return laid


def _doze() -> None:
    """For a tenth of a second, or until the next event."""
    for _ in range(10):
        if not pygame.event.peek(_WAKING):
            pygame.time.wait(10)


def _first_size() -> tuple[int, int]:
    width, height = pygame.display.get_desktop_sizes()[0]
    times = max(int(0.85 * min(width / 1280, height / 720)), 1)
    return 1280 * times, 720 * times
