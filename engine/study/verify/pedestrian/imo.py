"""Cases after the IMO's guidelines for passenger ships, MSC.1/Circ.1533."""

from collections.abc import Sequence

from engine.study.statistics import mean_of
from engine.study.verify.common import (
    SEEDS,
    Data,
    bound_for,
    floor_of,
    flow,
    played,
    room_with_door,
)
from engine.study.verify.findings import Finding, Outcome, nobody, rising

DESIGN_FLOW = 1.33  # 1/s through 1 m


def design_flow(seeds: Sequence[int] = SEEDS) -> Outcome:
    """A hundred agents leave a room by a 1 m exit, under the design preset."""
    scene = room_with_door(8, 5, preset="design", crowds=[{"count": 100, "area": [0, 0, 8, 5]}])
    runs = [played(scene, seed) for seed in seeds]
    flows = [flow(sim, "door") for sim in runs]
    measured, holds = f"{min(flows):.2f} to {max(flows):.2f} /s", max(flows) <= DESIGN_FLOW
    return Outcome(
        [
            Finding("flow on every seed", f"at most {DESIGN_FLOW} /s", measured, holds),
            nobody("left behind", sum(sim.count for sim in runs)),
        ]
    )


def counterflow(
    count: int = 100, against: Sequence[int] = (0, 10, 50, 100), seeds: Sequence[int] = SEEDS
) -> Outcome:
    """A hundred agents pass a corridor 2 m wide against 0, 10, 50 and 100 others."""
    times, stuck = [], 0
    for others in against:
        runs = [played(_two_rooms(count, others), seed) for seed in seeds]
        arrivals = [[left.time for left in sim.departures if left.exit == "east"] for sim in runs]
        times.append(mean_of([max(own, default=0) for own in arrivals]))
        stuck += sum(sim.count for sim in runs)
    claim = f"time against {', '.join(map(str, against))}"
    return Outcome([rising(claim, times, "s", 0), nobody("deadlocked after 600 s", stuck)])


def _two_rooms(eastward: int, westward: int) -> Data:
    return {
        "duration": 600,
        "floor": floor_of((0, 0, 10, 10), (10, 4, 20, 6), (20, 0, 30, 10)),
        "choices": [
            {"name": "east", "exit": [29, 0, 30, 10]},
            {"name": "west", "exit": [0, 0, 1, 10]},
        ],
        "crowds": [
            {"count": eastward, "area": [1, 0, 7, 10]} | bound_for("east"),
            {"count": westward, "area": [23, 0, 29, 10]} | bound_for("west"),
        ],
    }
