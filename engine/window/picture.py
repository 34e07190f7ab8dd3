"""Pictures of a simulation. They need no display."""

import os
from pathlib import Path

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

import pygame

from engine.base.arrays import Array, Box
from engine.base.colours import THEME
from engine.base.errors import InputError, plural
from engine.core.drawable import Drawable
from engine.session.view import View, home_box
from engine.window.brush import Brush, scale_for
from engine.window.camera import Camera
from engine.window.canvas import Canvas
from engine.window.legends import draw_legends


class Painter:
    """Paints frame after frame, as the scene's [view] asks. Change `view` or `camera` at will."""

    def __init__(
        self, sim: Drawable, size: tuple[int, int] = (1280, 720), view: View | None = None
    ) -> None:
        self.view, self.camera = view or View.of(sim), Camera(size)
        self.canvas = Canvas(self.camera, self.view, scale_for(size))
        self.messages: list[pygame.Rect] = []  # what the window will lay over the picture
        self._legends: list[pygame.Rect] = []
        self.frame_box(home_box(sim, self.view.storey))

    @property
    def legend_height(self) -> float:
        """The pixels at the bottom that the legends took in the last frame."""
        return max((self.camera.size[1] - rect.top for rect in self._legends), default=0)

    def frame_box(self, box: Box) -> None:
        """Show a box between the caption and the legends."""
        self.camera.fit(box, (100 * self.canvas.scale, 104 * self.canvas.scale))

    def go_home(self, sim: Drawable) -> None:
        """Show the whole scene in the window, which has legends below and no caption."""
        scale = self.canvas.scale
        below = min(max(self.legend_height, 30 * scale), self.camera.size[1] / 6)
        self.camera.fit(home_box(sim, self.view.storey), (100 * scale, 54 * scale + below))
        self.camera.pan(0, -below / 2)

    def resize(self, size: tuple[int, int], scale: float) -> None:
        if (size, scale) != (self.camera.size, self.canvas.scale):
            self.camera.size = size
            self.canvas = Canvas(self.camera, self.view, scale)

    def paint(self, sim: Drawable, caption: bool = True) -> pygame.Surface:
        """The floor, layers and legends, on a surface that the next call paints over."""
        canvas = self.canvas
        if self._paint_layers(sim):  # the legends have moved, and the labels must make way
            self._paint_layers(sim)
        if caption:
            brush = Brush(canvas.surface, canvas.scale)
            facts = f"{sim.time - self.view.lag:.1f} s, {plural(sim.count, 'agent')}"
            title = sim.scene.spec.title or sim.scene.name
            width = brush.text((14, 20), title, size=15, bold=True, width=brush.width / 2)
            brush.text((26 + width, 21), facts, THEME.muted)
        return canvas.surface

    def _paint_layers(self, sim: Drawable) -> bool:
        canvas, before = self.canvas, self._legends
        canvas.covered = before + self.messages
        canvas.legends.clear()
        canvas.clear()
        try:
            sim.render(canvas)
        finally:
            canvas.shared.clear()
            self._legends = draw_legends(canvas)
        return self._legends[1:] != before[1:]

    def pixels(self, sim: Drawable) -> Array:
        """A frame as a fresh (height, width, 3) array of red, green and blue bytes."""
        return pygame.surfarray.array3d(self.paint(sim)).swapaxes(0, 1).copy()


def save_picture(
    sim: Drawable, path: str | os.PathLike[str], size: tuple[int, int] = (1280, 720)
) -> None:
    """Write the present moment to a .png or .jpg file."""
    save_surface(Painter(sim, size).paint(sim), Path(path))


def save_surface(surface: pygame.Surface, path: Path) -> None:
    try:
        pygame.image.save(surface, path)
    except (pygame.error, OSError) as error:
        raise InputError(f"{path}: cannot write it ({error}); choose another place") from None
