"""What matters most in a run, in a few sentences and numbers."""

from collections import Counter

import numpy as np

from engine.base.errors import plural
from engine.study.report.digest import Digest

MOST_EXITS = 3  # that are named


def findings(digest: Digest) -> list[str]:
    """Plain text. The first sentence is the outcome."""
    summary = digest.summary
    people, times = _people(digest), [time for _, time, _, _ in digest.departures]
    duration = seconds(summary.get("time", digest.last.time - digest.times[0]))
    who = "1 person" if people == 1 else f"{people:,} people"
    if summary.get("evacuation_time"):
        said = [f"{'All ' * (people > 1)}{who} got out, the last after {seconds(times[-1])}."]
    elif times or has_exits(digest):
        said = [f"After {duration}, {len(times):,} of {who} had got out."]
    else:
        said = [f"{who} moved about for {duration}."]
    if people > 3 and 2 * len(times) >= people:
        said.append(f"Half were out after {seconds(times[(people - 1) // 2])}.")
    exits = Counter(exit for _, _, exit, _ in digest.departures).most_common()
    if len(digest.choices) > 1 and exits:
        taken = [f"{count:,} left by {name}" for name, count in exits[:MOST_EXITS]]
        others = [plural(len(exits) - MOST_EXITS, "other exit")] if exits[MOST_EXITS:] else []
        said.append(", ".join(taken + [f"and the rest by {other}" for other in others]) + ".")
    split = summary.get("metrics", {}).get("split_groups")
    if split is not None and times:
        said.append(
            f"{split:.0%} of the groups split up." if split else "Every group stayed together."
        )
    return said


def key_numbers(digest: Digest) -> dict[str, str]:
    summary, numbers = digest.summary, {}
    if summary.get("evacuation_time"):
        numbers["Evacuation time"] = seconds(summary["evacuation_time"])
    else:
        numbers["Time"] = seconds(summary.get("time", digest.last.time))
    numbers["People"] = f"{_people(digest):,}"
    if has_exits(digest) and (inside := summary.get("remaining")):
        numbers["Still inside"] = f"{inside:,}"
    if max(digest.present) != _people(digest):
        numbers["Most at once"] = f"{max(digest.present):,}"
    speeds = [v for v in digest.metrics.get("mean_speed", {}).values() if np.isfinite(v)]
    if speeds:
        numbers["Mean speed"] = f"{np.mean(speeds):.2f} m/s"
    return numbers


def has_exits(digest: Digest) -> bool:
    return bool(digest.departures) or any(choice.exit for choice in digest.plan.choices)


def seconds(time: float) -> str:
    return f"{time:,.1f} s" if time < 100 else f"{time:,.0f} s"


def _people(digest: Digest) -> int:
    return digest.summary.get("agents") or len(digest.source.last_seen())
