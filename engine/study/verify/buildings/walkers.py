"""Cases about single walkers: their speed on a stair, their way, and who holds them up."""

import math
from collections.abc import Sequence

from engine.study.statistics import mean_of
from engine.study.verify.buildings.common import SEEDS, room_and_stair
from engine.study.verify.common import Data, crossing_times, floor_of, played
from engine.study.verify.findings import Finding, Outcome, nobody, rising

WEIDMANN = {"up": 0.610, "down": 0.694}  # m/s in plan


def stair_speed() -> Outcome:
    """One walker takes a stair 2 m wide and 10 m along the slope. After IMO 2 and 3."""
    findings, run = [], math.sqrt(10**2 - 5**2)
    own = {"speed": 1.0, "stair_speed_up": 1.0, "stair_speed_down": 1.0}
    for way, rise in (("up", 5.0), ("down", -5.0)):
        for how, keys, expected in (
            ("at 1 m/s along the slope", own, 10.0),
            ("at Weidmann's speed", {}, run / WEIDMANN[way]),
        ):
            walker = {"position": [1, 1]} | keys
            sim = played(room_and_stair([(0, 0, 5, 2)], 2, run, rise, agents=[walker]))
            time = (crossing_times(sim, "off") - crossing_times(sim, "onto"))[0]
            holds = abs(time / expected - 1) < 0.05
            findings.append(
                Finding(f"{way}, {how}", f"{expected:.1f} s ± 5 %", f"{time:.1f} s", holds)
            )
    return Outcome(findings)


def quicker_way() -> Outcome:
    """A short way over two stairs, or a longer one on the level. After RiMEA 14."""
    findings = []
    for depth, expected in ((5, "level"), (11, "stairs")):
        scene = _two_ways(depth)
        taken = played(scene)
        way = "stairs" if len(crossing_times(taken, "bridge")) else "level"
        other = {"doors.level.open": False} if way == "level" else {"doors.stairs.open": False}
        times = taken.time, played(scene, overrides=other).time
        findings.append(
            Finding(
                f"with {2 * depth} m to go round",
                f"the quicker way, by the {expected}",
                "by the {}: {:.1f} s, not {:.1f}".format(way, *times),
                way == expected and times[0] < times[1],
            )
        )
    return Outcome(findings)


def _two_ways(depth: float) -> Data:
    """Two rooms, with a bridge between them and a corridor round."""
    rooms = (0, -depth, 3, 2), (15, -depth, 18, 2), (0, -depth - 1, 18, -depth + 1)
    flights = {"west": (3, 8), "east": (15, 10)}
    return {
        "floor": floor_of(*rooms),
        "storeys": [{"name": "bridge", "height": 3, "walkable": [8, 0, 10, 2]}],
        "stairs": [
            {
                "name": name,
                "upper": "bridge",
                "foot": [foot, 0, foot, 2],
                "head": [head, 0, head, 2],
            }
            for name, (foot, head) in flights.items()
        ],
        "doors": [
            {"name": "level", "line": [9, -depth - 1, 9, -depth + 1]},
            {"name": "stairs", "line": [9, 0, 9, 2], "storey": "bridge"},
        ],
        "lines": [{"name": "bridge", "line": [9, 0, 9, 2], "storey": "bridge"}],
        "choices": [{"name": "out", "exit": [16.5, 0.5, 18, 2]}],
        "agents": [{"position": [1, 1]}],
    }


def wheelchair(seeds: Sequence[int] = SEEDS) -> Outcome:
    """24 people follow a wheelchair, or a walker, down a ramp 1.5 m wide. After ISO 20414, 7."""
    chair = {"radius": 0.45, "speed": 0.8, "stair_speed_down": 0.4}
    crowd = {"count": 24, "area": [0, 0, 4, 4], "speed": 1.25}
    times, stuck = [], 0
    for keys in ({"speed": 1.25}, chair):
        first = {"position": [4.5, 2]} | keys
        scene = room_and_stair([(0, 0, 5, 4)], 1.5, 4, -1 / 3, agents=[first], crowds=[crowd])
        runs = [played(scene, seed) for seed in seeds]
        passed = [[left.time for left in sim.departures if left.entity != 1] for sim in runs]
        times.append(mean_of([sum(own) / len(own) for own in passed]))
        stuck += sum(sim.count for sim in runs)
    claim = "their mean time behind a walker, and behind the wheelchair"
    return Outcome([rising(claim, times, "s", 1), nobody("left behind", stuck)])
