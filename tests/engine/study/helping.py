"""What the tests of recordings, reports and sweeps share."""

import contextlib
import csv
import sqlite3
import subprocess
import sys
import time

import numpy as np

from engine import Body, Choice, Group, Opinion, Position
from engine.cli import main
from engine.scene.writing import write_scene
from tests.building import by_entity, two_door_room

FAILING_MOD = """
class Fails:
    def process(self, sim):
        if sim.tick == 25:
            raise RuntimeError("out of luck")

def setup(sim):
    sim.add_system(Fails())
"""
WIND_MOD = """
import os, pathlib, time
from engine import Parameter, System, metric

class Wind(System):
    strength = Parameter(30.0, unit="N")
    log = Parameter("")

    def process(self, sim):
        if sim.tick == 0 and self.log:
            with open(self.log, "a") as log:
                log.write(f"{os.getppid()} {self.strength} {sim.seed}\\n")
            while self.strength == 7 and pathlib.Path(self.log + ".hold").exists():
                time.sleep(0.05)
        if self.strength == 13:
            raise ValueError("unlucky")
        if self.strength == 66:
            os._exit(9)
        sim.force("wind")[:, 0] += self.strength

    @metric("the strength, twice")
    def twice(self, sim):
        return 2 * self.strength

def setup(sim):
    sim.add_system(Wind())
"""


def cli(*words):
    return main([str(word) for word in words])


@contextlib.contextmanager
def started(*words, module="engine", **options):
    """A command in a process of its own, which does not outlive the block."""
    command = [sys.executable, "-m", module, *map(str, words)]
    with subprocess.Popen(command, text=True, **{"stderr": subprocess.PIPE} | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def room_file(folder, **more):
    """Four people in two pairs, who are out in about ten seconds."""
    crowd = {"count": 4, "group_size": 2, "area": [1, 2, 7, 8], "opinion": [0.9, 0.1]}
    write_scene(two_door_room(crowds=[crowd], duration=3) | more, folder / "room.toml")
    return folder / "room.toml"


def text_file(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def query(folder, sql):
    with contextlib.closing(sqlite3.connect(folder / "trajectory.sqlite")) as db, db:
        return db.execute(sql).fetchall()


def play(sim, recorder, ticks):
    for _ in range(ticks):
        sim.step()
        recorder.capture()


def state_of(sim):
    """What a frame should hold, by the frame's names."""
    kinds = {"positions": Position, "opinions": Opinion, "choices": Choice, "groups": Group}
    kinds |= {"parties": Group.party, "radii": Body.radius}
    held = {name: by_entity(sim, kind) for name, kind in kinds.items()}
    return held | {"ids": np.sort(sim.entities), "open": sim.open.copy()}
