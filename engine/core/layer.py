"""What a drawing layer is. This module does not import pygame, so any mod may."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine.simulation import Simulation
    from engine.window.canvas import Canvas


class Layer:
    """Something drawn over the floor once a frame. Drawing must change no state.

    Add one with `sim.add_layer`. It then has a switch in the View panel, and scenes can name it
    in `[view] overlays`.
    """

    title: str = ""  # beside its switch and over its legend; the layer's name if empty
    key: str = ""  # the key that shows and hides it
    shown: bool = True  # at first
    order: float = 40  # low is drawn first: the floor is 0, ties 30, agents 50, forces 60
    legend: Mapping[str, str] = {}  # what each colour means, as {"smoke": "#999999"}

    def draw(self, sim: "Simulation", canvas: "Canvas") -> None:
        raise NotImplementedError


def title_of(name: str, layer: Layer) -> str:
    return layer.title or name.replace("_", " ").capitalize()
