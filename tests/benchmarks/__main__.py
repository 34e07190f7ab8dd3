"""The table in docs/speed.md: `make bench`, or python -m tests.benchmarks [ROW...] [PLAN.wkt...]

With no ROW it times them all. Each plan is timed against JuPedSim. Run it on an idle machine.
"""

import itertools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import time


def measure(*words, **environment):
    command = [sys.executable, "-m", "tests.benchmarks.measures", *map(str, words)]
    printed = subprocess.check_output(command, text=True, env=os.environ | environment)
    return json.loads(printed.splitlines()[-1])


def against_jupedsim(name, what, least):
    found = measure("against_jupedsim", name)
    ratio, alone = (found[key] / found["jupedsim"] for key in ("ours", "one_thread"))
    measured = (
        f"{ratio:.1f} times on {found['threads']} threads, {alone:.1f} on one "
        f"({found['ours'] / 1e6:.1f} against {found['jupedsim'] / 1e6:.3f} million a second)"
    )
    what = f"{found['agents']:,} agents {what}, {found['walls']} walls"
    yield what, f"{least} times JuPedSim", measured, ratio >= least


def orca():
    ours, *theirs = measure("against_orca")
    for step, rate, target in zip((0.1, 0.25), theirs, ("level", "aim: level"), strict=True):
        measured = f"{ours / rate:.2f} times ({ours:,.0f} against {rate:,.0f} person-seconds)"
        what = f"the hall on one thread, against ORCA at {step} s"
        yield what, target, measured, ours >= rate or step > 0.1


def layouts():
    for name, cost in measure("against_the_hall").items():
        yield f"cost per agent, {name} against hall", "aim: 2 times", f"{cost:.2f} times", True


def scaling():
    few, many = measure("scaling")
    growth = few / many
    yield "cost per agent, 10,000 to 100,000", "1.5 times", f"{growth:.2f} times", growth <= 1.5


def large(count, target, most):
    found = measure("large", count)
    measured = "{gigabytes:.2f} GB; loads in {load:.0f} s; ".format(**found)
    measured += f"{found['rate'] / 1e6:.1f} million a second"
    yield f"{count:,} agents, no window", target, measured, found["gigabytes"] < most


def window():
    found = measure("window", 10_000, 60)
    yield "window, 10,000 agents in real time", "16.7 ms", *frames(found)


def stadium():
    found = measure("stadium")
    yield "window, `stadium` with three overlays", "16.7 ms", *frames(found)
    most = found["routes"]
    yield "the most that routes take of one of its frames", "33 ms", f"{most:.0f} ms", most <= 33
    measured = "{worst:.0f} ms; {late} of {all} frames are over".format(**found)
    yield "its slowest frame", "33 ms", measured, found["worst"] <= 33
    played = measure("stadium_as_played")
    measured = "{fps:.1f} frames a second, at {pace:.2f} times real time".format(**played)
    holds = round(played["fps"]) >= 60 and played["pace"] > 0.995
    yield "the same, as the window paces it", "60, in real time", measured, holds


def frames(found):
    measured = "{mean:.1f} ms a frame; 95 % within {slow:.1f} ms".format(**found)
    return measured, found["mean"] <= 1000 / 60


def largest():
    holds, fails = 0, 64_000
    while fails - holds > 2000:
        middle = (holds + fails) // 2
        if measure("window", middle, 30)["mean"] <= 1000 / 30:
            holds = middle
        else:
            fails = middle
    yield "largest crowd in real time at 30 frames a second", "", f"{holds:,}", True


def small():
    speed = measure("small")
    yield "20 agents, no window", "150 times real time", f"{speed:.0f} times", speed >= 150


def spawning():
    found = measure("spawning")
    measured = "{median:.0f} ms; at worst {worst:.0f} ms".format(**found)
    yield "spawning 100 into 10,000, with the next tick", "33 ms", measured, found["worst"] <= 33


def far_walls():
    slower = measure("far_walls")
    yield "a tick with 2,000 more walls far away", "2 times", f"{slower:.2f} times", slower < 2


def idle_mod():
    share = 100 * measure("idle_mod")
    yield "a mod that does nothing, at 10,000 agents", "5 %", f"{share:.1f} % of a tick", share < 5


def seconds_to_first_frame(scene, **environment):
    started = time()
    return measure("first_frame", scene, **environment) - started


def first_frame():
    for scene in ("binary_choice", "stadium"):
        middle = sorted(seconds_to_first_frame(scene) for _ in range(5))[2]
        yield f"first frame of `{scene}`, warm cache", "2 s", f"{middle:.1f} s", middle <= 2


def first_start():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty:
        seconds = seconds_to_first_frame(
            "binary_choice", NUMBA_CACHE_DIR=empty, GROUPFORCE_CACHE=empty
        )
    yield "first frame of `binary_choice`, nothing compiled", "", f"{seconds:.0f} s", True


def shares():
    costs = sorted(measure("shares").items(), key=lambda pair: -pair[1])
    measured = ", ".join(f"`{name}` {cost:.0f}" for name, cost in costs[:12])
    yield "µs of a tick in the hall", "", measured, True


# Each yields what it measures, its target, the result, and whether that holds.
ROWS = {
    "hall": lambda: against_jupedsim("hall", "in a hall", 20),
    "offices": lambda: against_jupedsim("offices", "in offices", 10),
    "jam": lambda: against_jupedsim("jam", "in a jam at two doors", 10),
    **{row.__name__: row for row in (orca, layouts, scaling)},
    "memory": lambda: large(100_000, "1 GB", 1),
    "million": lambda: large(1_000_000, "runs", float("inf")),
    **{row.__name__: row for row in (window, stadium, largest, small, spawning, far_walls)},
    **{row.__name__: row for row in (idle_mod, first_frame, first_start, shares)},
}


def main(words):
    plans = [word for word in words if word not in ROWS]
    for word in plans:
        if not Path(word).is_file():
            return f"'{word}' is no row and no file; give a WKT plan, or any of {', '.join(ROWS)}"
    rows = [ROWS[name]() for name in [word for word in words if word in ROWS] or ROWS]
    rows += [against_jupedsim(plan, f"on {Path(plan).name}", 10) for plan in plans]
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm cache includes Python's own
    print("| Measure | Target | Measured | |\n|---|---|---|---|")
    missed = False
    for what, target, measured, holds in itertools.chain(*rows):
        print(f"| {what} | {target} | {measured} | {'' if holds else '**miss**'} |", flush=True)
        missed |= not holds
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
