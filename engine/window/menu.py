"""The menu of bundled scenes."""

from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING

import pygame

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.scene.reading import bundled_scenes
from engine.session.jobs import in_background
from engine.window.brush import Brush, Rectangle
from engine.window.panels.card import draw_card
from engine.window.shell import ICON, Screen, Shell
from engine.window.ui.form import Form, scrolling
from engine.window.ui.widgets import Widgets

if TYPE_CHECKING:
    from engine.window.thumbnails import Sketch

HEADER, SIDE, GAP = 76, 360, 12
TILE, PICTURE = (210, 154), (198, 108)
LARGE = (332, 181)  # the picture beside the card


class MenuScreen(Screen):
    top = HEADER

    def __init__(self, app: Shell) -> None:
        super().__init__(app)
        app.has_menu = True
        self.names, self.chosen = bundled_scenes(), 0
        self.sketches: dict[str, Sketch | None] = {}  # None for a scene that cannot be read
        self.job: Future[None] | None = None
        self._columns, self._reveal = 1, False
        self._scale, self._drawn_at = 1.0, dict[str, float]()
        self._scaled: dict[tuple[object, tuple[int, int]], pygame.Surface] = {}
        self._icon = pygame.image.load(ICON)

    def handle(self, event: pygame.event.Event) -> None:
        app = self.app
        moves = {"left": -1, "right": 1, "up": -self._columns, "down": self._columns}
        if event.type == pygame.MOUSEMOTION:
            for k, name in enumerate(self.names):
                tile = app.ui.shown.get(f"scene {name}")
                if tile and tile.area.collidepoint(event.pos):
                    self.chosen = k
        elif app.is_key(event, "leave"):
            app.quit()
        elif app.is_key(event, "full_screen"):
            app.toggle_full_screen()
        elif event.type == pygame.KEYDOWN and event.key in (pygame.K_RETURN, pygame.K_SPACE):
            self._play(self.names[self.chosen])
        elif step := sum(step for name, step in moves.items() if app.is_key(event, name)):
            self.chosen, self._reveal = min(max(self.chosen + step, 0), len(self.names) - 1), True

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
        brush.text((75, 54), about, THEME.muted, width=max(brush.width - side - 90, 9))
        box = 0, HEADER, brush.width - side, max(brush.height - HEADER, 30)
        with scrolling(ui, "menu", box) as form:
            self._draw_tiles(form, box[3])
        if side:
            self._draw_side(ui, brush.width - side)

    def _draw_tiles(self, form: Form, height: float) -> None:
        ui, brush = form.ui, form.brush
        columns = self._columns = max(int((form.width + GAP) // (TILE[0] + GAP)), 1)
        left = form.x + max(form.width + GAP - columns * (TILE[0] + GAP), 0) / 2
        if self._reveal:
            top, self._reveal = self.chosen // columns * (TILE[1] + GAP), False
            lowest = top + TILE[1] + 2 * GAP - height
            ui.scrolls["menu"] = min(max(ui.scrolls["menu"], lowest), top)
        for first in range(0, len(self.names), columns):
            if (y := form.row(TILE[1] + GAP)) is None:
                continue
            for k, name in enumerate(self.names[first : first + columns]):
                x, sketch = left + k * (TILE[0] + GAP), self.sketches.get(name)
                play, chosen = partial(self._play, name), first + k == self.chosen
                ui.button(f"scene {name}", (x, y, *TILE), play, style="card", chosen=chosen)
                self._picture(brush, sketch and sketch.picture, (x + 6, y + 6, *PICTURE))
                title = sketch.title if sketch else name.replace("_", " ").capitalize()
                lines = brush.wrap(title, TILE[0] - 18, 12.5, bold=True)[:2]
                for row, line in enumerate(lines):
                    at = x + 10, y + 141 + 16 * row - 8 * len(lines)
                    brush.text(at, line, size=12.5, bold=True)

    def _draw_side(self, ui: Widgets, left: float) -> None:
        brush, name = ui.brush, self.names[self.chosen]
        brush.fill((left, 0, SIDE + 1, brush.height + 1), THEME.panel)
        brush.fill((left, 0, 1, brush.height), THEME.edge)
        sketch = self.sketches.get(name)
        with scrolling(ui, f"card {name}", (left, 6, SIDE, max(brush.height - 76, 30))) as form:
            if (y := form.row(LARGE[1] + 10)) is not None:
                self._picture(brush, sketch and sketch.picture, (form.x, y, *LARGE))
            if sketch:
                draw_card(form, sketch.title, sketch.card)
                form.row(6)
                form.note(f"groupforce play {name}", THEME.muted, 11)
        box = left + 14, brush.height - 56, SIDE - 28, 42
        ui.button("play", box, partial(self._play, name), "Play", style="primary")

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

    def _play(self, name: str) -> None:
        self.app.open_files([name])
