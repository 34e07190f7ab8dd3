"""Cases about crowds on stairs: flows, jams and the time to empty a house."""

from collections.abc import Sequence

import numpy as np

from engine import Simulation
from engine.study.statistics import mean_of
from engine.study.verify.buildings.common import SEEDS, peak_flow, room_and_stair
from engine.study.verify.common import Data, crossing_times, flow, played
from engine.study.verify.findings import Finding, Outcome, interval, nobody, rising

SFPE_FLOW = 1.01  # 1/(m s), on the width less 0.15 m a side
SPEED = {"normal": [1.34, 0.26], "min": 0.6}
# Men of 30 to 50, in the IMO's table of passengers.
MEN = {"speed": {"uniform": [0.97, 1.62]}, "stair_speed_up": {"uniform": [0.47, 0.79]}}
JAMMED = 2.0  # 1/m²


def jams(count: int = 150, seeds: Sequence[int] = SEEDS) -> Outcome:
    """150 people leave a room by a corridor and a stair up. After IMO 11."""
    areas = {"door": [6, 2, 8, 4], "foot": [18, 2, 20, 4]}
    scene = room_and_stair([(0, 0, 8, 6), (8, 2, 20, 4)], 2, 5.2, 3)
    scene["crowds"] = [{"count": count, "area": [0, 0, 8, 6]} | MEN]
    scene["areas"] = [{"name": name, "area": area} for name, area in areas.items()]
    densities, swings, stuck = [], [], 0
    for seed in seeds:
        sim, seen = Simulation.load(scene, seed), []
        while not sim.finished:
            sim.step(round(1 / sim.dt))
            seen.append(list(sim.metrics("area_density").values()))
        densities.append(np.sort(seen, axis=0)[-10:].mean(axis=0))
        thirds = np.array_split(crossing_times(sim, "onto")[count // 5 : -count // 5], 3)
        flows = [(len(times) - 1) / np.ptp(times) for times in thirds]
        swings.append(100 * np.ptp(flows) / np.mean(flows))
        stuck += sim.count
    findings = [
        Finding(
            claim, f"over {JAMMED:g} /m² for 10 s", f"{interval(mean)} /m²", mean.value > JAMMED
        )
        for claim, mean in zip(
            ("a jam at the room's door", "a jam at the stair's foot"),
            map(mean_of, np.transpose(densities)),
            strict=True,
        )
    ]
    swing = mean_of(swings)
    claim, measured = "steady flow along the corridor", f"{interval(swing, 0)} %"
    findings.append(Finding(claim, "its thirds within 30 %", measured, swing.value < 30))
    return Outcome([*findings, nobody("left behind", stuck)])


def widths(
    sizes: Sequence[float] = (1.0, 1.4, 1.8),
    count: int = 100,
    seeds: Sequence[int] = SEEDS,
) -> Outcome:
    """100 people take a stair of 3 m, 1.0 to 1.8 m wide. After ISO 20414, 12."""
    findings, stuck = [], 0
    for way, rise in (("up", 3), ("down", -3)):
        runs = [[played(_hall(count, size, rise), seed) for seed in seeds] for size in sizes]
        flows = [mean_of([flow(sim, "off") for sim in own]) for own in runs]
        findings.append(rising(f"flow {way} at {', '.join(map(str, sizes))} m", flows, "/s"))
        stuck += sum(sim.count for own in runs for sim in own)
    return Outcome([*findings, nobody("left behind", stuck)])


def up_and_down(count: int = 100, seeds: Sequence[int] = SEEDS) -> Outcome:
    """100 people take a stair 2 m wide and 5 m long, up and down. After RiMEA 13."""
    findings, times, expected = [], [], SFPE_FLOW * (2 - 0.3)
    for way, rise in (("down", -3), ("up", 3)):
        runs = [played(_hall(count, 2, rise), seed) for seed in seeds]
        times.append(mean_of([sim.time for sim in runs]))
        peak = mean_of([peak_flow(crossing_times(sim, "off"), count // 2) for sim in runs])
        measured, holds = f"{interval(peak)} /s", abs(peak.value / expected - 1) <= 0.2
        findings.append(Finding(f"peak flow {way}", f"{expected:.2f} /s ± 20 %", measured, holds))
    return Outcome([rising("time down, and up", times, "s", 1), *findings])


def _hall(count: int, width: float, rise: float) -> Data:
    crowd = {"count": count, "speed": SPEED}
    return room_and_stair([(0, 0, 10, 10)], width, 5, rise, crowds=[crowd])


def three_storeys(
    speeds: Sequence[float] = (0.6, 1.0, 1.4), count: int = 40, seeds: Sequence[int] = SEEDS
) -> Outcome:
    """Three storeys of rooms empty by one stairwell with landings. After RiMEA 8."""
    runs = [[played(_house(count, speed), seed) for seed in seeds] for speed in speeds[::-1]]
    times = [mean_of([sim.time for sim in own]) for own in runs]
    claim = f"time at {', '.join(map(str, speeds[::-1]))} m/s"
    stuck = sum(sim.count for own in runs for sim in own)
    return Outcome([rising(claim, times, "s", 0), nobody("left behind", stuck)])


def _house(count: int, speed: float) -> Data:
    """Eight rooms on a corridor, on each storey. The stairwell is at its east end."""
    walls = [[x, y0, x, y1] for x in (4, 8, 12) for y0, y1 in ((0, 4), (6.6, 10.6))]
    walls += [[x + 1.5, y, min(x + 4.5, 16), y] for x in (0, 4, 8, 12) for y in (4, 6.6)]
    walls += [[0, y, 0.5, y] for y in (4, 6.6)]
    plan, names = {"walkable": [0, 0, 16, 10.6], "walls": walls}, ("ground", "first", "second")
    storeys = [{"name": names[k], "height": 3 * k} | plan for k in (1, 2)]
    stairs = []
    for k in (0, 1):
        landing = f"landing {k + 1}"
        storeys.append({"name": landing, "height": 3 * k + 1.5, "walkable": [18.6, 4, 19.9, 6.6]})
        for lower, upper, foot, head, y in (
            (names[k], landing, 16, 18.6, 4),
            (landing, names[k + 1], 18.6, 16, 5.4),
        ):
            ends = {"foot": [foot, y, foot, y + 1.2], "head": [head, y, head, y + 1.2]}
            stairs.append({"name": f"up to {upper}", "lower": lower, "upper": upper} | ends)
    return {
        "duration": 900,
        "floor": plan,
        "storeys": storeys,
        "stairs": stairs,
        "choices": [{"name": "out", "exit": [0, 4, 0.6, 6.6]}],
        "crowds": [{"count": count, "storey": name, "speed": speed} for name in names],
    }
