"""Render and the built-in layers. They draw through the canvas, and never import pygame."""

from engine import ModError, Simulation, System
from engine.toolkit import draw_layer
from systems.render import agents, density, errands, field, floor, forces, groups, links, trails

LAYERS = {
    "floor": floor.FloorLayer,
    "agents": agents.AgentsLayer,
    "ties": links.TiesLayer,
    "field": field.FieldLayer,
    "sight": links.SightLayer,
    "attention": links.AttentionLayer,
    "influence": links.InfluenceLayer,
    "forces": forces.ForcesLayer,
    "groups": groups.GroupsLayer,
    "trails": trails.TrailsLayer,
    "density": density.DensityLayer,
    "errands": errands.ErrandsLayer,
    "names": agents.NamesLayer,
}


class Render(System):
    """Draws the layers once a frame, when there is a window. It changes no state."""

    def process(self, sim: Simulation) -> None:
        failures = []
        for name, layer in sorted(sim.layers.items(), key=lambda named: named[1].order):
            if sim.canvas.view.shows(name, layer):
                try:
                    draw_layer(sim, name, guarded=type(layer) not in LAYERS.values())
                except ModError as error:  # the others are still drawn
                    failures.append(error)
        if failures:
            raise failures[0]


def add_rendering(sim: Simulation) -> None:
    sim.add_system(Render(), phase="render")
    for name, kind in LAYERS.items():
        sim.add_layer(kind(), name=name)
