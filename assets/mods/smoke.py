"""Smoke spreads from a fire. It cuts sight, and turns those in it away from the exits it hides."""

from typing import TYPE_CHECKING

import numpy as np

from engine import Column, Floats, Ints, Layer, Opinion, Parameter, Senses, Simulation, System

if TYPE_CHECKING:
    from engine import Canvas


class Smoke(System):
    interval = Parameter(0.2, "time between updates", unit="s", low=0.01, usual=(0.1, 1))
    x = Parameter(0.0, "where the first fire is", unit="m", usual=(-50, 50))
    y = Parameter(0.0, "where the first fire is", unit="m", usual=(-50, 50))
    spread = Parameter(0.8, "speed of the smoke's edge", unit="m/s", low=0, usual=(0, 3))
    fear = Parameter(4.0, "how fast a smoky exit loses favour", unit="1/s", low=0, high=100)

    clear_sight = Column(np.nan)  # each agent's own perception radius, if it has one
    fires: tuple[tuple[float, float, float], ...] = ()  # the later ones: x, y, and when it was lit

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        sim[self.clear_sight][sim.rows(entities)] = sim[Senses.radius][sim.rows(entities)]

    def process(self, sim: Simulation) -> None:
        here, clear = self.thickness(sim, sim.points), sim[self.clear_sight]
        reach = np.nan_to_num(clear, nan=sim.get("perception.radius"))
        sim[Senses.radius] = np.where(here > 0, reach * (1 - 0.9 * here), clear)
        there = np.zeros(len(sim.choices))
        for choice, area in sim.exits.items():
            there[choice] = self.thickness(sim, np.array(area.centroid.coords))[0]
        lost = sim[Opinion] * (1 - np.exp(-self.fear * self.interval * np.outer(here, there)))
        appeal = 1.001 - there
        sim[Opinion] += np.outer(lost.sum(axis=1), appeal / appeal.sum()) - lost

    def on_disable(self, sim: Simulation) -> None:
        sim[Senses.radius] = sim[self.clear_sight]

    def thickness(self, sim: Simulation, points: Floats) -> Floats:
        """From 0 at the smoke's edge towards 1 at a fire. Walls keep it off."""
        thickest = np.zeros(len(points))
        for x, y, lit in ((self.x, self.y, 0.0), *self.fires):
            distance = np.hypot(*sim.floor.offset((x, y), points).T)
            thick = 1 - distance / max(self.spread * (sim.time - lit), 1e-9)
            thickest = np.maximum(thickest, thick * sim.floor.sees((x, y), points))
        return thickest

    def light(self, sim: Simulation, cursor: tuple[float, float]) -> None:
        self.fires += ((*cursor, sim.time),)


class Haze(Layer):
    title, order, legend = "Smoke", 15, {"smoke": "#b8b2a8"}

    def draw(self, sim: Simulation, canvas: "Canvas") -> None:
        if (smoke := sim.systems["smoke"]).enabled:
            x0, y0, x1, y1 = box = canvas.camera.box
            x, y = np.meshgrid(np.linspace(x0, x1, 160), np.linspace(y0, y1, 100))
            thickness = smoke.thickness(sim, canvas.view.points(sim, np.dstack([x, y])))
            canvas.heat(thickness.reshape(x.shape), box, ("#55524e", "#b8b2a8"))


def setup(sim: Simulation) -> None:
    smoke = sim.add_system(Smoke(), phase="think")
    sim.add_layer(Haze())
    sim.bind_key("b", smoke.light, "Light a fire at the cursor")
