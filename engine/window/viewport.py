"""The part of the window that shows the floor."""

import math
from collections.abc import Sequence

import pygame

from engine.ecs.components import Position
from engine.session.session import Session
from engine.window.picture import Painter

Point = tuple[float, float]
PAN_SPEED = 500  # points a second


class Viewport:
    def __init__(self, session: Session) -> None:
        self.session, self.painter = session, Painter(session.sim, view=session.view)
        self.camera, self.area = self.painter.camera, pygame.Rect(0, 0, 1, 1)
        self._at_home = True  # the camera fits the scene, and goes on doing so through resizes
        self._room = (0, 0), 0.0  # the size, and the legends' height, at the last fit
        self._shown = self._panels()
        self._many = len(self._shown) > 1

    def _panels(self) -> list[str]:
        return [panel.title for panel in self.session.view.panels(self.session.sim).panels]

    def place(self, area: pygame.Rect, scale: float) -> None:
        self.area = area
        self.painter.resize(area.size, scale)
        if self._shown != (shown := self._panels()):
            self._shown = shown
            if len(shown) > 1 or self._at_home or self._many:  # one plan lies where another did
                following = self.session.following
                self.fit()
                self.session.following = following
            self._many = len(shown) > 1
        size, legends = self._room  # a legend that goes leaves its room, so the floor holds still
        if self._at_home and (size != area.size or self.painter.legend_height > legends):
            self.fit()

    def on_floor(self, pixel: tuple[int, int]) -> Point:
        return self.camera.to_floor((pixel[0] - self.area.x + 0.5, pixel[1] - self.area.y + 0.5))

    def fit(self) -> None:
        self._at_home, self.session.following = True, False
        self._room = self.area.size, self.painter.legend_height
        self.painter.go_home(self.session.sim)

    def show(self, box: Sequence[float]) -> None:
        self._at_home = self.session.following = False
        self.painter.frame_box((box[0], box[1], box[2], box[3]))

    def pan(self, dx: float, dy: float) -> None:
        self._at_home = self.session.following = False
        self.camera.pan(dx, dy)

    def glide(self, direction: tuple[int, int], seconds: float) -> None:
        if any(direction):
            pixels = PAN_SPEED * self.painter.canvas.scale * min(seconds, 0.1)
            self.pan(-direction[0] * pixels, direction[1] * pixels)

    def zoom(self, point: Point, factor: float) -> None:
        self._at_home = False
        self.camera.zoom_at(self.camera.to_screen(point)[0].tolist(), factor)

    def follow(self, seconds: float) -> None:
        sim, view, camera = self.session.sim, self.session.view, self.camera
        if self.session.following and (row := view.selected_row(sim)) >= 0:
            if view.storey is not None:
                view.storey = sim.floor.building.names[sim[Position.level][row]]
            (x, y), share = view.spots(sim)[row].tolist(), 1 - math.exp(-6 * seconds)
            camera.x += (x - camera.x) * share
            camera.y += (y - camera.y) * share
            self._at_home = False
