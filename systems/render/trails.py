"""Where the agents have just been."""

from collections import deque

import numpy as np

from engine import Floats, Ints, Layer, Position
from engine.toolkit import LEAP, THEME, Drawable
from systems.render.bodies import Canvas, leanings, places

EVERY, LONGEST = 0.2, 8.0  # s
MOST_LINES = 40_000
WALKING, SHORTEST = 1.3, 4  # at that many m/s, a piece of trail should be about so many points long


class TrailsLayer(Layer):
    """It remembers the frames that it has drawn, so a trail grows from when it is switched on."""

    key, shown, order = "8", False, 18

    def __init__(self) -> None:
        self._marks: deque[tuple[float, Ints, Floats, Ints]] = deque()

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        span = min(max(EVERY * (MOST_LINES // max(sim.count, 1)), 2 * EVERY), LONGEST)
        canvas.legend("Trails", {f"the last {span:g} s": THEME.undecided})
        self._remember(sim, span)
        at, then = places(sim, canvas), sim.time
        rows = np.flatnonzero(canvas.camera.sees(at, LEAP * span))
        later, colours = at.take(rows, axis=0), leanings(sim, canvas).take(rows, axis=0)
        width = min(max(0.07 / canvas.point, 0.8), 2.0)
        stride = max(int(SHORTEST * canvas.point / (WALKING * EVERY)), 1)
        for time, entities, positions, levels in reversed([*self._marks][::stride]):
            marked = np.full(sim.count + 1, -1)  # -1 picks the spare, here and in the spots
            marked[sim.rows(entities)] = np.arange(len(entities))
            spots = canvas.view.panels(sim).spots(positions, levels)
            earlier = np.vstack([spots, (np.nan, np.nan)]).take(marked.take(rows), axis=0)
            farthest = min([LEAP * (then - time), *(p / 2 for p in sim.floor.period if p)])
            x, y = (later - earlier).T
            later[np.flatnonzero(x * x + y * y > farthest**2)] = np.nan
            alpha = (0.55 if sim.count < 150 else 0.25) * (
                1 - (sim.time - (time + then) / 2) / span
            )
            canvas.lines(later, earlier, colours, alpha=alpha, width=width)
            later, then = earlier, time

    def _remember(self, sim: Drawable, span: float) -> None:
        marks = self._marks
        while marks and marks[-1][0] > sim.time:  # time has gone back
            marks.pop()
        while marks and marks[0][0] < sim.time - span:
            marks.popleft()
        if not marks or sim.time - marks[-1][0] >= EVERY - 1e-9:
            marks.append(
                (sim.time, sim.entities.copy(), sim[Position].copy(), sim[Position.level].copy())
            )
