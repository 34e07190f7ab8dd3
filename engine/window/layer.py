"""What a drawing layer is. This module does not import pygame, so any mod may."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.simulation import Simulation


class Layer:
    """Something drawn over the floor once a frame. Drawing must change no state."""

    shown = True

    def draw(self, sim: "Simulation", canvas: Any) -> None:
        raise NotImplementedError
