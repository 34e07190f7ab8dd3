"""C, A, B and D0 of a small crowd, as heat maps."""

import numpy as np
import pygame

from engine.base.arrays import Floats
from engine.base.colours import COOL, THEME, along, rgba
from engine.core.drawable import TieLaw, system_offering
from engine.session.live import LiveSession
from engine.window.commands import Commands
from engine.window.panels import Panel
from engine.window.ui.form import Form, short

MOST_AGENTS = 150
SIDE = 150
TITLES = {"C": "C, influence", "A": "A, strength", "B": "B, range", "D0": "D0, distance"}
UNITS = {"C": "", "A": " N", "B": " m", "D0": " m"}


class MatricesPanel(Panel):
    with_plot = False
    session: LiveSession

    def __init__(self, session: LiveSession, commands: Commands) -> None:
        super().__init__(session, commands)
        self._state: object = None
        self.matrices: dict[str, Floats] = {}  # in the order of the entities
        self.areas: dict[str, pygame.Rect] = {}
        self.reading = ""  # of the cell under the pointer

    def draw(self, form: Form) -> None:
        sim = self.session.sim
        form.title("Matrices")
        if not 0 < sim.count <= MOST_AGENTS:
            form.note(f"They are shown for 1 to {MOST_AGENTS} agents, and there are {sim.count:,}.")
            return
        form.note("Row i is what acts on agent i, and column j is whom it comes from.")
        if not sim.tick:
            step = self.commands.key_for("step")
            form.note(f"Nobody has looked round yet. {step} takes the first step.", THEME.warning)
        self._refresh()
        self.reading, names = "", list(self.matrices)
        for pair in (names[:2], names[2:]):
            if pair and (y := form.row(SIDE + 52)) is not None:
                for name, x in zip(pair, (form.x, form.right - SIDE), strict=False):
                    self._draw_map(form, name, x, y + 26)
        form.row(6)
        form.note(self.reading or "Point at a cell to read it.", THEME.text)

    def _refresh(self) -> None:
        sim = self.session.sim
        moment = sim.tick if self.session.paused else sim.time // 0.1
        if self._state == (state := (id(sim), moment, len(sim.actions), sim.count)):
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
        brush.text((x, y - 11), TITLES.get(name, name), size=12, bold=True)
        brush.surface.blit(pygame.transform.scale(cells, area.size), area)
        for k in range(1, count if count <= 24 else 0):
            brush.fill((x + k * cell, y, 1, SIDE), THEME.panel)
            brush.fill((x, y + k * cell, SIDE, 1), THEME.panel)
        for i, j in np.argwhere(matrix) if count <= 5 else ():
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
