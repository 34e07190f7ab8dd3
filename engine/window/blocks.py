"""Filling and copying large blocks of pixels.

SDL writes them past the processor's cache, which takes three to ten times as long as NumPy does.
"""

import pygame

from engine.base.arrays import Array
from engine.base.colours import Colour

LARGE = 10_000  # pixels


def fill(surface: pygame.Surface, colour: Colour, rect: pygame.Rect) -> None:
    rect = rect.clip(surface.get_clip())
    if rect.width * rect.height < LARGE or surface.get_bytesize() != 4:
        surface.fill(colour, rect)
    else:
        _within(surface, rect)[:] = surface.map_rgb(pygame.Color(colour)) & 0xFFFFFFFF


def copy(source: pygame.Surface, target: pygame.Surface, corner: tuple[int, int]) -> None:
    """From a surface with no transparency."""
    rect = source.get_rect(topleft=corner)
    alike = source.get_masks() == target.get_masks() and target.get_bytesize() == 4
    if alike and target.get_clip().contains(rect):
        _within(target, rect)[:] = _within(source, source.get_rect())
    else:
        target.blit(source, rect)


def _within(surface: pygame.Surface, rect: pygame.Rect) -> Array:
    return pygame.surfarray.pixels2d(surface).T[rect.top : rect.bottom, rect.left : rect.right]
