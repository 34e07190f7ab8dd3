"""A second process for the first start, which compiles into the same cache on disk.

The window needs its kernels in the order of loading, thinking, walking and drawing. This begins
near the end, on small scenes of its own, so that the window finds the later ones done.
"""

import atexit
import contextlib
import functools
import gc
import os
import subprocess
import sys

import numba
import numpy as np

from engine.base.compiling.helpers import wake
from engine.base.kernel import interpreted
from engine.core.drawable import Seeing, TieLaw, system_offering
from engine.ecs.components import Position
from engine.simulation import Simulation
from engine.window.picture import Painter

SLOWEST_START = 1.5  # s of a run by which every built-in system has called its usual kernels
LATE = ("pace", "groups")  # besides those that push, move and draw
ROOM = {
    "floor": {"walkable": [0, 0, 8, 8]},
    "choices": [{"name": "out", "exit": [0, 3, 0.5, 5]}],
    "crowds": [{"count": 24, "group_size": 2, "area": [4, 0, 8, 8]}],
}


@functools.cache
def compile_ahead() -> bool:
    """Start it once, if there is a core for it. Says whether it was started."""
    if numba.config.NUMBA_NUM_THREADS < 2 or not sys.executable:
        return False
    with contextlib.suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # the window meets any fault itself, and reports it
        )
        atexit.register(process.terminate)
        return True
    return False


def rehearse_extras(sim: Simulation, painter: Painter) -> None:
    """Call the kernels of the overlays, the panels and a click that sends an agent."""
    painter.canvas.discs(np.zeros((2000, 2)), painter.canvas.point, "#000000")
    painter.canvas.heat([[0.0]], (0, 0, 1, 1))
    sim.near((0, 0), 1.0, in_sight=True)
    if sim.choices:
        sim.stage.directions(0, [(0, 0)])
    if sim.count < 1000 and (seeing := system_offering(sim, Seeing)):
        seeing.sight(sim)
    if force := system_offering(sim, TieLaw):
        force.matrices(sim)
        force.curve(1, 1, 1, np.zeros(1))
    if 0 < sim.count < 1000:
        sim.send(sim.entities[0], sim[Position][0], storey=sim.levels[sim[Position.level][0]])
        sim.step(min(round(0.1 / sim.dt), 100))


def main() -> None:
    with interpreted():  # or both processes would begin with the same kernels
        plane = Simulation.load({})  # it has no field to solve, and no crowd to place
        for slot in plane.systems.slots:
            slot.system.enabled = slot.phase in ("force", "move", "render") or slot.name in LATE
        plane.tie(plane.spawn((0, 0)), plane.spawn((1, 0)), mutual=True)
    plane.step()
    room = Simulation.load(ROOM)
    painter = Painter(room, (64, 64))
    painter.paint(room, caption=False)
    for slot in room.systems.slots:
        slot.system.enabled = slot.name in ("routes", "approach", "exits")
    room.run(until=SLOWEST_START)
    rehearse_extras(room, painter)
    wake()


if __name__ == "__main__":
    gc.disable()  # the process is short-lived, and sweeping would take a twentieth of it
    main()
