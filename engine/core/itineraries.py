"""The routes that agents have still to walk, each kept once under a number that fits a column."""

from collections.abc import Callable, Collection
from typing import Any

from engine.base.copying import Shareable
from engine.base.errors import InputError, suggest

Stop = tuple[str, ...]  # an agent's name, a place's, or those of places to choose from
MOST_STOPS = 1000
_HOW = 'write a list of names, such as ["desk", "gate"]'


class Itineraries(Shareable):
    """Number 0 is the empty route. A number never changes its meaning, so none of this rewinds."""

    def __init__(
        self, places: Callable[[], Collection[str]], agents: Callable[[], Collection[str]]
    ) -> None:
        self._places, self._agents = places, agents
        self._numbers: dict[tuple[Stop, int], int] = {}
        self._legs: list[tuple[Stop, int]] = [((), 0)]
        self._to_meet: list[frozenset[str]] = [frozenset()]
        self.any_meetings = False

    def number(self, route: Any) -> int:
        """For a route as a scene writes it."""
        written = [route] if isinstance(route, str) else route
        if not isinstance(written, list | tuple):
            raise InputError(f"{str(route)[:60]} is not a route; {_HOW}")
        if len(written) > MOST_STOPS:
            raise InputError(f"there are more than {MOST_STOPS:,} stops, the limit; use fewer")
        places, rest = self._places(), 0
        for stop in reversed([self._parsed(stop, places) for stop in written]):
            if (stop, rest) not in self._numbers:
                self._numbers[stop, rest] = len(self._legs)
                self._legs.append((stop, rest))
                self._to_meet.append(self._to_meet[rest] | {n for n in stop if n not in places})
                self.any_meetings |= bool(self._to_meet[-1])
            rest = self._numbers[stop, rest]
        return rest

    def first(self, route: int) -> Stop:
        return self._legs[route][0]

    def rest(self, route: int) -> int:
        return self._legs[route][1]

    def stops(self, route: int) -> list[Stop]:
        stops = []
        while route:
            stop, route = self._legs[route]
            stops.append(stop)
        return stops

    def to_meet(self, route: int) -> frozenset[str]:
        """The names of the agents on it."""
        return self._to_meet[route]

    def __len__(self) -> int:
        return len(self._legs)

    def _parsed(self, stop: Any, places: Collection[str]) -> Stop:
        names = tuple(stop) if isinstance(stop, list | tuple) else (stop,)
        if not names or not all(isinstance(name, str) for name in names):
            raise InputError(f"{str(stop)[:60]} is not a stop; {_HOW}")
        for name in (name for name in names if name not in places):
            if name not in (agents := self._agents()):
                known = [*places, *list(agents)[:2000]]
                mend = suggest(name, known) if known else "add it to [[places]]"
                raise InputError(f"the route leads to '{name}', which is no place or agent; {mend}")
            if len(names) > 1:
                raise InputError(
                    f"'{name}' is an agent, and a choice is between places; list it alone"
                )
        return names
