"""A player for tests: it posts real events, and runs the real loop a frame at a time."""

import math
from concurrent.futures import wait

import pygame

from engine import Position, Scene
from engine.window.app import App
from engine.window.loading import LoadingScreen


class Player:
    def __init__(self, scene=None, size=(1280, 720), seed=None, mods=(), **options):
        self.app = App(size)
        pygame.event.clear()
        if scene is not None:
            read = Scene.read(scene) if not isinstance(scene, dict) else Scene(scene)
            self.app.open_scene(read.name, lambda: read, seed, mods, **options)
            self.settle()

    screen = property(lambda self: self.app.screen)
    session = property(lambda self: self.app.screen.session)
    sim = property(lambda self: self.session.sim)
    title = property(lambda self: pygame.display.get_caption()[0])
    said = property(lambda self: " ".join(toast[0] for toast in self.app.toasts))

    def frames(self, count=1, seconds=1 / 50):
        for _ in range(count):
            if hasattr(self.screen, "session"):
                self.session.budget = math.inf  # so that a busy machine changes nothing
            self.app.frame(seconds)

    def play(self, seconds):
        self.frames(round(seconds / 0.1), 0.1)

    def settle(self):
        self.frames(1, 0)
        self.await_work()

    def await_work(self):
        """Wait for the background, with no time passing."""
        while isinstance(self.screen, LoadingScreen):
            wait([self.screen.job])
            self.frames(1, 0)
        if hasattr(self.screen, "editor") and self.screen.editor.busy:
            self.screen.editor.finish()
            self.frames(1, 0)

    def post(self, kind, **details):
        pygame.event.post(pygame.event.Event(kind, details))

    def key(self, chord, kind=pygame.KEYDOWN):
        *held, name = chord.split("+") if len(chord) > 3 else [chord]
        mod = pygame.KMOD_LCTRL * ("ctrl" in held) | pygame.KMOD_LSHIFT * ("shift" in held)
        self.post(kind, key=pygame.key.key_code(name), mod=mod, unicode="")

    def press(self, *chords):
        for chord in chords:
            self.key(chord)
            self.key(chord, pygame.KEYUP)
            self.settle()

    def point(self, pixel):
        self.post(pygame.MOUSEMOTION, pos=pixel, rel=(0, 0), buttons=(0, 0, 0))

    def drag(self, *pixels, button=1):
        self.point(pixels[0])
        self.post(pygame.MOUSEBUTTONDOWN, pos=pixels[0], button=button)
        for pixel in pixels[1:]:
            self.point(pixel)
        self.post(pygame.MOUSEBUTTONUP, pos=pixels[-1], button=button)
        self.settle()

    def wheel(self, pixel, notches):
        self.point(pixel)
        self.post(pygame.MOUSEWHEEL, x=0, y=notches)
        self.settle()

    def find(self, key):
        """A widget's place, scrolling to it if need be."""
        ui = self.app.ui
        for notches in (0, -4, 99, *[-7] * 9):
            if notches:
                self.wheel(next(iter(ui.scrollers.values())).center, notches)
            if key in ui.shown and ui.shown[key].area.height > 8:
                return ui.shown[key].area
        raise AssertionError(f"no widget '{key}' among {list(ui.shown)}")

    def click(self, *keys):
        for key in keys:
            self.drag(self.find(key).center)

    def slide(self, key, share):
        area, knob = self.find(key), 14 * self.app.ui.brush.scale
        self.drag(area.center, (round(area.x + knob / 2 + share * (area.w - knob)), area.centery))

    def type(self, key, text):
        self.click(f"{key} value")
        self.enter(text)

    def enter(self, text):
        """Type over what the line that has the keyboard holds."""
        self.settle()
        self.press("backspace")
        self.post(pygame.TEXTINPUT, text=text)
        self.press("return")

    def pixel(self, point):
        x, y = (
            self.screen.viewport.painter.camera.to_screen(point)[0]
            + self.screen.viewport.area.topleft
        )
        return int(x), int(y)

    def agent(self, entity):
        entity = {name: e for e, name in self.sim.names.items()}.get(entity, entity)
        return self.pixel(self.sim[Position][self.sim.rows(entity)])

    def stroke(self, *points):
        self.drag(*map(self.pixel, points))

    def resize(self, *sizes):
        for width, height in sizes:
            self.post(pygame.VIDEORESIZE, size=(width, height), w=width, h=height)
        self.settle()

    def drop(self, *files):
        for file in files:
            self.post(pygame.DROPFILE, file=str(file))
        self.settle()
