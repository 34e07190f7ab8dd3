"""A picture under the plan, to trace it from."""

import contextlib
import functools
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pygame

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.base.parameters import parse_number
from engine.scene.schema import GROUND
from engine.session.editing.editor import Editor
from engine.session.editing.tables import replaced
from engine.session.editing.things import Data
from engine.window.canvas import Canvas
from engine.window.tools.editing import EditTool, tag
from engine.window.viewport import Point

SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
MOST_PIXELS = 3000  # along a side
INK = "#8a5a24"  # unlike any wall, so that one sees what is left to trace


class PictureTool(EditTool):
    hint = "To scale it, click two points that are a known distance apart. Drag to move it."
    ask: Callable[[float, Callable[[float], object]], object]  # for a distance's true length
    _first: Point | None = None

    def choose(self, file: Path) -> None:
        """Lay that picture on this storey: over the floor if there is one, or else in view."""
        editor, camera = self.editor, self.viewport.camera
        width, height = _loaded(file.resolve())[0].size
        x0, y0, x1, y1 = self.session.sim.floor.building.extent or camera.box
        middle, half = (y0 + y1) / 2, (x1 - x0) * height / width / 2
        area = [x0, middle - half, x1, middle + half]
        for other in _pictures(editor.data):
            if math.isclose(_aspect(other["area"]), width / height, rel_tol=0.01):
                area = other["area"]  # another sheet of the same set of plans
        storey = {} if editor.storey == GROUND else {"storey": editor.storey}
        self._put({"file": str(file.resolve()), "area": area} | storey, show=True)

    def remove(self) -> None:
        self._put(None)

    def release(self, point: Point) -> None:
        if (picture := picture_of(self.editor)) is None or self.start is None:
            raise InputError("Choose a picture first")
        if self.has_moved(point):
            step = np.tile(np.subtract(point, self.start), 2)
            self._put(picture | {"area": picture["area"] + step})
        elif self._first is None:
            self._first = point
        elif (length := math.dist(first := self._first, point)) > 4 * self.point:
            self._first = None
            self.ask(length, partial(self._scale, picture, first, length))

    def cancel(self) -> bool:
        first, self._first = self._first, None
        return first is not None

    def draw(self, canvas: Canvas, point: Point) -> None:
        if self.start and self.has_moved(point) and (picture := picture_of(self.editor)):
            x0, y0, x1, y1 = picture["area"] + np.tile(np.subtract(point, self.start), 2)
            canvas.polygons([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], THEME.accent, width=1.5)
        elif self._first:
            canvas.lines(self._first, point, THEME.accent, width=2)
            tag(canvas, point, "now the second point")
        canvas.discs([self._first or point, point], 3 * canvas.point, THEME.accent)

    def _scale(self, picture: dict[str, Any], fixed: Point, length: float, metres: float) -> None:
        factor, anchor = parse_number(metres, 0.01, 1e5) / length, np.tile(fixed, 2)
        origin = anchor if self.editor.things.all else 0  # on a blank sheet, for round numbers
        self._put(picture | {"area": origin + (picture["area"] - anchor) * factor}, show=True)

    def _put(self, picture: dict[str, Any] | None, show: bool = False) -> None:
        storey = self.editor.storey
        new = [picture | {"area": np.round(picture["area"], 3).tolist()}] if picture else []

        def change(data: Data) -> Data:
            others = [one for one in _pictures(data) if one.get("storey", GROUND) != storey]
            return replaced(data, ("view", "pictures"), others + new)

        self.editor.edit(change)
        if show:
            self.viewport.show(new[0]["area"])


def picture_of(editor: Editor) -> dict[str, Any] | None:
    """That of the storey that is being edited."""
    own = (one for one in _pictures(editor.data) if one.get("storey", GROUND) == editor.storey)
    return next(own, None)


def draw_picture(canvas: Canvas, editor: Editor) -> str:
    """Its light is added to the floor's, so it hides nothing. Returns why it failed, if it did."""
    if (picture := picture_of(editor)) is None:
        return ""
    file = editor.file.home / picture["file"]
    try:
        _, stamp = _loaded(file)
    except InputError as error:
        return str(error)
    xs, ys = (sorted(ends) for ends in canvas.camera.to_screen(picture["area"]).T.tolist())
    if min(xs[1] - xs[0], ys[1] - ys[0]) >= 1:
        view = _in_view(file, stamp, (*xs, *ys), canvas.surface.size)
        canvas.surface.blit(view, (0, 0), None, pygame.BLEND_RGB_ADD)
    return ""


def _pictures(data: Data) -> list[dict[str, Any]]:
    return data.get("view", {}).get("pictures", [])


def _aspect(area: list[float]) -> float:
    return (area[2] - area[0]) / ((area[3] - area[1]) or 1)


def _loaded(file: Path) -> tuple[Any, int]:
    """The image, and when the file was last written."""
    with contextlib.suppress(OSError, ValueError):
        if file.is_file() and (image := _read(file, stamp := file.stat().st_mtime_ns)):
            return image, stamp
    raise InputError(f"{file.name} cannot be read as a picture; choose a PNG or JPEG file")


@functools.lru_cache(maxsize=4)
def _read(file: Path, stamp: int) -> Any:
    """Tinted, and with dark lines on white paper turned into light ones on black."""
    from PIL import Image, ImageOps, ImageStat

    try:
        with Image.open(file) as opened:
            upright = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    upright.thumbnail((MOST_PIXELS, MOST_PIXELS))
    grey = Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert("L")
    if ImageStat.Stat(grey).median[0] > 127:
        grey = ImageOps.invert(grey)
    return ImageOps.colorize(ImageOps.autocontrast(grey), "black", INK)


@functools.lru_cache(maxsize=1)
def _in_view(file: Path, stamp: int, ends: tuple[float, ...], size: tuple[int, int]) -> Any:
    """The part that shows when its edges lie at those pixels."""
    from PIL import Image

    image, (left, right, top, bottom) = _read(file, stamp), ends
    fine = max(int(image.width / (right - left)), 1)  # so that thin lines are not skipped
    source = image.reduce(min(fine, *image.size))
    across, down = source.width / (right - left), source.height / (bottom - top)
    box = -left * across, -top * down, (size[0] - left) * across, (size[1] - top) * down
    view = source.transform(size, Image.Transform.EXTENT, box, Image.Resampling.BILINEAR)
    return pygame.image.frombytes(view.tobytes(), size, "RGB")
