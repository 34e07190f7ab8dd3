"""Groups indoors: door jambs, a queue, and members who are slow or late."""

from collections.abc import Sequence

import numpy as np

from engine import Position, Simulation, Velocity
from engine.study.statistics import mean_of
from engine.study.verify.common import Data, flow, played, room_with_door
from engine.study.verify.findings import Finding, Outcome, between, interval
from engine.study.verify.groups.common import SEEDS, SPEEDS, split_share

ROOMS = 5


def together(seeds: Sequence[int] = SEEDS) -> Outcome:
    """Undecided groups leave rooms by 0.9 m doors, for a corridor with an exit at each end."""
    scenes: dict[str, Data | str] = {
        "families of four": _hotel(),
        "fours of equals": _hotel(peer_weight=4),
        "teams in the office scene": "office",
    }
    shares = {who: split_share(played(s, seed) for seed in seeds) for who, s in scenes.items()}
    return Outcome(
        [between(f"{who} who split", 100 * s.value, 0, 10, "%") for who, s in shares.items()]
    )


def door(seeds: Sequence[int] = SEEDS, count: int = 90) -> Outcome:
    """A room empties by a 1 m door, in threes and singly. After Bode et al. 2015."""
    crowd = {"count": count, "speed": SPEEDS, "delay": {"uniform": [0, 4]}}
    singles, threes = (
        [played(room_with_door(10, 10, crowds=[crowd | {"group_size": n}]), s) for s in seeds]
        for n in (1, 3)
    )
    flows = [mean_of([flow(sim, "door") for sim in runs]) for runs in (singles, threes)]
    alone, grouped = (
        float(np.mean([left.time for sim in runs for left in sim.departures]))
        for runs in (singles, threes)
    )
    ratio = flows[1].value / flows[0].value
    return Outcome(
        [
            Finding(
                "flow through the door, in threes against singly",
                "within 10 %; real, no difference at the door",
                f"{interval(flows[1])} against {interval(flows[0])} /s",
                abs(ratio - 1) <= 0.1,
            ),
            Finding(
                "mean time to leave, in threes against singly",
                "longer; real groups start later and approach more slowly",
                f"{grouped:.1f} against {alone:.1f} s",
                grouped > alone,
            ),
        ]
    )


def slow_and_late() -> Outcome:
    """A leader who likes 1.6 m/s has one follower who can do 0.7, and one who is 20 s late."""
    agents = [
        {"name": "leader", "position": [3, 4], "speed": 1.6},
        {"name": "slow", "position": [3, 4.8], "speed": 0.7},
        {"name": "late", "position": [3, 3.2], "delay": 20},
    ]
    ties = [{"agent": name, "heeds": "leader"} for name in ("slow", "late")]
    sim = Simulation.load(room_with_door(25, 8, agents=agents, ties=ties))
    start, fastest, set_off = sim[Position].copy(), 0.0, np.full(3, np.inf)
    while sim[Position][:, 0].max() < 23 and not sim.finished:  # in the door, bodies jostle
        fastest = max(fastest, np.hypot(*sim[Velocity][1]))
        gone = np.hypot(*(sim[Position] - start).T) > 0.5
        set_off[gone] = np.minimum(set_off[gone], sim.time)
        sim.step()
    sim.run()
    spread = np.inf if sim.count else float(np.ptp([left.time for left in sim.departures]))
    return Outcome(
        [
            between("top speed of the slow one, in the open", fastest, 0.65, 0.71, "m/s"),
            between("first to last at setting off", float(np.ptp(set_off)), 0, 1, "s"),
            between("first to last at the exit", spread, 0, 5, "s"),
        ]
    )


def _hotel(**keys: float) -> Data:
    """Rooms of 6 x 5 m along a corridor 2 m wide, with two groups of four in each."""
    length, starts = 6 * ROOMS + 12, range(6, 6 * ROOMS + 6, 6)
    fronts = [[a, 5, b, 5] for x in starts for a, b in ((x, x + 2.55), (x + 3.45, x + 6))]
    return {
        "floor": {
            "walkable": [0, 0, length, 7],
            "obstacles": [[0, 0, 6, 5], [length - 6, 0, length, 5]],
            "walls": fronts + [[x, 0, x, 5] for x in starts[1:]],
        },
        "choices": [
            {"name": "west", "exit": [0, 5, 0.8, 7]},
            {"name": "east", "exit": [length - 0.8, 5, length, 7]},
        ],
        "defaults": {"speed": SPEEDS, "opinion": "random", "delay": {"uniform": [0, 10]}},
        "crowds": [{"count": 8, "group_size": 4, "area": [x, 0, x + 6, 4]} | keys for x in starts],
    }
