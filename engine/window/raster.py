"""Smooth shapes, drawn straight into rows of 0xRRGGBB pixels.

Coordinates are in pixels. An array of sizes or colours has one entry for all, or one for each.
Whatever is off the screen or not a number is passed over.
"""

import math

import numpy as np

from engine.base.arrays import Array, Floats, Ints
from engine.base.kernel import helper, kernel


@helper
def _ink(colours: Array, k: int) -> tuple[int, float]:
    """The packed colour, and its opacity out of 256."""
    k = min(k, len(colours) - 1)
    packed = 0
    for channel in range(3):
        packed = packed << 8 | int(min(max(0.0, colours[k, channel]), 255.0))
    return packed, min(max(0.0, colours[k, 3]), 255.0) * (256.0 / 255.0) + 1e-6


@helper
def _mixed(pixel: int, ink: int, opacity: int) -> int:
    """Red and blue share one multiplication. All stays within 32 bits, so loops can vectorise."""
    rest = 256 - opacity
    red_blue = ((ink & 0xFF00FF) * opacity + (pixel & 0xFF00FF) * rest) & 0xFF00FF00
    green = ((ink & 0xFF00) * opacity + (pixel & 0xFF00) * rest) & 0xFF0000
    return (red_blue | green) >> 8


@helper
def _blend(pixels: Array, x: int, y: int, ink: int, opacity: float) -> None:
    row, column = np.uint64(y), np.uint64(x)  # unsigned, so that no index is checked for sign
    pixels[row, column] = _mixed(int(pixels[row, column]), ink, int(opacity + 0.5))


@helper
def _span(low: float, high: float, size: int) -> tuple[int, int]:
    """The pixels whose centres lie between two places."""
    if not (low < size and high > 0.0):
        return 0, 0
    return int(max(low + 0.5, 0.0)), int(min(high + 0.5, float(size)))


@helper
def _cover(depth: float) -> float:
    return min(max(depth, 0.0), 1.0)


@kernel
def draw_discs(pixels: Array, centres: Floats, radii: Floats, colours: Array, rim: float) -> None:
    """Whole discs or, with `rim` above 0, rings that wide."""
    for k in range(len(centres)):
        cx, cy, reach = centres[k, 0], centres[k, 1], radii[min(k, len(radii) - 1)] + 0.5
        top, bottom = _span(cy - reach, cy + reach, pixels.shape[0])
        left, right = _span(cx - reach, cx + reach, pixels.shape[1])
        ink, opacity = _ink(colours, k)
        inner = max(reach - rim - 1.0, 0.0) ** 2
        for y in range(top, bottom):
            for x in range(left, right):
                squared = (x + 0.5 - cx) ** 2 + (y + 0.5 - cy) ** 2
                if squared < inner:
                    if rim <= 0.0:
                        _blend(pixels, x, y, ink, opacity)
                elif squared < reach * reach:
                    depth = reach - math.sqrt(squared)
                    cover = _cover(depth) - (_cover(depth - rim) if rim > 0.0 else 0.0)
                    _blend(pixels, x, y, ink, cover * opacity)


@kernel
def draw_dots(pixels: Array, centres: Floats, radius: float, colours: Array) -> None:
    """Many small discs of one size, from stamps made for each eighth of a pixel."""
    reach, (height, width), flat = radius + 0.5, pixels.shape, pixels.reshape(-1)
    side = math.ceil(2 * reach)
    padded = (side + 7) // 8 * 8  # with blanks, so that a stamp's row is one vector instruction
    stamps = np.empty((8, 8, side, padded), np.uint16)
    for down, across, y, x in np.ndindex(stamps.shape):
        dx, dy = x + 1 - reach - (across + 0.5) / 8, y + 1 - reach - (down + 0.5) / 8
        stamps[down, across, y, x] = 256 * _cover(reach - math.sqrt(dx * dx + dy * dy)) + 0.5
    lowest = height - side - padded // max(width, 1)  # the blanks may run on into the next row
    for k in range(len(centres)):
        left, top = centres[k, 0] - reach + 0.5, centres[k, 1] - reach + 0.5
        if 0.0 <= left < width - side and 0.0 <= top < lowest:
            ink, opacity = _ink(colours, k)
            across, down = int(8 * left) & 7, int(8 * top) & 7
            for y in range(side):
                first = np.uint64((int(top) + y) * width + int(left))
                for x in range(padded):
                    at, cover = first + np.uint64(x), stamps[down, across, y, x]
                    flat[at] = _mixed(int(flat[at]), ink, cover * int(opacity) >> 8)


