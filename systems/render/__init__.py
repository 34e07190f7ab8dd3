"""Render and the built-in layers. They draw through the canvas, and never import pygame."""

from engine import Layer, ModError, Simulation, System
from engine.base.mod_errors import as_mod_errors
from engine.core.layer import title_of
from systems.render.agents import Agents, Names
from systems.render.density import Density
from systems.render.field import Field
from systems.render.floor import Floor
from systems.render.forces import Forces
from systems.render.groups import Groups
from systems.render.links import Attention, Influence, Sight, Ties
from systems.render.trails import Trails

OVERLAYS = (Ties, Field, Sight, Attention, Influence, Forces, Groups, Trails, Density)
LAYERS = (Floor, Agents, *OVERLAYS, Names)


class Render(System):
    """Draws the layers once a frame, when there is a window. It changes no state."""

    def process(self, sim: Simulation) -> None:
        failures = []
        for name, layer in sorted(sim.layers.items(), key=lambda named: named[1].order):
            if sim.canvas.view.shows(name, layer):
                try:
                    _draw(sim, name, layer)
                except ModError as error:  # the others are still drawn
                    failures.append(error)
        if failures:
            raise failures[0]


def add_rendering(sim: Simulation) -> None:
    sim.add_system(Render(), phase="render")
    for kind in LAYERS:
        sim.add_layer(kind())


def _draw(sim: Simulation, name: str, layer: Layer) -> None:
    if type(layer) in LAYERS:
        _draw_with_legend(sim, name, layer)
        return
    file = layer.draw.__code__.co_filename
    with as_mod_errors(next((mod.name for mod in sim.mods if mod.file == file), name), file):
        _draw_with_legend(sim, name, layer)


def _draw_with_legend(sim: Simulation, name: str, layer: Layer) -> None:
    layer.draw(sim, sim.canvas)
    if layer.legend:
        sim.canvas.legend(title_of(name, layer), layer.legend)
