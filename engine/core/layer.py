"""What a drawing layer is. This module does not import pygame, so any mod may."""

from collections.abc import Mapping
from typing import Any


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

    def draw(self, sim: Any, canvas: Any) -> None:
        """`sim` is a `Simulation` or, for the built-in layers in a replay, another `Drawable`."""
        raise NotImplementedError


def title_of(name: str, layer: Layer) -> str:
    return layer.title or name.replace("_", " ").capitalize()
