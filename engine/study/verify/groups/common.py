"""What the group cases share."""

from collections import defaultdict
from collections.abc import Iterable

from engine import Group, Simulation
from engine.study.statistics import Estimate, share_of

SEEDS = range(1, 5)
SPEEDS = {"normal": [1.34, 0.26], "min": 0.5, "max": 2.2}  # m/s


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
