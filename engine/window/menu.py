"""The menu: the bundled scenes, the player's recent files, New and Open."""

from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pygame

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.session.catalogue import COURSE, OWN, catalogue
from engine.session.jobs import in_background
from engine.window.brush import Brush, Rectangle
from engine.window.panels.card_text import draw_card, draw_citation
from engine.window.shell import ICON, Screen, Shell
from engine.window.ui.form import Form, scrolling
from engine.window.ui.widgets import Widgets

if TYPE_CHECKING:
    from engine.window.thumbnails import Sketch

HEADER, SIDE, GAP = 76, 360, 10
TILE, PICTURE = (168, 134), (156, 85)
LARGE = (332, 181)  # the picture beside the card


class MenuScreen(Screen):
    """A click picks a scene. Play, Enter or a click on the picked one opens it."""

    def __init__(self, app: Shell) -> None:
        super().__init__(app)
        app.has_menu = True
        self.groups = catalogue()
        self.names = [name for names in self.groups.values() for name in names]
        self.chosen = app.last_picked if app.last_picked in self.names else self.names[0]
        self.sketches: dict[str, Sketch | None] = {}  # None for a scene that cannot be read
        self.job: Future[None] | None = None
        self._rows: list[list[str]] = [self.names]
        self._reveal = True
        self._scale, self._drawn_at = 1.0, dict[str, float]()
        self._scaled: dict[tuple[object, tuple[int, int]], pygame.Surface] = {}
        self._icon = pygame.image.load(ICON)

    def handle(self, event: pygame.event.Event) -> None:
        app = self.app
        if app.is_key(event, "leave"):
            if not app.leave_full_screen():
                app.quit()
        elif app.is_key(event, "full_screen"):
            app.toggle_full_screen()
        elif app.is_key(event, "new"):
            app.open_files([])
        elif app.is_key(event, "open"):
            app.ask_for_file()
        elif event.type == pygame.KEYDOWN and event.key in (pygame.K_RETURN, pygame.K_SPACE):
            self._play()
        elif step := app.is_key(event, "right") - app.is_key(event, "left"):
            place = min(max(self.names.index(self.chosen) + step, 0), len(self.names) - 1)
            self.chosen, self._reveal = self.names[place], True
        elif step := app.is_key(event, "down") - app.is_key(event, "up"):
            k, row = next((k, row) for k, row in enumerate(self._rows) if self.chosen in row)
            other = self._rows[min(max(k + step, 0), len(self._rows) - 1)]
            self.chosen, self._reveal = other[min(row.index(self.chosen), len(other) - 1)], True

    def is_still(self) -> bool:
        return self.job is None

    def message_box(self, brush: Brush) -> Rectangle:
        return 220, 4, brush.width - SIDE * (brush.width >= 820) - 420, 38

    def update(self, seconds: float) -> None:
        if self.job and self.job.done():
            self.job.result()
            self.job = None
        waiting = [name for name in self.names if self._drawn_at.get(name, 0) < self._scale]
        if waiting and not self.job:  # a few at a time, so that a scene to play waits for no more
            self.job = in_background(partial(self._sketch, waiting[:4], self._scale))

    def draw(self, ui: Widgets) -> None:
        brush = ui.brush
        if brush.scale != self._scale:
            self._scale, self._scaled = brush.scale, {}
        brush.surface.fill(THEME.void)
        side = SIDE if brush.width >= 820 else 0
        self._picture(brush, self._icon, (18, 16, 44, 44))
        brush.text((74, 29), "groupforce", size=23, bold=True)
        about = "Crowds with opinions. Pick a scene, or drop a scene file or a floor plan here."
        right = brush.width - side
        brush.text((75, 56), about, THEME.muted, width=max(right - 270, 9))
        ui.button("new", (right - 186, 22, 82, 32), partial(self.app.open_files, []), "New")
        ui.button("open", (right - 96, 22, 82, 32), self.app.ask_for_file, "Open…")
        box = 0, HEADER, right, max(brush.height - HEADER, 30)
        with scrolling(ui, "menu", box) as form:
            columns, self._rows = max(int((form.width + GAP) // (TILE[0] + GAP)), 1), []
            for heading, names in self.groups.items():
                form.heading(heading)
                form.row(4)
                for first in range(0, len(names), columns):
                    self._rows.append(names[first : first + columns])
                    self._draw_row(form, self._rows[-1], (form.width + GAP) / columns)
        if side:
            self._draw_side(ui, right)

    def _draw_row(self, form: Form, names: list[str], pitch: float) -> None:
        brush, top = form.brush, form.y
        if self._reveal and self.chosen in names:
            self._reveal = False
            if not HEADER <= top <= brush.height - TILE[1]:
                form.scroll_to(
                    top - 40 if top < HEADER else top + TILE[1] + GAP + HEADER - brush.height
                )
        if form.row(TILE[1] + GAP) is None:
            return
        for k, name in enumerate(names):
            x, sketch, width = form.x + k * pitch, self.sketches.get(name), pitch - GAP
            box, pick = (x, top, width, TILE[1]), partial(self._pick, name)
            form.ui.button(f"scene {name}", box, pick, style="card", chosen=name == self.chosen)
            picture = x + (width - PICTURE[0]) / 2, top + 6, *PICTURE
            self._picture(brush, sketch and sketch.picture, picture)
            lines = brush.wrap(self._title(name), width - 18, 12, bold=True)[:2]
            for row, line in enumerate(lines):
                at = x + 9, top + TILE[1] - 13 + 16 * row - 8 * len(lines)
                brush.text(at, line, size=12, bold=True)

    def _title(self, name: str) -> str:
        sketch, course = self.sketches.get(name), self.groups.get(COURSE, [])
        title = sketch.title if sketch else Path(name).stem.replace("_", " ").capitalize()
        return f"{course.index(name) + 1}. {title}" if name in course else title

    def _draw_side(self, ui: Widgets, left: float) -> None:
        brush, name = ui.brush, self.chosen
        brush.fill((left, 0, SIDE + 1, brush.height + 1), THEME.panel)
        brush.fill((left, 0, 1, brush.height), THEME.edge)
        sketch = self.sketches.get(name)
        with scrolling(ui, f"card {name}", (left, 6, SIDE, max(brush.height - 76, 30))) as form:
            if (y := form.row(LARGE[1] + 10)) is not None:
                self._picture(brush, sketch and sketch.picture, (form.x, y, *LARGE))
            form.title(self._title(name))
            if sketch:
                draw_card(form, sketch.card)
                draw_citation(form, sketch.card)
            if name in self.groups.get(OWN, ()):
                form.note(name, THEME.muted, 11)
        box = left + 14, brush.height - 56, SIDE - 28, 42
        ui.button("play", box, self._play, "Play", style="primary")

    def _picture(self, brush: Brush, picture: pygame.Surface | None, box: Rectangle) -> None:
        if picture is None:
            brush.fill(box, THEME.well)
            return
        key = picture, brush.rect(box).size
        if key not in self._scaled:
            self._scaled[key] = pygame.transform.smoothscale(*key)
        brush.image(box[:2], self._scaled[key])

    def _sketch(self, names: list[str], scale: float) -> None:
        from engine.window.thumbnails import sketch

        size = round(LARGE[0] * scale), round(LARGE[1] * scale)
        for name in names:
            try:
                self.sketches[name] = sketch(name, size)
            except InputError:  # playing it will say why
                self.sketches[name] = None
            self._drawn_at[name] = scale

    def _pick(self, name: str) -> None:
        if name == self.chosen:
            self._play()
        self.chosen = name

    def _play(self) -> None:
        self.app.last_picked = self.chosen
        self.app.open_files([self.chosen], wait=True)
