"""What the player has chosen to look at. None of it touches the simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Bools, Box, Floats
from engine.core.drawable import Drawable
from engine.core.layer import Layer
from engine.core.stage import extent_of
from engine.core.warnings import view_problems
from engine.ecs.components import Position, Velocity
from engine.scene.schema import COLOURINGS, OPINIONS
from engine.simulation import Simulation
from engine.space.floor import as_points
from engine.space.panels import Panels, panels_of

INSTEAD = ("mean_speed", "agents")  # what is plotted when there is nothing to choose between


@dataclass
class View:
    colour: str = COLOURINGS[0]
    overlays: dict[str, bool] = field(default_factory=dict)  # where not the layer's own default
    plot: str = OPINIONS
    selected: int | None = None  # an entity
    field_choice: int = 0  # whose guiding field is drawn
    colourings: tuple[str, ...] = COLOURINGS  # those on offer; a recording has fewer
    lag: float = 0.0  # s by which the picture trails the last tick, so that motion is even
    storey: str | None = None  # shown alone, in its own coordinates; None for all side by side

    @classmethod
    def of(cls, sim: Drawable) -> Self:
        """The scene's own [view]."""
        if isinstance(sim, Simulation):
            sim.scene.refuse(view_problems(sim))
        wanted = sim.scene.spec.view
        overlays = dict.fromkeys(wanted.overlays, True)
        instead = next((name for name in INSTEAD if name in sim.declared_metrics), OPINIONS)
        plot = wanted.plot or (OPINIONS if len(sim.choices) > 1 else instead)
        offered = getattr(sim, "colourings", COLOURINGS)
        colour = wanted.colour or offered[0]
        return cls(colour, overlays, plot, colourings=offered, storey=wanted.storey)

    def shows(self, name: str, layer: Layer) -> bool:
        return self.overlays.get(name, layer.shown)

    def panels(self, sim: Drawable) -> Panels:
        """Where each level appears."""
        return panels_of(sim.floor.building, self.storey)

    def spots(self, sim: Drawable) -> Floats:
        """Where the agents appear. Those on a storey that is not shown get NaN."""
        positions = sim[Position] - self.lag * sim[Velocity] if self.lag else sim[Position]
        return self.panels(sim).spots(positions, sim[Position.level])

    def under(self, sim: Drawable, spot: Sequence[float]) -> tuple[list[float], dict[str, str]]:
        """The position that appears at a spot, and its `storey=` if there are several."""
        positions, levels = self.panels(sim).under(np.array([spot], float))
        building = sim.floor.building
        storey = {"storey": building.names[levels[0]]} if building.has_storeys else {}
        return positions[0].tolist(), storey

    def points(self, sim: Drawable, spots: ArrayLike) -> Floats:
        """The points of the floor that appear at those spots."""
        return sim.floor.building.points(*self.panels(sim).under(as_points(spots)))

    def on_floor(self, sim: Drawable, spots: ArrayLike) -> Bools:
        """Whether walkable floor appears at each of those spots."""
        positions, levels = self.panels(sim).under(as_points(spots))
        points = sim.floor.building.points(positions, levels)
        return sim.floor.contains(points) & (sim.floor.building.levels_at(points) == levels)

    def selected_row(self, sim: Drawable) -> int:
        """-1 if nobody is selected, or the agent has left."""
        return -1 if self.selected is None else int(sim.rows(self.selected))


def home_box(sim: Drawable, storey: str | None = None) -> Box:
    """What the camera shows at first, of one storey or of all."""
    spec = sim.scene.spec
    if sim.floor.building.has_storeys and not (spec.view.area and storey):
        return panels_of(sim.floor.building, storey).box
    if spec.view.area:
        x0, y0, x1, y1 = spec.view.area
        return x0, y0, x1, y1
    x0, y0, x1, y1 = extent_of(spec)
    if spec.floor.walkable is None and not (spec.agents or x1 > x0 or y1 > y0):
        return 0, 0, 24, 15  # an empty plane: room to draw in
    margin = 0.0 if spec.floor.walkable else 3.0
    return x0 - margin, y0 - margin, x1 + margin, y1 + margin
