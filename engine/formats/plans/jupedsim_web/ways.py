"""The ways that a scenario's journeys lead from each start area."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, suggest
from engine.formats.plans.journeys import LONGEST_ROUTE, MOST_WAYS, RAREST, Way
from engine.formats.plans.jupedsim_web.model import Config, Journey

Forks = dict[str, dict[str, float]]  # the stages that follow each, with their weights


class Ways:
    def __init__(self, config: Config, stages: Mapping[str, Way], source: str) -> None:
        """`stages` has what each checkpoint and exit adds to a way."""
        self.config, self.stages, self.source = config, stages, source
        self.unrolled = False
        self.unweighted: set[str] = set()  # the forks that have no percentages
        self.sequences = {journey.id: journey for journey in config.journeys_v2}
        self.transitions = defaultdict(list)
        for transition in config.transitions:
            self.transitions[transition.journey_id].append(transition)
        self.forks: defaultdict[str, list[Forks]] = defaultdict(list)  # by the start area
        for journey in config.journeys:
            forks = self._forks(journey)
            for start in forks.keys() & config.distributions.keys():
                self.forks[start].append(forks)

    def from_area(self, start: str, area: BaseGeometry) -> list[Way]:
        """With no journey, the nearest exit."""
        ways = []
        for share in self.config.distributions[start].journey_weights:
            if share.journey_id not in self.sequences:
                raise InputError(
                    f"{self.source}: distributions.{start}: there is no journey "
                    f"'{share.journey_id}'; {suggest(share.journey_id, self.sequences)}"
                )
            way = Way(weight=share.weight)
            for stage in self.sequences[share.journey_id].stages:
                if way.end is None and stage not in self.config.distributions:
                    way = self._extended(way, stage)
            ways += [way] * bool(share.weight)
        for forks in [] if ways else self.forks[start]:
            ways += itertools.islice(self._follow(forks, start), MOST_WAYS + 1)
        return ways or [self.nearest(area)]

    def nearest(self, area: BaseGeometry) -> Way:
        """A throttle is a stop on the way, so with one the exit is picked here, for all alike."""
        exits = self.config.exits
        if not any(self.stages[name].route for name in exits):
            return Way()
        gaps = {name: shapely.MultiPoint(exits[name].coordinates).distance(area) for name in exits}
        return self.stages[min(gaps, key=gaps.__getitem__)]

    def _forks(self, journey: Journey) -> Forks:
        forks: Forks = defaultdict(dict)
        for transition in journey.transitions + self.transitions[journey.id]:
            forks[transition.origin][transition.to] = 1.0
        stops = [stage for stage in journey.stages if stage not in self.config.distributions]
        for stage, following in [] if forks else itertools.pairwise(stops):
            forks[stage] = {following: 1.0}
        for start in journey.stages:
            if start in self.config.distributions and stops:
                forks.setdefault(start, {stops[0]: 1.0})
        for stage in {*journey.stages, *forks}:
            if fork := self.config.waypoint_routing.get(stage, {}).get(journey.id):
                shares = {d.target: d.percentage for d in fork.destinations if d.percentage}
                forks[stage] = shares or forks[stage]
            elif len(forks.get(stage, ())) > 1:
                self.unweighted.add(stage)
        return forks

    def _follow(self, forks: Forks, start: str) -> Iterator[Way]:
        open_ends = [(start, Way(), 0)]
        while open_ends:
            stage, way, stops = open_ends.pop()
            following = forks.get(stage, {})
            self.unrolled |= stops == LONGEST_ROUTE
            if way.end or not following or stops == LONGEST_ROUTE:
                yield way
                continue
            total = sum(following.values())
            for after, weight in reversed(following.items()):
                if (share := way.weight * weight / total) >= RAREST:
                    longer = self._extended(way, after)._replace(weight=share)
                    open_ends.append((after, longer, stops + 1))

    def _extended(self, way: Way, stage: str) -> Way:
        if stage not in self.stages:
            raise InputError(
                f"{self.source}: a journey leads to '{stage[:60]}', which is no checkpoint or "
                f"exit; {suggest(stage, self.stages)}"
            )
        more = self.stages[stage]
        return Way(way.route + more.route, more.end, way.weight)
