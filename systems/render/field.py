"""The guiding field of one choice."""

import math

import numpy as np

from engine import Layer, Simulation
from engine.toolkit import choice_colour
from systems.render.bodies import Canvas

SPACING = 22  # points between arrows, at least


class FieldLayer(Layer):
    title = "Guiding field"
    key, shown, order = "2", False, 12

    def draw(self, sim: Simulation, canvas: Canvas) -> None:
        if not sim.choices:
            canvas.legend("Guiding field", ["this scene has no choices"])
            return
        choice = canvas.view.field_choice % len(sim.choices)
        canvas.legend("Guiding field", {sim.choices[choice]: choice_colour(choice)})
        # Fixed to the floor, so that the arrows hold still while the camera moves.
        step = 2 ** (math.ceil(2 * math.log2(SPACING * canvas.point)) / 2)
        x0, y0, x1, y1 = (np.array(canvas.camera.box) // step).tolist()
        grid = np.meshgrid(np.arange(x0, x1 + 1), np.arange(y0, y1 + 1))
        spots = (np.stack(grid, axis=-1).reshape(-1, 2) + 0.5) * step
        spots = spots[canvas.view.on_floor(sim, spots)]
        points = canvas.view.points(sim, spots)
        arrows = 0.6 * step * sim.stage.directions(choice, points)
        clear = sim.floor.is_clear(points, arrows / 2) & sim.floor.is_clear(points, -arrows / 2)
        spots, arrows = spots[clear], arrows[clear]
        canvas.arrows(spots - arrows / 2, arrows, choice_colour(choice), alpha=0.45, width=1.1)
