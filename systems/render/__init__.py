"""Render and the built-in layers. They draw through the canvas, and never import pygame."""

import math
from itertools import takewhile

from engine import Layer, ModError, Simulation, System
from engine.toolkit import draw_layer
from systems.render import agents, density, errands, field, floor, forces, groups, links, trails
from systems.render.bodies import is_close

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
FRESH = 0.05  # s in which, seen from afar, a walker covers under half a point


class Render(System):
    """Draws the layers once a frame, when there is a window. It changes no state."""

    transient = ("_tick", "_breaks")
    _tick, _breaks = 0, 0  # that of the last frame; and the frames in which time did not go on

    def process(self, sim: Simulation) -> None:
        in_order = sorted(sim.layers.items(), key=lambda named: named[1].order)
        shown = [name for name, layer in in_order if sim.canvas.view.shows(name, layer)]
        lasting = self._draw_lasting(sim, shown)
        failures = []
        for name in shown[lasting:]:
            try:
                draw_layer(sim, name, guarded=not _is_ours(sim.layers[name]))
            except ModError as error:  # the others are still drawn
                failures.append(error)
        if failures:
            raise failures[0]

    def _draw_lasting(self, sim: Simulation, shown: list[str]) -> int:
        """From afar, one picture of our layers under the agents serves a running scene for a while.

        Returns how many of the layers it holds.
        """
        canvas, running, self._tick = sim.canvas, sim.tick > self._tick, sim.tick
        self._breaks += not running
        under = list(takewhile(lambda name: _lies_under(sim.layers[name]), shown))
        if not running or is_close(canvas) or under[:1] != ["floor"]:
            return 0

        def paint() -> None:
            for name in under:
                draw_layer(sim, name, guarded=False)

        spell = math.floor(sim.time / FRESH + 0.5)  # off the round ticks, which are the dearest
        chosen = under, canvas.view.storey, canvas.view.selected, canvas.view.field_choice
        key = self, self._breaks, spell, sim.stage, sim.open.tolist(), chosen
        canvas.backdrop(key, paint, "lasting")
        return len(under)


def _is_ours(layer: Layer) -> bool:
    return type(layer) in LAYERS.values()


def _lies_under(layer: Layer) -> bool:
    return _is_ours(layer) and layer.order < agents.AgentsLayer.order


def add_rendering(sim: Simulation) -> None:
    sim.add_system(Render(), phase="render")
    for name, kind in LAYERS.items():
        sim.add_layer(kind(), name=name)
