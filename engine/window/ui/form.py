"""A column of controls that scrolls."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.scene.overrides import parse_value
from engine.scene.writing import value_text
from engine.window.brush import LEADING, Rectangle
from engine.window.ui.widgets import Widgets

PADDING = 14
Button = tuple[str, str, Callable[[], object] | None]  # key, label and action


class Form:
    """Each call adds a row below the last. Rows that are scrolled away make no widgets."""

    def __init__(self, ui: Widgets, box: Rectangle, scroll: float, key: str = "") -> None:
        self._key, self._scroll = key, scroll
        self.ui, self.brush = ui, ui.brush
        self.x, self.width = box[0] + PADDING, box[2] - 2 * PADDING
        self.right, self.y = self.x + self.width, box[1] + 8 - scroll
        self._top, self._bottom = box[1], box[1] + box[3]

    def row(self, height: float) -> float | None:
        """Take that much room. Returns its top, or None if it is out of sight."""
        top, self.y = self.y, self.y + height
        return top if top < self._bottom and self.y > self._top else None

    def scroll_to(self, y: float) -> None:
        """From the next frame on, have that place at the top."""
        self.ui.scroll_to(self._key, y - self._top + self._scroll)

    def title(self, text: str) -> None:
        for line in self.brush.wrap(text, self.width, 17, True)[:3]:
            if (y := self.row(26)) is not None:
                self.brush.text((self.x, y + 13), line, size=17, bold=True)

    def heading(self, text: str, aside: str = "") -> None:
        if (y := self.row(30)) is not None:
            at, text = (self.x, y + 19), text.upper()
            used = self.brush.text(at, text, THEME.accent, 10.5, bold=True, width=self.width)
            if aside:
                at, room = (self.right, y + 19), self.width - used - 10
                self.brush.text(at, aside, THEME.muted, 11, anchor="midright", width=max(room, 9))

    def note(self, text: str, colour: str = THEME.muted, size: float = 12) -> None:
        height = len(self.brush.wrap(text, self.width, size)) * size * LEADING
        if (y := self.row(height + 4)) is not None:
            self.brush.paragraph((self.x, y + 1), text, self.width, colour, size)

    def fact(self, label: str, value: str, dot: str = "", share: float | None = None) -> None:
        """A label and its value, with a dot of colour or a bar if wanted."""
        if (y := self.row(21)) is None:
            return
        y, x = y + 10, self.x + 14 * bool(dot)
        if dot:
            self.brush.dot((self.x + 4, y), 4, dot)
        used = self.brush.text((self.right, y), value, size=12, anchor="midright", width=170)
        if share is not None:
            used, left = 160, self.right - 160
            self.brush.fill((left, y - 2, 100, 5), THEME.control)
            if share > 0.005:
                self.brush.fill((left, y - 2, 100 * min(share, 1), 5), dot or THEME.accent)
        self.brush.text((x, y), label, THEME.muted, 12, width=self.right - x - used - 8)

    def switch(
        self, key: str, label: str, on: bool, action: Callable[[], object], shortcut: str = ""
    ) -> None:
        if (y := self.row(26)) is not None:
            self.brush.text((self.x, y + 13), label, size=12.5, width=self.width - 90)
            if shortcut:
                at = self.right - 44, y + 13
                self.brush.text(at, shortcut, THEME.muted, 11, anchor="midright", width=42)
            self.ui.switch(key, self.right - 32, y + 13, on, action)

    def chips(
        self,
        key: str,
        labels: Mapping[Any, str],
        chosen: object,
        action: Callable[[Any], object],
        title: str = "",
    ) -> None:
        """One of several, as buttons that flow like words."""
        x, y = self.x, self.row(30)
        if title:
            x += min(self.brush.measure(title, 12) + 10, self.width)
            if y is not None:
                self.brush.text((self.x, y + 14), title, size=12, width=self.width)
        for name, label in labels.items():
            width = min(math.ceil(self.brush.measure(label, 12)) + 20, self.width)
            if x + width > self.right:
                x, y = self.x, self.row(30)
            if y is not None:
                box, pick = (x, y + 2, width, 25), partial(action, name)
                self.ui.button(f"{key} {name}", box, pick, label, chosen=name == chosen)
            x += width + 5

    def buttons(self, *buttons: Button, on: str = "", across: int = 0) -> None:
        """A row of them, with room for `across`. One with no action is greyed out."""
        if (y := self.row(33)) is not None:
            width = (self.width + 4) / (across or len(buttons))
            for k, (key, label, action) in enumerate(buttons):
                box = self.x + k * width, y + 2, width - 4, 29
                self.ui.button(key, box, action, label, chosen=key == on)

    def number(
        self,
        key: str,
        label: str,
        value: float,
        span: tuple[float, float],
        action: Callable[[float], object],
        *,
        whole: bool = False,
        colour: str = THEME.accent,
        patient: bool = False,
    ) -> None:
        """A slider over the span, and a field to type any other value in.

        A `patient` one acts only when it is let go.
        """
        if (y := self.row(27)) is None:
            return
        low, high = span
        digits = 0 if whole else 2 - math.floor(math.log10(max(high - low, 1e-9) * 0.999) + 0.3)
        self.brush.text((self.x, y + 13), label, size=12, width=self.width - 176)
        before, value = value, self.ui.pending.get(key, value)

        def slide(share: float) -> None:
            wanted = min(max(round(low + share * (high - low), digits), low), high)
            if patient:
                self.ui.pending[key] = wanted
            elif wanted != value:
                action(wanted)

        def release() -> None:
            if (wanted := self.ui.pending.pop(key, before)) != before:
                action(wanted)

        share = (value - low) / ((high - low) or 1)
        slider = self.ui.slider(key, (self.right - 170, y, 110, 26), share, slide, colour)
        slider.release, slider.undo = release, None if patient else partial(action, value)
        box = self.right - 54, y + 2, 54, 22
        self.ui.field(f"{key} value", box, short(value), lambda text: action(number_in(text)))

    def words(
        self, key: str, label: str, text: str, action: Callable[[str], object], usual: str = ""
    ) -> None:
        """With no text, `usual` shows."""
        if (y := self.row(27)) is not None:
            self.brush.text((self.x, y + 13), label, size=12, width=self.width - 196)
            box, shown = (self.right - 190, y + 2, 190, 22), text or usual

            def enter(typed: str) -> None:
                if typed != shown:
                    action(typed)

            self.ui.field(f"{key} value", box, shown, enter, "" if text else THEME.muted)

    def value(
        self,
        key: str,
        label: str,
        value: object,
        action: Callable[[Any], object],
        usual: object = None,
    ) -> None:
        """Any value as a scene writes it. With none, `usual` shows. An empty field gives None."""

        def enter(typed: str) -> None:
            action(parse_value(typed) if typed.strip() else None)

        self.words(key, label, _as_text(value), enter, _as_text(usual))


def _as_text(value: object) -> str:
    return "" if value is None else value if isinstance(value, str) else value_text(value)


@contextlib.contextmanager
def scrolling(ui: Widgets, key: str, box: Rectangle) -> Iterator[Form]:
    """A form within a frame, with a bar at its side if it does not fit."""
    brush, (x, y, width, height) = ui.brush, box
    scroll, most = ui.scrolls.get(key, 0.0), ui.scrolls.get(f"{key} most", 0.0)
    scroll = ui.scrolls[key] = min(max(scroll, 0.0), most)
    form = Form(ui, box, scroll, key)
    ui.scrollers[key] = brush.rect(box)
    brush.surface.set_clip(ui.scrollers[key])
    try:
        yield form
    finally:
        brush.surface.set_clip(None)
    whole = form.y + scroll - y + 8
    ui.scrolls[f"{key} most"] = max(whole - height, 0.0)
    if whole > height:
        ui.scroll_bar(key, (x + width - 11, y + 3, 11, height - 6), height / whole)


def short(value: float) -> str:
    """Three figures, and no exponent for ordinary sizes."""
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"


def number_in(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"'{text}' is not a number; write one such as 1.5")
    return value
