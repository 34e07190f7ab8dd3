"""Short ways to write, edit and play mod files in tests."""

import itertools
import os
import textwrap

from engine import Choice, Opinion, Position, Simulation, Velocity
from engine.mods.reloading import ModWatcher
from tests.building import two_door_room

IMPORTS = (
    "import dataclasses, enum, sys, esper, numba, numpy as np; from engine import Body, Choice, "
    "Column, Component, Drive, Layer, Opinion, Parameter, Position, Senses, System, Velocity, "
    "kernel, metric\n"
)
SIX = two_door_room(crowds=[{"count": 6, "area": [6, 2, 14, 8], "opinion": "random"}])
_clock = itertools.count(10**18, 1000)


class ModFile:
    """A mod on disk, with the usual imports on its first line."""

    def __init__(self, path, text):
        self.path = path
        self.save(IMPORTS + textwrap.dedent(text))

    def save(self, text):
        self.text = text
        self.path.write_text(text)
        os.utime(self.path, ns=(now := next(_clock), now))  # a file system's clock may be coarse

    def edit(self, old, new):
        assert old in self.text
        self.save(self.text.replace(old, new))

    def line_of(self, words):
        return self.text[: self.text.index(words)].count("\n") + 1

    def load(self, scene=SIX, **options):
        return Simulation.load(scene, mods=[self.path], **options)

    def play(self, scene=SIX, **options):
        sim = self.load(scene, **options)
        watcher = ModWatcher(sim)
        assert watcher.poll() == []
        return sim, watcher


def state(sim):
    arrays = sim.entities, sim[Position], sim[Velocity], sim[Opinion], sim[Choice]
    return [array.tobytes() for array in arrays], list(sim.departures), sim.tick
