"""Vadere's targets as exits and places, and the ways that lists of them make."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.journeys import LONGEST_ROUTE, MOST_WAYS, RAREST, Way
from engine.formats.plans.vadere.model import Target, TargetChanger, Topography
from engine.formats.plans.vadere.timing import spread_of


class Targets:
    def __init__(self, plan: Topography, source: str, builder: SceneBuilder) -> None:
        self.builder, self.source = builder, source
        self.steps: dict[int, Way] = {}  # what each adds to a way
        self.areas: dict[int, BaseGeometry] = {}
        self.ends: dict[str, str] = {}  # the choice of staying at a place
        self.changers = [
            (changer, changer.shape.area(f"{source}: targetChangers", builder.notes))
            for changer in plan.targetChangers
            if changer.changeAlgorithmType != "FOLLOW_PERSON" and not changer.nextTargetIsPedestrian
        ]
        self.changed: set[int] = set()  # the changers that have had an effect
        shared: dict[int, list[tuple[Target, str]]] = {}  # several may have one id
        for k, target in enumerate(plan.targets):
            shared.setdefault(target.id, []).append((target, f"{source}: targets.{k}"))
        for parts in shared.values():
            self._add(parts)

    def ways(self, ids: Sequence[int], start: BaseGeometry, origin: str) -> list[Way]:
        """A changer counts where it covers half of the start area or of a target."""
        found = list(itertools.islice(self._follow(list(ids), start, origin), MOST_WAYS + 1))
        return found or [Way()]

    def _follow(self, ids: list[int], start: BaseGeometry, origin: str) -> Iterator[Way]:
        open_ends = [(Way(weight=share), rest) for share, rest in self._changes(start, ids)]
        while open_ends:
            way, ahead = open_ends.pop(0)
            if way.end or not ahead or len(way.route) >= LONGEST_ROUTE:
                yield self._ended(way, origin)
                continue
            if ahead[0] not in self.steps:
                raise InputError(f"{origin}: there is no target {ahead[0]}; correct its targetIds")
            step = self.steps[ahead[0]]
            way = Way(way.route + step.route, step.end, way.weight)
            onward = [(1.0, [])] if way.end else self._changes(self.areas[ahead[0]], ahead[1:])
            for share, rest in onward:
                if share * way.weight >= RAREST:
                    open_ends.append((way._replace(weight=share * way.weight), rest))

    def _ended(self, way: Way, origin: str) -> Way:
        """People stay at a last target that does not absorb them."""
        if way.end or not way.route:
            return way
        last = next(it for it in self.builder.data["places"] if it["name"] == way.route[-1])
        if (name := last["name"]) not in self.ends:
            # One who has made a place's stay moves on, so staying needs a place with none.
            place = self.builder.add_place(name, last["area"], origin) if "stay" in last else name
            self.ends[name] = self.builder.unique_name("choices", name)
            self.builder.add("choices", {"name": self.ends[name], "place": place}, origin)
        return Way(way.route if "stay" in last else way.route[:-1], self.ends[name], way.weight)

    def _changes(self, area: BaseGeometry, ahead: list[int]) -> list[tuple[float, list[int]]]:
        """The lists of targets with which people leave an area, and the share that has each."""
        for k, (changer, reach) in enumerate(self.changers):
            if reach.covers(area) or (reach & area).area > area.area / 2:
                self.changed.add(k)
                return [(share, ids) for share, ids in _options(changer, ahead) if share > 0]
        return [(1.0, ahead)]

    def _add(self, parts: list[tuple[Target, str]]) -> None:
        builder, (target, origin) = self.builder, parts[0]
        area = target.shape.area(origin, builder.notes)
        for other, place in parts[1:]:
            area |= other.shape.area(place, builder.notes)
        if target.reach > 0.1 or builder.ground.on_floor(area).area < 1e-6:
            area = area.buffer(max(target.reach, 0.1), cap_style="square", join_style="mitre")
        if not area.area:
            raise InputError(f"{origin}: it has no area; give it three corners or more")
        stop: dict[str, Any] = {}
        stay = (
            spread_of(target.wait, origin) if target.waits and target.wait else target.waitingTime
        )
        if stay and target.individually:
            stop = {"stay": stay} | ({"capacity": target.capacity} if target.capacity > 0 else {})
        elif stay:
            builder.notes.append(f"{origin}: left out its waiting, which works as a traffic light")
        if target.next_speed >= 0:
            builder.notes.append(f"{origin}: left out the speed at which people leave it")
        name, route = f"target {target.id}", []
        if stop or not target.absorbs:
            route.append(builder.add_place(name + " wait" * target.absorbs, area, origin, **stop))
        end = builder.add_exit(name, area, origin) if target.absorbs else None
        self.steps[target.id], self.areas[target.id] = Way(tuple(route), end), area


def _options(changer: TargetChanger, ahead: list[int]) -> list[tuple[float, list[int]]]:
    ids, odds = changer.nextTarget, changer.probabilityToChangeTarget
    ids = ids if isinstance(ids, list) else [ids]
    odds = odds if isinstance(odds, list) else [odds]
    if changer.changeAlgorithmType == "SELECT_ELEMENT":
        odds = odds if len(odds) == len(ids) and any(odds) else [1.0] * len(ids)
        return [(odd / sum(odds), [one]) for odd, one in zip(odds, ids, strict=True)]
    if changer.changeAlgorithmType == "SORTED_SUB_LIST" and len(odds) == len(ids) <= 7:
        options: list[tuple[float, list[int]]] = [(1.0, [])]
        for one, odd in zip(ids, odds, strict=True):  # each is kept or dropped by its own odds
            fates = (min(odd, 1), True), (max(1 - odd, 0), False)
            options = [(p * q, some + [one] * kept) for p, some in options for q, kept in fates]
        return options
    chance = min(odds[0], 1.0) if odds else 1.0
    return [(chance, ids), (1 - chance, ahead)]
