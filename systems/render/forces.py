"""Each system's force on each agent, as in Fig. 10."""

import numpy as np

from engine import Layer, Simulation
from engine.toolkit import force_colours
from systems.render.bodies import Canvas, places, radii

NEWTONS_PER_METRE = 100.0
LONGEST = 3.0  # m; contact can reach thousands of newtons


class ForcesLayer(Layer):
    key, shown, order = "6", False, 60

    def draw(self, sim: Simulation, canvas: Canvas) -> None:
        at, radius = places(sim, canvas), radii(sim, canvas)
        in_view, colours = canvas.camera.sees(at, LONGEST), force_colours(list(sim.forces))
        for name, colour in colours.items():
            lengths = np.hypot(*sim.forces[name].T) / NEWTONS_PER_METRE
            rows = np.flatnonzero(in_view & (lengths > 2 * canvas.point))
            ahead = sim.forces[name][rows] / (NEWTONS_PER_METRE * lengths[rows, None])
            arrows = ahead * np.minimum(lengths[rows, None], LONGEST)
            width = min(max(0.07 / canvas.point, 1.0), 2.2)
            canvas.arrows(at[rows] + ahead * radius[rows, None], arrows, colour, width=width)
        labelled = {name.replace("_", " "): colour for name, colour in colours.items()}
        canvas.legend(f"Forces, {NEWTONS_PER_METRE:g} N a metre", labelled)
