"""What recording costs: python -m tests.benchmarks.recording [AGENTS] [SECONDS]

Times are the process's CPU time, the least of five tries. Exits with 1 if recording at 10 frames
a second more than doubles the run's time.
"""

import sys
import tempfile
from pathlib import Path
from time import process_time

from engine import Simulation
from engine.study.headless import run_headless
from tests.benchmarks.crowds import hall


def seconds(scene, record):
    sim = Simulation.load(scene)
    with tempfile.TemporaryDirectory() as folder:
        started = process_time()
        run_headless(sim, folder) if record else sim.run()
        return process_time() - started, sum(f.stat().st_size for f in Path(folder).iterdir())


def main(agents=1000, duration=30):
    scene = hall(agents) | {"duration": duration}
    tries = [(seconds(scene, False), seconds(scene, True)) for _ in range(5)]
    (plain, _), (recorded, size) = map(min, zip(*tries, strict=True))
    print(f"{agents} agents for {duration} s: {plain:.2f} s plain, {recorded:.2f} s recorded")
    frame = (recorded - plain) / duration / 10
    print(f"{recorded / plain:.2f} times as long, {frame * 1e3:.2f} ms a frame")
    print(f"{size / duration / 1e6:.2f} MB a simulated second")
    return recorded > 2 * plain


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
