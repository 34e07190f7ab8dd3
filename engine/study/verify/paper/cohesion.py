"""What keeps a group together, and what self-repulsion costs: Eq. 12 and 13."""

import math
from collections import Counter
from typing import Any

from matplotlib.figure import Figure

from engine import Simulation, Velocity
from engine.study.statistics import Estimate, share_of
from engine.study.verify.findings import Finding, Outcome, percent, within
from engine.study.verify.paper.common import (
    COMPASS,
    PRINTED,
    SIGMAS,
    THEORY,
    WALKING,
    bare,
    error_bars,
)

GROUPS, SIZE = 200, 5
SIGHT = 5  # m; groups start twice as far apart, so that none sees another
CHANCE = 2 * 0.5**SIZE  # that five separate draws agree
NO_DAMPING = {"systems.group_force.damping": 0}
NO_GROUP_FORCE = {"systems.group_force.enabled": False}
NO_SELF_REPULSION = {"systems.self_repulsion.enabled": False}


def cohesion() -> Outcome:
    """How often a leader and four followers, all at [0.5, 0.5], leave by one exit."""
    # Eq. 10 alone lets an unwilling follower lag by 0.06 m/s: out of sight in 200 m, not in 20.
    holding = {
        "with everything": _share_together(),
        "with everything, for 200 m": _share_in_sight(),
        "without Eq. 8": _share_together(pull=False),
        "without Eq. 10, seeing 20 m": _share_together(NO_DAMPING, groups=GROUPS // 4, sight=20),
    }
    failing = {
        "without Eq. 8, for 200 m": _share_in_sight(pull=False),
        "without Eq. 10": _share_together(NO_DAMPING),
        "without Eq. 8 and 10": _share_together(NO_GROUP_FORCE),
        "without self-repulsion": _share_together(NO_SELF_REPULSION),
    }
    alone = _share_together(NO_GROUP_FORCE | NO_SELF_REPULSION)
    shares = holding | failing | {"a shared opinion alone": alone}
    margin = SIGMAS * math.sqrt(CHANCE * (1 - CHANCE) / GROUPS)
    findings = [
        *(
            Finding(f"together {k}", "above 90 %", percent(s), s.low > 0.9)
            for k, s in holding.items()
        ),
        *(
            Finding(f"together {k}", "below 50 %", percent(s), s.high < 0.5)
            for k, s in failing.items()
        ),
        Finding(
            "together by a shared opinion alone",
            f"chance, {100 * CHANCE:g} %: at most {100 * (CHANCE + margin):.0f} %",
            percent(alone),
            alone.value <= CHANCE + margin,
        ),
    ]

    def draw(figure: Figure) -> None:
        axes, (values, bars) = figure.subplots(), error_bars(list(shares.values()))
        axes.barh(list(shares), values, 0.6, xerr=bars, capsize=3)
        axes.axvline(100 * CHANCE, label="chance", **THEORY)
        axes.set(xlabel="groups that stay together (%)", xlim=(0, 102))
        axes.set_title("What keeps five together")
        axes.invert_yaxis()
        axes.legend(loc="lower right")

    return Outcome(findings, {"paper_cohesion": draw})


def freeze() -> Outcome:
    """Eq. 13 as printed stops a crowd of equals for good."""
    frozen, freed = (
        Simulation.load(
            "leaderless_freeze", overrides={"systems.self_repulsion.least_drive": least}
        ).run()["left"]
        for least in (0, 0.1)
    )
    return Outcome(
        [
            Finding("25 equals who are out in 120 s, by Eq. 13", "0", str(frozen), frozen == 0),
            Finding("the same with least_drive = 0.1", "25", str(freed), freed == 25),
        ]
    )


def overshoot() -> Outcome:
    """Eq. 12 as printed can exceed the drive that it is meant to cancel."""
    agent = {"position": [0, 0], "mass": 80, "tau": 0.5, "speed": 1.34}
    agent |= {"A_ii": 100, "B_ii": 1, "d0_ii": 1}
    speeds = []
    for limited in (False, True):
        law = {"law": "exponential", "limited": limited, "least_drive": 0}
        sim = bare(WALKING | {"self_repulsion": law}, choices=COMPASS[:1], agents=[agent])
        sim.step(1500)  # 30τ
        speeds.append(sim[Velocity][0, 0])
    backwards = 1.34 - 100 * math.e * 0.5 / 80
    return Outcome(
        [
            within("with A_ii = 100, an agent walks backwards", speeds[0], backwards, 1e-6, "m/s"),
            within("limited to the drive, it stands still", speeds[1], 0, 1e-6, "m/s"),
        ]
    )


def _share_together(
    overrides: dict[str, Any] | None = None,
    pull: bool = True,
    groups: int = GROUPS,
    sight: int = SIGHT,
) -> Estimate:
    """Those that leave by one exit, when the group of leader_and_followers is repeated."""
    length = groups * 2 * sight
    hall = {
        "floor": {"walkable": [0, 0, 40, length], "cell": 0.25},
        "choices.west.exit": [0, 0, 0.6, length],
        "choices.east.exit": [39.4, 0, 40, length],
        "crowds": _groups(groups, pull, sight),
        "systems.perception.radius": sight,
    }
    sim = Simulation.load("leader_and_followers", overrides=hall | (overrides or {}))
    sim.run()
    by_exit = Counter((left.party, left.exit) for left in sim.departures)
    return share_of(sum(count == SIZE for count in by_exit.values()), groups)


def _share_in_sight(pull: bool = True, groups: int = GROUPS // 4) -> Estimate:
    """Those that are still one social group after 150 s of walking east or west."""
    sim = Simulation.load(
        {
            "preset": PRINTED,
            "duration": 150,
            "choices": COMPASS[:2],
            "crowds": _groups(groups, pull),
        }
    )
    split = sim.run()["metrics"]["split_groups"]
    return share_of(round(groups * (1 - split)), groups)


def _groups(count: int, pull: bool, sight: int = SIGHT) -> list[dict[str, Any]]:
    tie = {"weight": 4} if pull else {"weight": 4, "A": 0}
    group = {"count": SIZE, "group_size": SIZE, "opinion": [0.5, 0.5], "tie": tie}
    middles = range(sight, count * 2 * sight, 2 * sight)
    return [group | {"area": [18.8, y - 1.2, 21.2, y + 1.2]} for y in middles]
