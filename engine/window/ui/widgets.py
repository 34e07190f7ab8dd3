"""pygame_gui's widgets, asked for anew in every frame.

A screen says what it wants as it draws. A widget is made when its key first appears and killed
when it no longer does, so nothing has to be rebuilt after a resize, a rewind or a mod's reload.
"""

import json
import re
import string
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pygame
import pygame_gui
from pygame_gui.elements import UIButton, UIHorizontalSlider, UITextEntryLine

from engine.window.brush import Brush, Frame
from engine.window.colours import THEME, THEME_FOLDER
from engine.window.ui.icons import icon

TIP_AFTER = 0.45  # s
KNOB = 14
_POINTER_EVENTS = (pygame.MOUSEBUTTONDOWN, pygame.MOUSEBUTTONUP, pygame.MOUSEMOTION)


class _Manager(pygame_gui.UIManager):
    def _update_mouse_position(self) -> None:
        """The pointer is where the last event put it, which may lag behind the device."""


@dataclass
class Widget:
    element: Any
    area: pygame.Rect  # the part that shows and takes clicks
    action: Callable[..., object]
    tip: str = ""


class Widgets:
    """Frames are in points. Text is drawn by the brush, so pygame_gui never reads it as markup."""

    def __init__(self) -> None:
        self.shown: dict[str, Widget] = {}
        self.pointer = pygame.mouse.get_pos()
        self.scrolls: dict[str, float] = {}
        self.scrollers: dict[str, pygame.Rect] = {}
        self.typing: str | None = None  # the key of the field that has the keyboard
        self.brush: Brush
        self._manager: Any = None
        self._earlier: dict[str, Widget] = {}
        self._look: tuple[tuple[int, int], float] | None = None
        self._held: Widget | None = None
        self._resting = 0.0

    def begin(self, brush: Brush, seconds: float) -> None:
        size, scale = look = brush.surface.size, brush.scale
        if look != self._look:
            self.clear()
            if self._look is None or scale != self._look[1]:
                self._manager = _Manager(size, _theme(scale), enable_live_theme_updates=False)
            self._manager.set_window_resolution(size)
        self.brush, self._look, self._resting = brush, look, self._resting + seconds
        self._manager.mouse_position = self.pointer
        if self.typing or self._resting < 1:  # with the pointer at rest, no widget changes
            self._manager.update(seconds)
        self._earlier, self.shown, self.scrollers = self.shown, {}, {}

    def end(self) -> None:
        for widget in self._earlier.values():
            if widget.element:
                widget.element.kill()
        self._earlier = {}
        if self.typing and f"{self.typing} typed" not in self.shown:
            self._stop_typing()
        if (under := self._at(self.pointer)) and under.tip and self._resting > TIP_AFTER:
            self._draw_tip(under)

    def clear(self) -> None:
        self._earlier, self.shown, self.scrollers, self._held = self.shown, {}, {}, None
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
            return self._handle_pointer(event)
        if event.type == pygame.MOUSEWHEEL:
            for key, area in self.scrollers.items():
                if area.collidepoint(self.pointer):
                    self.scrolls[key] = self.scrolls.get(key, 0) - 48 * event.y
                    return True
        if self.typing and event.type in (pygame.KEYDOWN, pygame.TEXTINPUT):
            pressed = getattr(event, "key", None)
            if pressed == pygame.K_ESCAPE:
                self._stop_typing()
            elif pressed in (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_TAB):
                self._enter()
            else:
                self._manager.process_events(event)
            return True
        return False

    def button(
        self, key: str, frame: Frame, action: Callable[[], object], text: str = "", *,
        picture: str = "", style: str = "plain", chosen: bool = False, enabled: bool = True,
        tip: str = "", colour: str = "", size: float = 13,
    ) -> None:  # fmt: skip
        widget = self._widget(key, frame, action, tip, style, self._new_button)
        button, brush = widget.element, self.brush
        if (enabled, chosen) != (button.is_enabled, button.is_selected):
            (button.enable if enabled else button.disable)()
            button.is_selected = False
            if enabled:
                (button.select if chosen else button.unselect)()
            button.is_selected = chosen
            button.update(0)
        self._show(button)
        ink = THEME.void if style == "primary" else THEME.accent if chosen else THEME.text
        ink = colour or ink if enabled else THEME.faint
        middle = frame[0] + frame[2] / 2, frame[1] + frame[3] / 2
        if picture:
            brush.image(middle, icon(picture, brush.px(20), ink), "center")
        if text:
            bold = style == "primary"
            brush.text(middle, text, ink, size, anchor="center", bold=bold, width=frame[2] - 4)

    def switch(self, key: str, x: float, y: float, on: bool, action: Callable[[], object]) -> None:
        """32 points wide, with its middle at the height y."""
        self.button(key, (x, y - 9, 32, 18), action, style="switch", chosen=on)
        self.brush.dot((x + (23 if on else 9), y), 6.5, THEME.text if on else THEME.muted)

    def slider(
        self, key: str, frame: Frame, share: float, action: Callable[[float], object],
        colour: str = THEME.accent, tip: str = "",
    ) -> None:  # fmt: skip
        """From 0 to 1. `action` gets the share whenever the player moves it."""
        x, y, width, height = frame
        frame, share = (x, y + (height - KNOB) / 2, width, KNOB), min(max(0.0, share), 1.0)
        widget = self._widget(key, frame, action, tip, "plain", self._new_slider)
        slider = widget.element
        if widget is not self._held and abs(slider.current_value - share) > 1e-3:
            slider.set_current_value(share)
        filled = (slider.sliding_button.rect.centerx - slider.rect.x) / self.brush.scale
        self.brush.fill((x, y + height / 2 - 2, width, 4), THEME.hover)
        self.brush.fill((x, y + height / 2 - 2, filled, 4), colour)
        self._show(slider.sliding_button)

    def field(self, key: str, frame: Frame, text: str, action: Callable[[str], object]) -> None:
        """A value that turns into a line to type in when it is clicked."""
        if self.typing != key:
            tip = "Click to type a value"
            self.button(key, frame, lambda: setattr(self, "typing", key), text, size=12, tip=tip)
            return
        new = f"{key} typed" not in self._earlier
        entry = self._widget(f"{key} typed", frame, action, "", "plain", self._new_entry).element
        if new:
            entry.set_text("".join(filter(str.isprintable, text[:200])))
            entry.focus()
            entry.select_range = [0, len(entry.get_text())]
        self._show(entry)

    def scroll_to(self, key: str, place: float) -> None:
        """It holds even if the form is only about to become long enough."""
        self.scrolls[key], self.scrolls[f"{key} most"] = place, place

    def scroll_bar(self, key: str, frame: Frame, showing: float) -> None:
        """For the form of that key, of which that share is showing."""
        x, y, width, height = frame
        length, most = max(height * showing, 24), self.scrolls[f"{key} most"]
        top = y + (height - length) * min(self.scrolls[key] / most, 1)
        self.brush.plate((x + width - 7, top, 4, length), THEME.faint, 2)

        def drag() -> None:
            place = self.pointer[1] / self.brush.scale - y - length / 2
            self.scrolls[key] = most * place / max(height - length, 1)

        self.shown[f"{key} scroll"] = Widget(None, self.brush.rect(frame), drag)

    def _widget(
        self, key: str, frame: Frame, action: Callable[..., object], tip: str, style: str,
        make: Callable[[pygame.Rect, str], Any],
    ) -> Widget:  # fmt: skip
        rect, widget = self.brush.rect(frame), self._earlier.get(key)
        if widget and widget.element.rect.size == rect.size:
            del self._earlier[key]
            if widget.element.rect != rect:
                widget.element.set_position(rect.topleft)
        else:
            widget = Widget(make(rect, style), rect, action)
        widget.area, widget.action = rect.clip(self.brush.surface.get_clip()), action
        widget.tip, self.shown[key] = tip, widget
        return widget

    def _new_button(self, rect: pygame.Rect, style: str) -> UIButton:
        return UIButton(rect, "", self._manager, object_id=f"#{style}")

    def _new_slider(self, rect: pygame.Rect, style: str) -> UIHorizontalSlider:
        return UIHorizontalSlider(rect, 0.0, (0.0, 1.0), self._manager)

    def _new_entry(self, rect: pygame.Rect, style: str) -> UITextEntryLine:
        return UITextEntryLine(rect, self._manager)

    def _show(self, element: Any) -> None:
        if element.image is not None:
            self.brush.surface.blit(element.image, element.rect, None, pygame.BLEND_PREMULTIPLIED)

    def _at(self, pixel: tuple[int, int]) -> Widget | None:
        return next((w for w in reversed(self.shown.values()) if w.area.collidepoint(pixel)), None)

    def _handle_pointer(self, event: pygame.event.Event) -> bool:
        if getattr(event, "button", 1) != 1:
            return False
        pressed = event.type == pygame.MOUSEBUTTONDOWN
        if pressed:
            self._held = self._at(self.pointer)
            if self.typing and not (self._held and isinstance(self._held.element, UITextEntryLine)):
                self._enter()
        if not (widget := self._held):
            return False
        if event.type == pygame.MOUSEBUTTONUP:
            self._held = None
        element, self._manager.mouse_position = widget.element, self.pointer
        if element is None:
            widget.action()
        elif isinstance(element, UIHorizontalSlider) and element.alive():
            self._slide(widget, pressed)
        elif element.alive():
            element.pressed_event = False
            element.process_event(event)
            if element.pressed_event and widget.area.collidepoint(self.pointer):
                widget.action()
        return True

    def _slide(self, widget: Widget, pressed: bool) -> None:
        """The knob goes to the pointer, wherever on the track it is pressed."""
        slider, knob = widget.element, widget.element.sliding_button
        travel = max(slider.rect.width - knob.rect.width, 1)
        share = min(max((self.pointer[0] - slider.rect.x - knob.rect.width / 2) / travel, 0.0), 1.0)
        if pressed or share != slider.current_value:
            slider.set_current_value(share)
            widget.action(share)

    def _enter(self) -> None:
        widget = self.shown.get(f"{self.typing} typed")
        self._stop_typing()
        if widget:
            widget.action(widget.element.get_text())

    def _stop_typing(self) -> None:
        self.typing = None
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


def _theme(scale: float) -> dict[str, Any]:
    text = string.Template((THEME_FOLDER / "widgets.json").read_text()).substitute(vars(THEME))
    return json.loads(re.sub(r"(\d+)pt", lambda size: str(round(int(size[1]) * scale)), text))