@helper
def _hairline(
    pixels: Array, ax: float, ay: float, dx: float, dy: float, ink: int, opacity: float
) -> None:
    """Wu's line: two pixels at each step along the longer axis."""
    steep, (breadth, length) = abs(dy) > abs(dx), pixels.shape
    if steep:
        ax, ay, dx, dy, breadth, length = ay, ax, dy, dx, length, breadth
    first, last = _span(min(ax, ax + dx), max(ax, ax + dx), length)
    slope = dy / dx
    for along in range(first, last):
        across = ay + slope * (along + 0.5 - ax) - 0.5
        if 0.0 <= across < breadth - 1:
            near, share = int(across), across - int(across)
            x, y = (near, along) if steep else (along, near)
            _blend(pixels, x, y, ink, opacity * (1.0 - share))
            _blend(pixels, x + steep, y + (not steep), ink, opacity * share)


@kernel
def draw_lines(pixels: Array, starts: Floats, ends: Floats, widths: Floats, colours: Array) -> None:
    """Lines with round ends. One thinner than a pixel is drawn fainter instead."""
    for k in range(len(starts)):
        ax, ay, width = starts[k, 0], starts[k, 1], widths[min(k, len(widths) - 1)]
        dx, dy = ends[k, 0] - ax, ends[k, 1] - ay
        if not abs(dx) + abs(dy) + width < 1e15:
            continue
        if max(ax, ax + dx) < -width - 1 or min(ax, ax + dx) > pixels.shape[1] + width + 1:
            continue
        reach, per_square = max(width, 1.0) / 2 + 0.5, 1.0 / max(dx * dx + dy * dy, 1e-12)
        ink, opacity = _ink(colours, k)
        opacity *= _cover(width)
        top, bottom = _span(ay + min(dy, 0.0) - reach, ay + max(dy, 0.0) + reach, pixels.shape[0])
        if width <= 1.0:
            _hairline(pixels, ax, ay, dx, dy, ink, opacity)
            continue
        slope = dx / dy if abs(dy) > 1e-6 else 0.0
        half = reach * math.sqrt(1.0 + slope * slope) if abs(dy) > 1e-6 else 1e15
        first, last = min(dx, 0.0) - reach, max(dx, 0.0) + reach
        for y in range(top, bottom):
            py = y + 0.5 - ay
            low, high = max(py * slope - half, first), min(py * slope + half, last)
            left, right = _span(ax + low, ax + high, pixels.shape[1])
            for x in range(left, right):
                px = x + 0.5 - ax
                along = _cover((px * dx + py * dy) * per_square)
                away = math.sqrt((px - along * dx) ** 2 + (py - along * dy) ** 2)
                _blend(pixels, x, y, ink, _cover(reach - away) * opacity)


@helper
def _add_edge(
    sums: Array, ax: float, ay: float, bx: float, by: float, width: int, height: int
) -> None:
    """Note in each row where the edge turns the covering on or off."""
    sign = 1.0
    if ay > by:
        ax, ay, bx, by, sign = bx, by, ax, ay, -1.0
    if not (ay < by and by > 0.0 and ay < height):
        return
    slope = (bx - ax) / (by - ay)
    for y in range(int(max(ay, 0.0)), math.ceil(min(by, float(height)))):
        upper, lower = max(ay, float(y)), min(by, y + 1.0)
        run = slope * (lower - upper)
        pieces = int(min(abs(run), 63.0)) + 1
        share = sign * (lower - upper) / pieces
        for piece in range(pieces):
            x = ax + slope * (upper - ay) + run * (piece + 0.5) / pieces
            x = min(max(x, 0.0), float(width))
            sums[y, int(x)] += share * (1.0 - (x - int(x)))
            sums[y, int(x) + 1] += share * (x - int(x))


