"""Errands: how long the stays have to go, and where those who were sent are bound."""

import numpy as np

from engine import Floats, Goal, Layer, Simulation
from engine.toolkit import THEME, Because, Doing
from systems.render.bodies import PLACE, Canvas, places, radii

MOST_CLOCKS = 300


class ErrandsLayer(Layer):
    order = 52

    def draw(self, sim: Simulation, canvas: Canvas) -> None:
        if not sim[Goal].any():
            return
        at, radius = places(sim, canvas), radii(sim, canvas)
        self._draw_clocks(sim, canvas, at, radius + 2.5 * canvas.point)
        awaiting = sim[Goal] == Doing.AWAITING
        canvas.discs(at[awaiting], radius[awaiting] + 3 * canvas.point, THEME.warning, width=1.2)
        shown = (sim[Goal.because] == Because.SENT) | (sim.entities == canvas.view.selected)
        rows = np.flatnonzero(shown & (sim[Goal] > 0) & (sim[Goal] != Doing.STAYING))[:MOST_CLOCKS]
        goals = sim[Goal.point][rows]
        for k in np.flatnonzero(np.isnan(goals[:, 0]) & (sim[Goal.place][rows] >= 0)):
            goals[k] = sim.stage.places[sim[Goal.place][rows[k]]].area.point_on_surface().coords[0]
        known = ~np.isnan(goals[:, 0])
        spots = canvas.view.panels(sim).spots_of(goals[known])
        canvas.lines(at[rows[known]], spots, THEME.accent, alpha=0.35, width=1)
        canvas.discs(spots, 5 * canvas.point, THEME.accent, width=1.5)

    def _draw_clocks(self, sim: Simulation, canvas: Canvas, at: Floats, radius: Floats) -> None:
        """A ring that runs down with the stay."""
        left = (sim[Goal.until] - sim.time).clip(0) / np.fmax(sim[Goal.stay], 1e-9).clip(max=1e9)
        timed = (sim[Goal] == Doing.STAYING) & (left <= 1) & canvas.camera.sees(at, 1.0)
        if len(rows := np.flatnonzero(timed)) <= MOST_CLOCKS and canvas.point < 0.08:
            turns = 2 * np.pi * left[rows, None] * np.linspace(0, 1, 17)
            arcs = at[rows, None] + radius[rows, None, None] * np.dstack(
                [np.sin(turns), np.cos(turns)]
            )
            canvas.lines(arcs[:, :-1], arcs[:, 1:], PLACE, width=1.4)
