"""What keeps a group together, and what self-repulsion costs: Eq. 12 and 13."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

from engine import Simulation, Velocity
from engine.study.statistics import Estimate, share_of
from engine.study.verify.findings import Finding, Outcome
from engine.study.verify.paper.common import (
    COMPASS,
    SIGMAS,
    THEORY,
    WALKING,
    bare,
    error_bars,
    percent,
    within,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GROUPS, SIZE = 200, 5
LANE = 10  # m between groups, so that none sees another
CHANCE = 2 * 0.5**SIZE  # that five separate draws agree
EVERYTHING, UNDAMPED = "group force, Eq. 10, self-repulsion", "without Eq. 10"
NO_GROUP_FORCE = {"systems.group_force.enabled": False}
NO_SELF_REPULSION = {"systems.self_repulsion.enabled": False}
VARIANTS: dict[str, dict[str, Any]] = {
    EVERYTHING: {},
    UNDAMPED: {"systems.group_force.damping": 0},
    "without self-repulsion": NO_SELF_REPULSION,
    "without the group force": NO_GROUP_FORCE,
    "a shared opinion alone": NO_GROUP_FORCE | NO_SELF_REPULSION,
}


def cohesion() -> Outcome:
    """How often a leader and four followers, all at [0.5, 0.5], leave by one exit."""
    shares = {name: _share_together(overrides) for name, overrides in VARIANTS.items()}
    whole, *lacking, alone = shares.items()
    margin = SIGMAS * math.sqrt(CHANCE * (1 - CHANCE) / GROUPS)
    findings = [
        Finding(f"together: {whole[0]}", "above 90 %", percent(whole[1]), whole[1].low > 0.9),
        *(
            Finding(f"together: {name}", "below 50 %", percent(share), share.high < 0.5)
            for name, share in lacking
        ),
        Finding(
            f"together: {alone[0]}",
            f"chance, {100 * CHANCE:.2f} ± {100 * margin:.1f} %",
            percent(alone[1]),
            abs(alone[1].value - CHANCE) <= margin,
        ),
    ]

    def draw(figure: "Figure") -> None:
        axes, (values, bars) = figure.subplots(), error_bars(list(shares.values()))
        axes.barh(list(shares), values, 0.6, xerr=bars, capsize=3)
        axes.axvline(100 * CHANCE, label="chance", **THEORY)
        axes.set(xlabel=f"groups that leave by one exit (% of {GROUPS})", xlim=(0, 102))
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


def _share_together(overrides: dict[str, Any]) -> Estimate:
    """The scene leader_and_followers, with its group repeated along a hall."""
    length = GROUPS * LANE
    group = {"count": SIZE, "group_size": SIZE, "opinion": [0.5, 0.5], "tie": {"weight": 4}}
    hall = {
        "floor": {"walkable": [0, 0, 40, length], "cell": 0.25},
        "choices.west.exit": [0, 0, 0.6, length],
        "choices.east.exit": [39.4, 0, 40, length],
        "crowds": [
            group | {"area": [18.8, y - 1.2, 21.2, y + 1.2]} for y in range(LANE // 2, length, LANE)
        ],
    }
    sim = Simulation.load("leader_and_followers", overrides=hall | overrides)
    sim.run()
    by_exit = Counter((left.party, left.exit) for left in sim.departures)
    return share_of(sum(count == SIZE for count in by_exit.values()), GROUPS)