@kernel
def fill_shapes(
    pixels: Array, starts: Floats, ends: Floats, firsts: Ints, colours: Array, sums: Array
) -> None:
    """Shape k has the edges from `firsts[k]` to `firsts[k + 1]`; its holes run the other way.

    `sums` is scratch, two columns wider than the pixels. It comes and goes as zeros.
    """
    for k in range(len(firsts) - 1):
        x0, y0, x1, y1, size = math.inf, math.inf, -math.inf, -math.inf, 0.0
        for edge in range(firsts[k], firsts[k + 1]):
            x0, x1 = min(x0, starts[edge, 0]), max(x1, starts[edge, 0])
            y0, y1 = min(y0, starts[edge, 1]), max(y1, starts[edge, 1])
            size += abs(starts[edge, 0]) + abs(starts[edge, 1])
        left, right = _span(x0 - 1.0, x1 + 1.0, pixels.shape[1])
        top, bottom = _span(y0 - 1.0, y1 + 1.0, pixels.shape[0])
        width, height = right - left, bottom - top
        if width <= 0 or height <= 0 or not size < 1e18:
            continue
        for edge in range(firsts[k], firsts[k + 1]):
            ax, ay = starts[edge, 0] - left, starts[edge, 1] - top
            _add_edge(sums, ax, ay, ends[edge, 0] - left, ends[edge, 1] - top, width, height)
        ink, opacity = _ink(colours, k)
        for y in range(height):
            cover = strength = 0.0
            for x in range(width):
                if sums[np.uint64(y), np.uint64(x)]:
                    cover += sums[y, x]
                    sums[y, x], strength = 0.0, min(abs(cover) + 0.002, 1.0) * opacity
                if strength >= 256.0:
                    pixels[np.uint64(top + y), np.uint64(left + x)] = ink
                elif strength >= 1.0:
                    _blend(pixels, left + x, top + y, ink, strength)
            sums[y, width] = sums[y, width + 1] = 0.0


@kernel
def draw_heat(pixels: Array, steps: Array, corners: Floats, table: Array) -> None:
    """Stretch a grid of steps, from 0 to 255, between two corners in a table's colours."""
    rows, columns = steps.shape
    x0, y0, x1, y1 = corners[0, 0], corners[0, 1], corners[1, 0], corners[1, 1]
    left, right = _span(min(x0, x1), max(x0, x1), pixels.shape[1])
    top, bottom = _span(min(y0, y1), max(y0, y1), pixels.shape[0])
    width = max(right - left, 0)
    inks = np.empty(256, np.uint32)  # with the opacity in the top byte
    for k in range(256):
        ink, opacity = _ink(table, k)
        inks[k] = ink | min(int(opacity + 0.5), 255) << 24
    stretched, line = np.empty((rows, width), np.float32), np.empty(width, np.uint32)
    cells, parts = np.empty(width, np.uint32), np.empty(width, np.float32)
    for x in range(width):
        u = min(max((left + x + 0.5 - x0) / (x1 - x0) * columns - 0.5, 0.0), columns - 1.0)
        cells[x], parts[x] = int(u), u - int(u)
    for row in range(rows):
        for x in range(width):
            near, far = steps[row, cells[x]], steps[row, min(cells[x] + 1, columns - 1)]
            stretched[row, x] = near + (far - near) * parts[x]
    for y in range(top, bottom):
        v = min(max((y + 0.5 - y0) / (y1 - y0) * rows - 0.5, 0.0), rows - 1.0)
        lower, upper = stretched[int(v)], stretched[min(int(v) + 1, rows - 1)]
        part, shown = np.float32(v - int(v)), pixels[y, left:right]
        for x in range(width):  # three loops, since the first and the last then vectorise
            line[x] = np.int32(lower[x] + (upper[x] - lower[x]) * part)
        for x in range(width):
            line[x] = inks[line[x]]
        for x in range(width):
            shown[x] = _mixed(int(shown[x]), int(line[x]), int(line[x] >> 24) + int(line[x] >> 31))
