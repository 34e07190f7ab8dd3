"""Drawing the furniture: text, plates and dots, measured in points."""

import functools
from collections.abc import Sequence

import numpy as np
import pygame

from engine.base.colours import THEME, Colour, along
from engine.window import blocks
from engine.window.text import rendered, width_of, wrapped

Place = tuple[float, float]
Rectangle = tuple[float, float, float, float]  # left, top, width, height
LEADING = 1.42


def scale_for(size: tuple[int, int]) -> float:
    """Pixels to the point: 1 at 1280 x 720 and 3 at 4K, in steps, so that few fonts are made."""
    return max(int(8 * min(size[0] / 1280, size[1] / 720)) / 8, 0.75)


class Brush:
    def __init__(self, surface: pygame.Surface, scale: float) -> None:
        self.surface, self.scale = surface, scale
        self.width, self.height = surface.width / scale, surface.height / scale

    def px(self, points: float) -> int:
        return round(points * self.scale)

    def rect(self, box: Rectangle) -> pygame.Rect:
        x, y, width, height = box
        return pygame.Rect(self.px(x), self.px(y), max(self.px(width), 1), max(self.px(height), 1))

    def measure(self, text: str, size: float = 13, bold: bool = False) -> float:
        return width_of(text, self.px(size), bold) / self.scale

    def wrap(self, text: str, width: float, size: float = 13, bold: bool = False) -> Sequence[str]:
        return wrapped(text, self.px(size), self.px(width), bold)

    def text(
        self,
        place: Place,
        text: str,
        colour: str = THEME.text,
        size: float = 13,
        *,
        anchor: str = "midleft",
        bold: bool = False,
        width: float | None = None,
    ) -> float:
        """One line, cut short at `width`. Returns how wide it came out."""
        line = rendered(text, self.px(size), colour, bold, width and self.px(width))
        self.image(place, line, anchor)
        return line.width / self.scale

    def paragraph(
        self,
        place: Place,
        text: str,
        width: float,
        colour: str = THEME.text,
        size: float = 13,
        most: int = 200,
    ) -> float:
        """At most that many wrapped lines, down from the place. Returns their height."""
        lines = list(self.wrap(text, width, size))
        if len(lines) > most:
            lines[most - 1 :] = [" ".join(lines[most - 1 : most + 1])]
        for k, line in enumerate(lines):
            at = place[0], place[1] + (k + 0.5) * size * LEADING
            self.text(at, line, colour, size, width=width)
        return len(lines) * size * LEADING

    def image(self, place: Place, image: pygame.Surface, anchor: str = "topleft") -> None:
        at = self.px(place[0]), self.px(place[1])
        self.surface.blit(image, image.get_rect(**{anchor: at}))

    def fill(self, box: Rectangle, colour: Colour) -> None:
        blocks.fill(self.surface, colour, self.rect(box))

    def plate(self, box: Rectangle, colour: Colour, radius: float = 8, edge: str = "") -> None:
        """A box with smooth round corners."""
        rect = self.rect(box)
        ink = tuple(pygame.Color(colour if isinstance(colour, str) else [*map(int, colour)]))
        self.surface.blit(_plate(rect.size, ink, self.px(radius), edge, max(self.px(1), 1)), rect)

    def dot(self, place: Place, radius: float, colour: Colour) -> None:
        self.plate((place[0] - radius, place[1] - radius, 2 * radius, 2 * radius), colour, radius)

    def ramp(self, box: Rectangle, colours: Sequence[str], low: float = 0, high: float = 1) -> None:
        rect = self.rect(box)
        self.surface.blit(_ramp(rect.size, tuple(colours), low, high), rect)


@functools.lru_cache(maxsize=256)
def _plate(
    size: tuple[int, int], colour: tuple[int, ...], radius: int, edge: str, rim: int
) -> pygame.Surface:
    # Only the corners are drawn large and shrunk; the middle row and column are then repeated.
    radius = min(radius, size[0] // 2, size[1] // 2)
    side = 2 * max(radius, rim) + 1
    large = pygame.Surface((4 * side, 4 * side), pygame.SRCALPHA)
    large.fill((*pygame.Color(edge or colour)[:3], 0))
    pygame.draw.rect(large, colour, large.get_rect(), 0, 4 * radius)
    if edge:
        pygame.draw.rect(large, edge, large.get_rect(), 4 * rim, 4 * radius)
    small = pygame.surfarray.array2d(pygame.transform.smoothscale(large, (side, side)))
    plate = pygame.Surface(size, pygame.SRCALPHA)
    across, down = (np.minimum(np.arange(n), np.arange(n)[::-1]).clip(max=side // 2) for n in size)
    pygame.surfarray.blit_array(plate, small[across][:, down])
    return plate


@functools.lru_cache(maxsize=32)
def _ramp(
    size: tuple[int, int], colours: tuple[str, ...], low: float, high: float
) -> pygame.Surface:
    row = along(colours, np.linspace(low, high, size[0]))[:, None, :3].astype(np.uint8)
    return pygame.surfarray.make_surface(row.repeat(size[1], axis=1))
