"""What lies over a screen and takes its clicks: questions and lists to pick from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pygame

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.window.brush import LEADING, Rectangle
from engine.window.ui.form import number_in, scrolling, short
from engine.window.ui.widgets import Widgets

Close = Callable[[], None]


class Dialog:
    holds = True  # time stands still while it is open

    def draw(self, ui: Widgets, close: Close) -> None:
        raise NotImplementedError

    def accept(self, close: Close) -> None:
        """Enter was pressed."""
        close()


def open_box(ui: Widgets, title: str, width: float, height: float, **answers: Close) -> Rectangle:
    """Dim the screen and put a box in its middle. Returns the room below the title.

    The answers are buttons along its bottom, from the right, and the first stands out.
    """
    brush = ui.brush
    ui.block()
    brush.surface.fill((90, 90, 100), special_flags=pygame.BLEND_RGB_MULT)
    width, height = max(min(width, brush.width - 16), 120), max(min(height, brush.height - 16), 120)
    x, y = (brush.width - width) / 2, (brush.height - height) / 2
    brush.plate((x, y, width, height), THEME.panel, 12, THEME.edge)
    brush.text((x + 24, y + 30), title, size=18, bold=True, width=width - 48)
    for k, (label, answer) in enumerate(answers.items()):
        box = x + width - 128 - 112 * k, y + height - 52, 104, 32
        ui.button(f"answer {label}", box, answer, label, style="plain" if k else "primary")
    return x + 10, y + 48, width - 20, height - 58


def _closing(close: Close, action: Callable[[], object] | None) -> None:
    close()
    if action:
        action()


@dataclass
class Question(Dialog):
    """A message with answers, of which the first is Enter's. With none it is a notice."""

    title: str
    text: str
    answers: Mapping[str, Callable[[], object] | None] = field(default_factory=lambda: {"OK": None})

    def draw(self, ui: Widgets, close: Close) -> None:
        tall = len(ui.brush.wrap(self.text, 492, 13)) * 13 * LEADING
        answers = {label: partial(_closing, close, act) for label, act in self.answers.items()}
        x, y, width, height = open_box(ui, self.title, 540, tall + 132, **answers)
        with scrolling(ui, "question", (x, y, width, height - 50)) as form:
            form.note(self.text, THEME.text, 13)

    def accept(self, close: Close) -> None:
        _closing(close, next(iter(self.answers.values())))


@dataclass
class Picker(Dialog):
    """One of several names, each with its label and its meaning."""

    title: str
    meanings: Mapping[str, tuple[str, str]]
    chosen: str
    action: Callable[[str], object]

    def draw(self, ui: Widgets, close: Close) -> None:
        x, y, width, height = open_box(ui, self.title, 760, 30 * len(self.meanings) + 76)
        with scrolling(ui, "picker", (x, y, width, height)) as form:
            for name, (label, meaning) in self.meanings.items():
                if (top := form.row(30)) is not None:
                    pick = partial(_closing, close, partial(self.action, name))
                    box = form.x, top, 160, 26
                    ui.button(f"pick {name}", box, pick, label, chosen=name == self.chosen)
                    room = max(form.width - 172, 9)
                    ui.brush.text((form.x + 172, top + 13), meaning, THEME.muted, 12, width=room)
        ui.button("answer Close", (x + width - 84, y - 32, 70, 28), close, "Close")


class Prompt(Dialog):
    """Asks for one number."""

    def __init__(self, title: str, value: float, action: Callable[[float], object]) -> None:
        self.title, self.text, self._action = title, short(value), action
        self.error, self._focus = "", True

    def draw(self, ui: Widgets, close: Close) -> None:
        accept, keep = partial(self.accept, close), partial(setattr, self, "text")
        x, y, width, _ = open_box(ui, self.title, 440, 172, OK=accept, Cancel=close)
        if self._focus:
            ui.typing, self._focus = "number value", False
        ui.field("number value", (x + 14, y + 8, 120, 28), self.text, keep)
        ui.brush.text((x + 14, y + 52), self.error, THEME.warning, 12, width=max(width - 28, 9))

    def accept(self, close: Close) -> None:
        try:
            self._action(number_in(self.text))
            close()
        except InputError as error:
            self.error, self._focus = str(error), True
