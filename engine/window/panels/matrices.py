"""C, A, B and D0 of a small crowd, as heat maps."""

import math
from functools import partial

import numpy as np
import pygame

from engine.base.arrays import Floats
from engine.base.colours import COOL, THEME, along, rgba
from engine.core.drawable import TieLaw, system_offering
from engine.session.live import LiveSession
from engine.window.commands import Commands
from engine.window.panels import Panel
from engine.window.text import rendered
from engine.window.ui.form import Form, short

MOST_AGENTS = 150
SIDE, NAMES = 244, 68  # points for the cells, and for the names beside and above them
TITLES = {"C": "Influence", "A": "Strength", "B": "Range", "D0": "Desired distance"}
UNITS = {"C": "", "A": " N", "B": " m", "D0": " m"}


class MatricesPanel(Panel):
    with_plot = False
    session: LiveSession

    def __init__(self, session: LiveSession, commands: Commands) -> None:
        super().__init__(session, commands)
        self._state: object = None
        self.matrices: dict[str, Floats] = {}  # in the order of the entities
        self.areas: dict[str, pygame.Rect] = {}
        self.chosen = "C"
        self.reading = ""  # of the cell under the pointer

    def draw(self, form: Form) -> None:
        sim = self.session.sim
        if not 0 < sim.count <= MOST_AGENTS:
            form.note(f"They are shown for 1 to {MOST_AGENTS} agents, and there are {sim.count:,}.")
            return
        form.note("Row i is what acts on agent i, and column j is whom it comes from.")
        if not sim.tick:
            step = self.commands.key_for("step")
            form.note(f"Nobody has looked round yet. {step} takes the first step.", THEME.warning)
        self._refresh()
        self.reading = ""
        names = {name: name for name in self.matrices}
        form.chips("matrix", names, self.chosen, partial(setattr, self, "chosen"))
        name = self.chosen if self.chosen in self.matrices else "C"
        form.heading(TITLES.get(name, name))
        if (y := form.row(NAMES + SIDE + 26)) is not None:
            self._draw_map(form, name, form.right - SIDE, y + NAMES)
            self._draw_names(form, form.right - SIDE, y + NAMES)
        form.note(self.reading or "Point at a cell to read it.", THEME.text)

    def _draw_names(self, form: Form, x: float, y: float) -> None:
        """As many as fit, spread evenly."""
        brush, cell = form.brush, SIDE / len(self._entities)
        for k, entity in list(enumerate(self._entities))[:: math.ceil(11 / cell)]:
            ink = THEME.accent if entity == self.session.view.selected else THEME.muted
            name, middle = self.session.name_of(entity).removeprefix("Agent "), (k + 0.5) * cell
            label = rendered(name, brush.px(10.5), ink, False, brush.px(NAMES - 10))
            brush.image((x - 9, y + middle), label, "midright")
            upright = label.width <= brush.px(cell)
            turned = label if upright else pygame.transform.rotate(label, 90)
            brush.image((x + middle, y - 4), turned, "midbottom")

    def _refresh(self) -> None:
        sim = self.session.sim
        moment = sim.tick if self.session.paused else sim.time // 0.1
        if self._state == (state := (sim, moment, len(sim.actions), sim.count)):
            return
        force, order = system_offering(sim, TieLaw), np.argsort(sim.entities)
        sparse = {"C": sim.influence} | (force.matrices(sim) if force else {})
        self.matrices = {name: each.toarray()[order][:, order] for name, each in sparse.items()}
        self._state, self._entities = state, sim.entities[order].tolist()

    def _draw_map(self, form: Form, name: str, x: float, y: float) -> None:
        brush, matrix, count = form.brush, self.matrices[name], len(self._entities)
        top = 1.0 if name == "C" else float(matrix.max()) or 1.0
        colours = np.where(matrix[..., None] > 0, along(COOL, matrix / top), rgba(THEME.well))
        cells = pygame.surfarray.make_surface(colours[..., :3].astype(np.uint8).swapaxes(0, 1))
        area, cell = brush.rect((x, y, SIDE, SIDE)), SIDE / count
        self.areas[name] = area
        brush.surface.blit(pygame.transform.scale(cells, area.size), area)
        for k in range(1, count if count <= 40 else 0):
            brush.fill((x + k * cell, y, 1, SIDE), THEME.panel)
            brush.fill((x, y + k * cell, SIDE, 1), THEME.panel)
        for i, j in np.argwhere(matrix) if count <= 8 else ():
            ink = THEME.void if matrix[i, j] > 0.3 * top else THEME.text
            text = f"{matrix[i, j]:.2f}" if matrix[i, j] < 10 else f"{matrix[i, j]:.0f}"
            at = x + (j + 0.5) * cell, y + (i + 0.5) * cell
            brush.text(at, text, ink, 10, anchor="center", width=cell)
        if self.session.view.selected in self._entities:
            middle = y + (self._entities.index(self.session.view.selected) + 0.5) * cell
            brush.dot((x - 5, middle), 3, THEME.accent)
        brush.text((x, y + SIDE + 12), "0", THEME.muted, 10)
        at, text = (x + SIDE, y + SIDE + 12), short(top) + UNITS.get(name, "")
        used = brush.text(at, text, THEME.muted, 10, anchor="midright")
        brush.ramp((x + 12, y + SIDE + 9, SIDE - used - 18, 6), COOL)
        if area.collidepoint(pointer := form.ui.pointer):
            j, i = ((pointer[k] - area[k]) * count // area.width for k in (0, 1))
            own, other = (self.session.name_of(self._entities[k]) for k in (i, j))
            self.reading = f"{name} of {own} to {other}: {short(matrix[i, j])}{UNITS.get(name, '')}"
