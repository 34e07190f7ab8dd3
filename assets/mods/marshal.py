"""A marshal sways everybody near towards the marshal's own opinion. Written in plain esper."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import esper

from engine import Layer, Opinion, Parameter, Position, Simulation

if TYPE_CHECKING:
    from engine import Canvas


@dataclass
class Marshal:
    """Makes the agent a marshal."""

    reach: float = 4.0  # m


class Marshalling(esper.Processor):
    authority = Parameter(2.0, "how fast listeners come round", unit="1/s", low=0, usual=(0, 5))

    def process(self, sim: Simulation) -> None:
        pull = 1 - math.exp(-self.authority * sim.dt)
        for _, (marshal, position, opinion) in esper.get_components(Marshal, Position, Opinion):
            listeners = sim.near(sim.points[position.row], marshal.reach, in_sight=True)
            swayed = pull * sim[Opinion.susceptibility][listeners, None]
            sim[Opinion][listeners] += swayed * (opinion.shares - sim[Opinion][listeners])


class Earshot(Layer):
    title, order, legend = "Marshals", 25, {"within earshot": "#f0e442"}

    def draw(self, sim: Simulation, canvas: "Canvas") -> None:
        for _, (marshal, position) in esper.get_components(Marshal, Position):
            spot = canvas.view.spots(sim)[position.row]
            canvas.discs(spot, marshal.reach, "#f0e442", alpha=0.07)
            canvas.discs(spot, marshal.reach, "#f0e442", width=1.5)
            canvas.discs(spot, 0.35, "#f0e442", width=2)


def appoint(sim: Simulation, cursor: tuple[float, float]) -> None:
    for row in sim.near(cursor, 2.0)[:1]:
        if sim.choices:
            favourite = sim.choices[sim[Opinion][row].argmax()]
            keys = {"opinion": favourite, "prejudice": favourite, "susceptibility": 0}
            sim.edit(sim.entities[row], marshal=True, **keys)


def setup(sim: Simulation) -> None:
    sim.add_component(Marshal)
    sim.add_system(Marshalling(), phase="think")
    sim.add_layer(Earshot())
    sim.bind_key("z", appoint, "Appoint a marshal at the cursor")
