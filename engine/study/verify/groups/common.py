"""What the group cases share."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from engine import Group, Simulation
from engine.study.statistics import Estimate, share_of
from engine.study.verify.findings import Finding

Data = dict[str, Any]
SEEDS = range(1, 5)
SPEEDS = {"normal": [1.34, 0.26], "min": 0.5, "max": 2.2}  # m/s


def between(
    claim: str, value: float, low: float, high: float, unit: str = "", real: str = ""
) -> Finding:
    """`real` is the measured figure that the range stands round."""
    digits = 0 if unit == "%" and high > 20 else 1 if unit == "%" else 2
    span = f"{low:g} to {high:g}" if low else f"at most {high:g}"
    expected = f"{span} {unit}".strip() + (f"; real {real}" if real else "")
    return Finding(
        claim, expected, f"{value:.{digits}f} {unit}".strip(), bool(low <= value <= high)
    )


def split_share(runs: Iterable[Simulation]) -> Estimate:
    """Of the parties of two or more, those that did not all leave by one exit."""
    split = parties = 0
    for sim in runs:
        exits: dict[int, list[str | None]] = defaultdict(list)
        for left in sim.departures:
            exits[left.party].append(left.exit)
        for party in sim[Group.party].tolist():
            exits[party].append(None)
        groups = [taken for taken in exits.values() if len(taken) > 1]
        split += sum(len(set(taken)) > 1 or None in taken for taken in groups)
        parties += len(groups)
    return share_of(split, parties)
