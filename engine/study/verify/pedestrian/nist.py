"""Cases after NIST Technical Note 1822: groups, and the choice of an exit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from engine.study.statistics import mean_of
from engine.study.verify.common import (
    SEEDS,
    Data,
    bound_for,
    exits_taken,
    floor_of,
    played,
    room_with_door,
)
from engine.study.verify.findings import Finding, Outcome, interval, nobody

ROOMS, PITCH = 20, 16  # a room gives only one choice, so each run has many, this far apart
UNDECIDED: Data = {"opinion": [0.5, 0.5]}


def group(seeds: Sequence[int] = SEEDS) -> Outcome:
    """Four agents at 1.25 m/s heed a fifth at 0.5 m/s, and pass ten slow strangers."""
    tied, untied = (mean_of([_arrival_spread(w, seed) for seed in seeds]) for w in (4, 0))
    claim = "first to last of the five"
    return Outcome(
        [
            Finding(claim, "at most 10 s", f"{interval(tied, 1)} s", tied.value <= 10),
            Finding(f"{claim}, untied", "over 10 s", f"{interval(untied, 1)} s", untied.value > 10),
        ]
    )


def social_influence(seeds: Sequence[int] = SEEDS) -> Outcome:
    """An undecided agent, alone and then beside a stranger who is bound for exit 2."""
    return _used_more("beside the stranger", [UNDECIDED, bound_for("2")], seeds)


def familiarity(seeds: Sequence[int] = SEEDS) -> Outcome:
    """An undecided agent, and then one who knows exit 2: an opinion of [0.2, 0.8]."""
    return _used_more("when familiar", [{"opinion": [0.2, 0.8]}], seeds)


def closed_exit(seeds: Sequence[int] = SEEDS) -> Outcome:
    """An agent heads for exit 1, which closes after 1 s."""
    exits = _first_exits([bound_for("1")], seeds, closes=1)
    return Outcome(
        [nobody("leave by exit 1", exits.count("1")), nobody("left behind", exits.count(""))]
    )


def _arrival_spread(weight: float, seed: int) -> float:
    five = {"count": 5, "area": [0, 5.5, 3, 9.5], "group_size": 5, "tie": {"weight": weight}}
    five |= {"speed": 1.25, "leader": {"speed": 0.5}}
    strangers = {"count": 10, "area": [8, 5.5, 12, 9.5], "speed": 0.2}
    sim = played(room_with_door(20, 15, crowds=[five, strangers]), seed)
    return np.inf if sim.count else float(np.ptp([d.time for d in sorted(sim.departures)[:5]]))


def _used_more(case: str, agents: list[Data], seeds: Sequence[int]) -> Outcome:
    alone, changed = (_first_exits(people, seeds).count("2") for people in ([UNDECIDED], agents))
    expected = f"more than the {alone} of {ROOMS * len(seeds)} without"
    return Outcome([Finding(f"take exit 2 {case}", expected, str(changed), changed > alone)])


def _first_exits(agents: list[Data], seeds: Sequence[int], **first_exit: Any) -> list[str]:
    """By the first agent in each room of 10 x 15 m, which has an exit in each long wall."""
    rooms = range(0, ROOMS * PITCH, PITCH)

    def doors(x0: float, x1: float) -> str:
        return shapely.MultiPolygon([shapely.box(x0, y + 12, x1, y + 13) for y in rooms]).wkt

    parts = [box for y in rooms for box in ((0, y, 10, y + 15), (-1, y + 12, 11, y + 13))]
    scene = {
        "floor": floor_of(*parts),
        "choices": [
            {"name": "1", "exit": doors(-1, -0.3)} | first_exit,
            {"name": "2", "exit": doors(10.3, 11)},
        ],
        "agents": [
            keys | {"position": [5, y + 1 + k]} for k, keys in enumerate(agents) for y in rooms
        ],
    }
    return [taken for seed in seeds for taken in exits_taken(scene, seed)[:ROOMS]]
