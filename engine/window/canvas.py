"""What layers draw on."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pygame
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Array, Box, Floats
from engine.base.colours import HOT, THEME, Colour, along, rgba
from engine.session.view import View
from engine.space.geometry import edges_of
from engine.window import blocks, raster
from engine.window.camera import Camera
from engine.window.text import rendered, width_of

_XRGB = (0xFF0000, 0xFF00, 0xFF, 0)


class Legend(NamedTuple):
    title: str
    entries: tuple[tuple[str, Colour], ...]
    ramp: tuple[str, ...]


class Canvas:
    """Smooth shapes in floor coordinates, whole arrays at a time.

    Places and radii are in metres. Widths and text sizes are in points: pixels at 1280 x 720, and
    `scale` pixels each on a larger screen. A colour is "#rrggbb", "#rrggbbaa", a name, or
    (r, g, b) from 0 to 255; `alpha` runs from 0 to 1. Colours, alphas, radii and widths may be
    one for all or one for each. For raw pygame, use `surface` and `camera.to_screen`.
    """

    def __init__(self, camera: Camera, view: View | None = None, scale: float = 1.0) -> None:
        self.camera, self.view, self.scale = camera, view or View(), scale
        self.surface = pygame.Surface(camera.size, 0, 32, _XRGB)
        self.legends: list[Legend] = []
        self.covered: list[pygame.Rect] = []  # by legends and messages; no text is put there
        self.shared: dict[object, Any] = {}  # what several layers need, until the frame ends
        self._sums = np.zeros((camera.size[1], camera.size[0] + 2), np.float32)
        self._backdrops: dict[str, tuple[object, Array, list[Legend]]] = {}

    @property
    def point(self) -> float:
        """The metres that one point covers now, for things of a fixed size on the screen."""
        return self.scale / self.camera.zoom

    def discs(
        self,
        centres: ArrayLike,
        radius: ArrayLike,
        colour: Colour,
        *,
        alpha: ArrayLike = 1.0,
        width: float = 0.0,
    ) -> None:
        """Discs or, with a `width`, rings."""
        at = self.camera.to_screen(centres)
        if len(at):
            radii, inks = _each(radius, len(at)) * self.camera.zoom, _inks(colour, alpha, len(at))
            if len(at) > 1000 and not width and 0 < radii.min() == radii.max() < 3:
                raster.draw_dots(self._pixels(), at, float(radii[0]), inks)
            else:
                raster.draw_discs(self._pixels(), at, radii, inks, float(width * self.scale))

    def lines(
        self,
        starts: ArrayLike,
        ends: ArrayLike,
        colour: Colour,
        *,
        alpha: ArrayLike = 1.0,
        width: ArrayLike = 1.5,
    ) -> None:
        """A line from each start to its end."""
        first, last = map(self.camera.to_screen, _paired(starts, ends))
        if len(first):
            widths, inks = _each(width, len(first)) * self.scale, _inks(colour, alpha, len(first))
            raster.draw_lines(self._pixels(), first, last, widths, inks)

    def arrows(
        self,
        starts: ArrayLike,
        vectors: ArrayLike,
        colour: Colour,
        *,
        alpha: ArrayLike = 1.0,
        width: ArrayLike = 1.5,
    ) -> None:
        """An arrow from each start along its vector."""
        tails, steps = _paired(starts, vectors)
        if not len(tails):
            return
        lengths = np.maximum(np.hypot(steps[:, 0], steps[:, 1]), 1e-12)
        heads = np.minimum((3 + 2.6 * _each(width, len(tails))) * self.point / lengths, 0.6)
        tips, back = tails + steps, steps * heads[:, None]
        side = back[:, ::-1] * (0.45, -0.45)
        widths = np.minimum(width, lengths / self.point / 3)
        self.lines(tails, tips - back, colour, alpha=alpha, width=widths)
        corners = np.stack([tips, tips - back + side, tips - back - side], axis=1)
        self.polygons(corners, colour, alpha=alpha)

    def polygons(
        self, corners: ArrayLike, colour: Colour, *, alpha: ArrayLike = 1.0, width: float = 0.0
    ) -> None:
        """One polygon as (k, 2) corners or many as (n, k, 2): filled or, with a width, outlined."""
        starts = np.asarray(corners, float)
        if not starts.size:
            return
        starts = starts.reshape(-1, *starts.shape[-2:])
        (count, sides, _), ends = starts.shape, np.roll(starts, -1, axis=1)
        inks = _inks(colour, alpha, count)
        if width:
            self.lines(starts, ends, inks.repeat(sides, 0) if len(inks) > 1 else inks, width=width)
        else:
            self._fill(starts, ends, np.arange(count + 1) * sides, inks)

    def area(
        self, shape: BaseGeometry, colour: Colour, *, alpha: float = 1.0, width: float = 0.0
    ) -> None:
        """A shapely polygon, holes and all, such as an exit: filled or, with a width, outlined."""
        starts, ends = np.hsplit(edges_of(shapely.orient_polygons(shape)), 2)
        if width:
            self.lines(starts, ends, colour, alpha=alpha, width=width)
        else:
            self._fill(starts, ends, np.array([0, len(starts)]), _inks(colour, alpha, 1))

    def heat(
        self,
        values: ArrayLike,
        box: Box,
        ramp: Sequence[str] = HOT,
        *,
        low: float = 0.0,
        high: float = 1.0,
        alpha: float = 0.8,
    ) -> None:
        """A grid `values[y, x]` stretched over a box, with row 0 at its bottom.

        Values from `low` to `high` run along the ramp's colours, and fade out towards `low`.
        """
        steps = (np.array(values, float, ndmin=2) - low) * (255 / ((high - low) or 1.0))
        if steps.size and np.isfinite(box).all():
            grid = np.fmin(np.fmax(steps, 0), 255).astype(np.float32, order="C")  # and NaN is 0
            table = _fading(tuple(ramp), float(alpha))
            raster.draw_heat(self._pixels(), grid, self.camera.to_screen(box), table)

    def text(
        self,
        place: ArrayLike,
        text: str,
        colour: Colour = THEME.text,
        *,
        size: float = 12,
        anchor: str = "center",
        bold: bool = False,
    ) -> None:
        """One line. `anchor` is its point that lies on the place, as a pygame Rect names it."""
        x, y = self.camera.to_screen(place)[0].tolist()
        if abs(x) + abs(y) < 1e6:
            ink, pixels = _written(colour), round(size * self.scale)
            line, halo = (rendered(str(text), pixels, c, bold) for c in (ink, THEME.void))
            rect, rim = line.get_rect(**{anchor: (x, y)}), max(round(self.scale), 1)
            if rect.collidelist(self.covered) >= 0:
                return
            for shift in ((rim, 0), (-rim, 0), (0, rim), (0, -rim)):
                self.surface.blit(halo, rect.move(shift))
            self.surface.blit(line, rect)

    def text_width(self, text: str, size: float = 12, bold: bool = False) -> float:
        """How many metres of the floor that line would cover now."""
        return width_of(text, round(size * self.scale), bold) / self.camera.zoom

    def is_covered(self, box: Box) -> bool:
        """Whether a legend or a message lies over any of that box on the floor."""
        (left, bottom), (right, top) = self.camera.to_screen(box).clip(-1e6, 1e6).tolist()
        return pygame.Rect(left, top, right - left, bottom - top).collidelist(self.covered) >= 0

    def legend(
        self, title: str, entries: Mapping[str, Colour] | Sequence[str], ramp: Sequence[str] = ()
    ) -> None:
        """Explain this frame's colours: {label: colour}, or labels to spread along a ramp."""
        named = entries if isinstance(entries, Mapping) else dict.fromkeys(entries, THEME.muted)
        inks = tuple((str(label), _written(ink)) for label, ink in named.items())
        _fading(tuple(ramp or HOT), 1.0)  # a bad colour fails here, where its layer gets the blame
        self.legends.append(Legend(str(title), inks, tuple(ramp)))

    def backdrop(self, key: object, paint: Callable[[], None], name: str = "") -> None:
        """Cover the canvas with what `paint` draws, which is kept until key or camera change."""
        key, kept = (key, self.camera.box, self.covered), self._backdrops.get(name)
        if kept and kept[0] == key:
            self._pixels()[:] = kept[1]
            self.legends += kept[2]
        else:
            earlier = len(self.legends)
            paint()
            self._backdrops[name] = key, self._pixels().copy(), self.legends[earlier:]

    def clear(self, colour: str = THEME.void) -> None:
        blocks.fill(self.surface, colour, self.surface.get_rect())

    def _fill(self, starts: Floats, ends: Floats, firsts: Array, inks: Array) -> None:
        edges = self.camera.to_screen(starts), self.camera.to_screen(ends)
        raster.fill_shapes(self._pixels(), *edges, firsts.astype(np.int64), inks, self._sums)

    def _pixels(self) -> Array:
        """The surface is locked for as long as this array lives."""
        return pygame.surfarray.pixels2d(self.surface).T


