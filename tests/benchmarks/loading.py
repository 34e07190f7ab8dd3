"""The time and memory that large scenes take to load: python -m tests.benchmarks.loading"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import shapely

from engine.scene.writing import write_scene

MEASURE = """
import resource, sys, time
from engine import Simulation
Simulation.load(sys.argv[1])
print(f"{time.process_time():.1f} s, {resource.getrusage(0).ru_maxrss / 1024:.0f} MB")
"""


def large_site(crowd, gates=4, x=4e5, y=5.6e6):
    """Streets of 61,000 m² across 700 x 700 m, in map coordinates."""
    starts = (0, 172, 344, 516, 691)
    streets = [shapely.box(x, y + at, x + 700, y + at + 9) for at in starts]
    streets += [shapely.box(x + at, y, x + at + 9, y + 700) for at in starts]
    exits = [[x + dx, y + dy, x + dx + 9, y + dy + 2] for dx in (0, 691) for dy in (0, 698)]
    return {
        "floor": {"walkable": shapely.union_all(streets).wkt},
        "choices": [{"name": f"gate {k}", "exit": box} for k, box in enumerate(exits[:gates])],
        "crowds": [{"count": crowd}],
    }


def write_cases(folder):
    write_scene(large_site(10_000), folder / "site.toml")
    rows = (f"p{k},{k % 250},{k // 250},1.{k % 9},70\n" for k in range(50_000))
    (folder / "agents.csv").write_text("name,x,y,speed,mass\n" + "".join(rows))
    corners = ((k % 100 * 2 + 1, k // 100 * 2 + 1) for k in range(10_000))
    (folder / "pillars.fds").write_text(
        "&MESH XB=0,201,0,201,0,3 /\n&EXIT XB=0,0,1,3,0,2 /\n"
        "&EVAC NUMBER_INITIAL_PERSONS=1000 XB=0,201,0,201,1,1 /\n"
        + "".join(f"&OBST XB={x},{x}.5,{y},{y}.5,0,3 /\n" for x, y in corners)
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_cases(Path(scratch))
        environment = os.environ | {"GROUPFORCE_CACHE": scratch, "NUMBA_NUM_THREADS": "1"}
        for name in ("site.toml", "agents.csv", "pillars.fds"):
            print(name, end=": ", flush=True)
            command = [sys.executable, "-c", MEASURE, str(Path(scratch, name))]
            subprocess.run(command, env=environment, check=True)
