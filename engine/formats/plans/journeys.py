"""People who start in one area and share themselves out among several ways."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.formats.plans.builder import AT_ONCE, SceneBuilder
from engine.formats.plans.spreads import rounded

MOST_WAYS = 200  # from one area
LONGEST_ROUTE = 100  # stops; a way that goes round and round is unrolled this far
RAREST = 0.001  # a branch that fewer take is not followed


class Way(NamedTuple):
    route: tuple[str, ...] = ()  # the places to visit
    end: str | None = None  # a choice; None for the nearest exit
    weight: float = 1.0

    @property
    def keys(self) -> dict[str, Any]:
        route = {"route": list(self.route)} if self.route else {}
        return route | {"opinion": self.end or "nearest", "susceptibility": 0}


class Arrival(NamedTuple):
    people: int
    start: float | None = None  # None for those who are there from the first
    span: float = 0.0  # s over which they come, evenly


def add_people(
    builder: SceneBuilder,
    name: str,
    area: BaseGeometry,
    arrivals: Sequence[Arrival],
    ways: Sequence[Way],
    keys: dict[str, Any],
    origin: str,
) -> None:
    """A crowd or a source for each arrival and way, with the way's share of the people."""
    if len(ways) > MOST_WAYS:
        raise InputError(f"{origin}: more than {MOST_WAYS} ways lead from here; use fewer forks")
    if not area.area:
        builder.lost["people"] += sum(arrival.people for arrival in arrivals)
        builder.notes.append(f"{origin}: left out its people, since it has no area")
        return
    owed = np.zeros(len(ways))  # what rounding has kept from each way so far
    weights = np.array([way.weight for way in ways])
    for arrival in arrivals:
        owed += arrival.people * weights / weights.sum()
        counts = _whole(owed, arrival.people)
        owed -= counts
        for turn, (way, count) in enumerate(zip(ways, counts.tolist(), strict=True)):
            if count:
                own = {"name": builder.unique_name("crowds", name), "area": area, "count": count}
                if arrival.start is None:
                    builder.add("crowds", own | keys | way.keys, origin)
                    builder.counts["agents"] += count
                    continue
                rate = min(count / arrival.span, AT_ONCE) if arrival.span else AT_ONCE
                start = arrival.start + turn / len(ways) / rate  # so that the ways take turns
                own |= {"rate": rounded(rate), "start": rounded(start)}
                builder.add("sources", own | keys | way.keys, origin)
                builder.counts["later agents"] += count


def _whole(shares: np.ndarray, total: int) -> np.ndarray:
    """Whole numbers near the shares that sum to `total`."""
    shares = shares.clip(0)
    steps = np.round(shares.cumsum() * total / (shares.sum() or 1))
    return np.diff(steps, prepend=0).astype(int)
