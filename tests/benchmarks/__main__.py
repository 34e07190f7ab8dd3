"""The table in docs/speed.md: `make bench`, or python -m tests.benchmarks [PLAN.wkt...]

Each plan given is timed against JuPedSim as well. Run it on an idle machine.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from time import time


def measure(*words):
    command = [sys.executable, "-m", "tests.benchmarks.measures", *map(str, words)]
    return json.loads(subprocess.check_output(command, text=True).splitlines()[-1])


def against_jupedsim(name, what, least):
    found = measure("against_jupedsim", name)
    ratio, alone = (found[key] / found["jupedsim"] for key in ("ours", "one_thread"))
    measured = (
        f"{ratio:.0f} times on {found['threads']} threads, {alone:.0f} on one "
        f"({found['ours'] / 1e6:.1f} against {found['jupedsim'] / 1e6:.3f} million a second)"
    )
    what = f"{found['agents']:,} agents {what}, {found['walls']} walls"
    return what, f"{least} times JuPedSim", measured, ratio >= least


def largest_crowd_at_30():
    holds, fails = 0, 64_000
    while fails - holds > 2000:
        middle = (holds + fails) // 2
        if measure("window", middle, 30)["mean"] <= 1000 / 30:
            holds = middle
        else:
            fails = middle
    return holds


def first_frame(scene):
    def seconds():
        started = time()
        return measure("first_frame", scene) - started

    middle = sorted(seconds() for _ in range(5))[2]
    return f"first frame of `{scene}`, warm cache", "2 s", f"{middle:.1f} s", middle <= 2


def rows(plans):
    yield against_jupedsim("hall", "in a hall", 15)
    yield against_jupedsim("offices", "in offices", 10)
    yield against_jupedsim("jam", "in a jam at two doors", 10)
    for plan in plans:
        yield against_jupedsim(plan, f"on {Path(plan).name}", 10)
    few, many = measure("scaling")
    growth = few / many
    yield "cost per agent, 10,000 to 100,000", "1.5 times", f"{growth:.2f} times", growth <= 1.5
    for count, target, most in ((100_000, "1 GB", 1), (1_000_000, "runs", float("inf"))):
        found = measure("large", count)
        measured = "{gigabytes:.2f} GB; loads in {load:.0f} s; ".format(**found)
        measured += f"{found['rate'] / 1e6:.1f} million a second"
        yield f"{count:,} agents, no window", target, measured, found["gigabytes"] < most
    found = measure("window", 10_000, 60)
    measured = "{mean:.1f} ms a frame; 95 % within {slow:.1f} ms".format(**found)
    yield "window, 10,000 agents in real time", "16.7 ms", measured, found["mean"] <= 1000 / 60
    yield "largest crowd in real time at 30 frames a second", "", f"{largest_crowd_at_30():,}", True
    speed = measure("small")
    yield "20 agents, no window", "100 times real time", f"{speed:.0f} times", speed >= 100
    found = measure("spawning")
    measured = "{median:.0f} ms; at worst {worst:.0f} ms".format(**found)
    yield "spawning 100 into 10,000, with the next tick", "33 ms", measured, found["worst"] <= 33
    slower = measure("far_walls")
    yield "a tick with 2,000 more walls far away", "2 times", f"{slower:.2f} times", slower < 2
    yield first_frame("binary_choice")
    yield first_frame("stadium")


def main(plans):
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm cache includes Python's own
    print("| Measure | Target | Measured | |\n|---|---|---|---|")
    missed = False
    for what, target, measured, holds in rows(plans):
        print(f"| {what} | {target} | {measured} | {'' if holds else '**miss**'} |", flush=True)
        missed |= not holds
    costs = sorted(measure("shares").items(), key=lambda pair: -pair[1])
    print(
        "\nµs per tick in the hall:", ", ".join(f"{name} {cost:.0f}" for name, cost in costs[:12])
    )
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