def _paired(first: ArrayLike, second: ArrayLike) -> Sequence[Floats]:
    pair = [np.asarray(points, float).reshape(-1, 2) for points in (first, second)]
    return pair if len(pair[0]) == len(pair[1]) else np.broadcast_arrays(*pair)


def _each(values: ArrayLike, count: int) -> Floats:
    return _one_or(count, np.asarray(values, float).reshape(-1), "sizes")


def _inks(colour: Colour, alpha: ArrayLike, count: int) -> Array:
    inks = rgba(colour, alpha) if np.ndim(alpha) else rgba(colour)
    if not np.ndim(alpha) and alpha != 1:  # far quicker for many colours
        inks[:, 3] *= alpha
    return _one_or(count, inks, "colours")


def _written(colour: Colour) -> str:
    """As "#rrggbb"."""
    if isinstance(colour, str) and re.fullmatch("#[0-9a-f]{6}", colour):
        return colour
    return "#" + rgba(colour)[0, :3].clip(0, 255).astype(np.uint8).tobytes().hex()


@functools.lru_cache(maxsize=32)
def _fading(ramp: tuple[str, ...], alpha: float) -> Array:
    """256 colours along a ramp, of which the first quarter fade in."""
    shares = np.linspace(0, 1, 256)
    return rgba(along(ramp, shares), alpha * np.minimum(4 * shares, 1))


def _one_or(count: int, values: Array, what: str) -> Array:
    if len(values) not in (1, count):
        raise ValueError(f"{len(values)} {what} for {count} shapes; give one, or one each")
    return values
