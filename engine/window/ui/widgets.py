"""Buttons, sliders and fields, asked for anew in every frame.

A screen says what it wants as it draws, so nothing has to be rebuilt after a resize, a rewind or
a mod's reload. Only the line that is being typed in lasts, and pygame_gui edits it.
"""

import functools
import json
import re
import string
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pygame

from engine.base.colours import THEME, THEME_FOLDER
from engine.window.brush import Brush, Rectangle
from engine.window.ui.icons import icon

TIP_AFTER = 0.45  # s
KNOB = 14
_POINTER_EVENTS = (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP, pygame.MOUSEMOTION)


@dataclass
class Widget:
    area: pygame.Rect  # the part that shows and takes clicks
    action: Callable[[], object] | None
    tip: str = ""
    drags: bool = False  # it acts all the while that it is held, and not when it is let go
    release: Callable[[], object] | None = None  # when such a one is let go
    undo: Callable[[], object] | None = None  # when Esc ends its drag


class Widgets:
    """Sizes are in points. Text is drawn by the brush, so it is never read as markup."""

    def __init__(self) -> None:
        self.shown: dict[str, Widget] = {}
        self.pointer = pygame.mouse.get_pos()
        self.scrolls: dict[str, float] = {}
        self.scrollers: dict[str, pygame.Rect] = {}
        self.typing: str | None = None  # the key of the field that has the keyboard
        self.brush: Brush
        self._line: Any = None  # pygame_gui's, for that field
        self.pending: dict[str, float] = {}  # the value of a slider that acts when it is let go
        self._held: str | None = None
        self._undo: Callable[[], object] | None = None
        self._under: str | None = None  # the widget under the pointer, as of the last frame
        self._resting = 0.0

    def begin(self, brush: Brush, seconds: float) -> None:
        self.brush, self._resting = brush, self._resting + seconds
        self.shown, self.scrollers = {}, {}
        if self._line:
            self._line.ui_manager.update(seconds)

    def end(self) -> None:
        if self.typing and self.typing not in self.shown:
            self._stop_typing()
        self._under = self._at(self.pointer)
        if self._under and self.shown[self._under].tip and self._resting > TIP_AFTER:
            self._draw_tip(self.shown[self._under])

    def clear(self) -> None:
        self.shown, self.scrollers, self._held = {}, {}, None
        self.end()

    def block(self) -> None:
        """What has been asked for so far takes no clicks, as under a dialog."""
        self.scrollers = {}
        for widget in self.shown.values():
            widget.area = pygame.Rect(0, 0, 0, 0)

    def handle(self, event: pygame.event.Event) -> bool:
        """Whether a widget took the event."""
        if event.type in _POINTER_EVENTS:
            self.pointer, self._resting = (int(event.pos[0]), int(event.pos[1])), 0.0
            return getattr(event, "button", 1) == 1 and self._handle_pointer(event)
        if event.type == pygame.MOUSEWHEEL:
            for key, area in self.scrollers.items():
                if area.collidepoint(self.pointer):
                    self.scrolls[key] = self.scrolls.get(key, 0) - 48 * event.y
                    return True
        if self._held and event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE:
            self._held, self.pending = None, {}
            if self._undo:
                self._undo()
            return True
        if self.typing and event.type in (pygame.KEYDOWN, pygame.TEXTINPUT):
            pressed = getattr(event, "key", None)
            if pressed == pygame.K_ESCAPE:
                self._stop_typing()
            elif pressed in (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_TAB):
                self._enter()
            elif self._line:
                self._line.process_event(event)
            return True
        return False

    def button(
        self,
        key: str,
        box: Rectangle,
        action: Callable[[], object] | None,
        text: str = "",
        *,
        picture: str = "",
        style: str = "plain",
        chosen: bool = False,
        tip: str = "",
        colour: str = "",
    ) -> None:
        """With no action, it is greyed out."""
        self.add(key, box, action, tip)
        brush, look = self.brush, _theme(1)["buttons"][style]
        state = "hovered" if key == self._under else "normal"
        state = "chosen" if chosen or key == self._held else state
        if paper := look[state if action else "disabled"]:
            brush.plate(box, paper, look["radius"])
        ink = (colour or (THEME.accent if chosen else look["ink"])) if action else THEME.faint
        middle, bold = (box[0] + box[2] / 2, box[1] + box[3] / 2), style == "primary"
        if picture:
            brush.image(middle, icon(picture, brush.px(20), ink), "center")
        if text:
            room = box[2] - 4
            brush.text(middle, text, ink, look["size"], anchor="center", bold=bold, width=room)

    def switch(self, key: str, x: float, y: float, on: bool, action: Callable[[], object]) -> None:
        """32 points wide, with its middle at the height y."""
        self.button(key, (x, y - 9, 32, 18), action, style="switch", chosen=on)
        self.brush.dot((x + (23 if on else 9), y), 6.5, THEME.text if on else THEME.muted)

    def slider(
        self, key: str, box: Rectangle, share: float, action: Callable[[float], object], colour: str
    ) -> Widget:
        """From 0 to 1. The knob goes to the pointer, wherever on the track it is pressed."""
        brush, (x, y, width, height) = self.brush, box
        travel, middle = max(width - KNOB, 1), y + height / 2

        def slide() -> None:
            action(min(max((self.pointer[0] / brush.scale - x - KNOB / 2) / travel, 0.0), 1.0))

        filled = KNOB / 2 + travel * min(max(0.0, share), 1.0)
        brush.fill((x, middle - 2, width, 4), THEME.hover)
        brush.fill((x, middle - 2, filled, 4), colour)
        lit = key in (self._held, self._under)
        brush.dot((x + filled, middle), KNOB / 2, THEME.accent if lit else THEME.text)
        widget = self.add(key, (x, middle - 10, width, 20), slide, drags=True)
        widget.undo = functools.partial(action, share)
        return widget

    def field(
        self, key: str, box: Rectangle, text: str, action: Callable[[str], object], ink: str = ""
    ) -> None:
        """A value that turns into a line to type in when it is clicked."""
        if self.typing != key:
            tip = "Click to type a value"
            self.button(key, box, lambda: setattr(self, "typing", key), text, tip=tip, colour=ink)
            return
        brush, rect, line = self.brush, self.brush.rect(box), self._line
        if line is None or line.rect.size != rect.size:
            from pygame_gui import UIManager, elements  # not before: it is slow to import

            text = line.get_text() if line else "".join(filter(str.isprintable, text))
            theme = {"text_entry_line": _theme(brush.scale)["text_entry_line"]}
            manager = UIManager(brush.surface.size, theme, False)
            line = self._line = elements.UITextEntryLine(rect, manager, initial_text=text)
            line.focus()
            line.select_range = [0, len(line.get_text())]
        line.set_position(rect.topleft)
        self.add(key, box, lambda: action(line.get_text()))
        if not line.get_text().isascii():  # its own font lacks most scripts
            paper = THEME.chosen if len(set(line.select_range)) > 1 else THEME.well
            brush.plate(box, paper, 4, THEME.accent)
            brush.text((box[0] + 5, box[1] + box[3] / 2), line.get_text(), width=box[2] - 10)
        elif line.image:
            brush.surface.blit(line.image, rect, None, pygame.BLEND_PREMULTIPLIED)

    def scroll_to(self, key: str, place: float) -> None:
        """It holds even if the form is only about to become long enough."""
        self.scrolls[key], self.scrolls[f"{key} most"] = place, place

    def scroll_bar(self, key: str, box: Rectangle, showing: float) -> None:
        """For the form of that key, of which that share is showing."""
        x, y, width, height = box
        length, most = max(height * showing, 24), self.scrolls[f"{key} most"]
        top = y + (height - length) * min(self.scrolls[key] / most, 1)
        self.brush.plate((x + width - 7, top, 4, length), THEME.faint, 2)

        def drag() -> None:
            place = self.pointer[1] / self.brush.scale - y - length / 2
            self.scrolls[key] = most * place / max(height - length, 1)

        self.add(f"{key} scroll", box, drag, drags=True)

    def add(
        self, key: str, box: Rectangle, action: Any, tip: str = "", drags: bool = False
    ) -> Widget:
        """A place that takes clicks, and has no looks of its own."""
        area = self.brush.rect(box).clip(self.brush.surface.get_clip())
        self.shown[key] = Widget(area, action, tip, drags)
        return self.shown[key]

    def _at(self, pixel: tuple[int, int]) -> str | None:
        hit = (key for key, one in reversed(self.shown.items()) if one.area.collidepoint(pixel))
        return next(hit, None)

    def _handle_pointer(self, event: pygame.event.Event) -> bool:
        if event.type == pygame.MOUSEBUTTONDOWN:
            self._held, self.pending = self._at(self.pointer), {}
            self._undo = self.shown[self._held].undo if self._held else None
            if self.typing and self._held != self.typing:
                self._enter()
        if (key := self._held) is None:
            return False
        if released := event.type == pygame.MOUSEBUTTONUP:
            self._held = None
        widget = self.shown.get(key)
        if key == self.typing:
            if self._line:
                self._line.process_event(event)
        elif widget and widget.action:
            clicked = released and widget.area.collidepoint(self.pointer)
            if not released if widget.drags else clicked:
                widget.action()
            elif released and widget.release:
                widget.release()
        return True

    def _enter(self) -> None:
        widget = self.shown.get(self.typing or "") if self._line else None
        self._stop_typing()
        if widget and widget.action:
            action, widget.action = widget.action, None
            action()

    def _stop_typing(self) -> None:
        self.typing = self._line = None
        pygame.key.set_repeat()  # pygame_gui switches it on for a line that has the keyboard

    def _draw_tip(self, widget: Widget) -> None:
        brush = self.brush
        lines = brush.wrap(widget.tip, 260, 12)
        width, height = max(brush.measure(line, 12) for line in lines) + 20, len(lines) * 17 + 12
        x = min(max(self.pointer[0] / brush.scale - width / 2, 4), brush.width - width - 4)
        y = widget.area.bottom / brush.scale + 6
        if y + height > brush.height:
            y = widget.area.top / brush.scale - height - 6
        brush.plate((x, y, width, height), THEME.well, 6, THEME.hover)
        brush.paragraph((x + 10, y + 6), widget.tip, 260, size=12)


@functools.cache
def _theme(scale: float) -> dict[str, Any]:
    text = string.Template((THEME_FOLDER / "widgets.json").read_text()).substitute(vars(THEME))
    return json.loads(re.sub(r"(\d+)pt", lambda size: str(round(int(size[1]) * scale)), text))
