"""The doors that people know, as a scene's opinions and routes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.fds.levels import Level
from engine.formats.plans.fds.namelist import Record
from engine.formats.plans.fds.nodes import Nodes
from engine.formats.plans.fds.openings import Opening
from engine.formats.plans.fds.passages import Passage

ANY_DISTANCE = 1e6  # m; as a commit distance, it gives everyone the nearest exit that it knows
WAYPOINT_DEPTH = 1.0  # m


class Knowledge:
    def __init__(self, nodes: Nodes, builder: SceneBuilder) -> None:
        self.nodes, self.builder = nodes, builder
        self.exits: defaultdict[str, list[str]] = defaultdict(list)  # by the file's IDs
        self.on_storeys: defaultdict[Level, list[str]] = defaultdict(list)
        self.beyond: dict[str, list[str]] = {}  # the exits past each door to another storey
        self.arrivals: dict[Opening, Opening] = {}  # where each such door leads
        self.waypoints: dict[Opening, str] = {}

    def add_exit(self, name: str, record: Record, level: Level) -> None:
        """One who knows a door that leads to an exit, or that exit, knows the way out."""
        end = self.nodes.follow(record, [])[0] if record.group == "DOOR" else None
        for known in filter(None, (record, end)):
            self.exits[known.text("ID")].append(name)
        self.on_storeys[level].append(name)

    def add_passages(self, links: Sequence[Passage], staircases: Iterable[Sequence[Level]]) -> None:
        """Call it once all exits are in."""
        self.arrivals = {link.door: link.arrival for link in links if link.arrival}
        onward: defaultdict[Level, set[Level]] = defaultdict(set)
        for lowest, *others in staircases:
            onward[lowest].update(others)
            for landing in others:
                onward[landing].add(lowest)
        for door, arrival in self.arrivals.items():
            onward[door.level].add(arrival.level)
            if arrival.record is door.record:  # a staircase's doors work both ways
                onward[arrival.level].add(door.level)
        for door, arrival in self.arrivals.items():
            reached, ahead = {door.level}, {arrival.level}
            while ahead:
                reached |= ahead
                ahead = set().union(*(onward[level] for level in ahead)) - reached
            reached.remove(door.level)
            found = (names for level, names in self.on_storeys.items() if level in reached)
            self.beyond[door.name] = [name for names in found for name in names]

    def keys(
        self, record: Record, ways: Sequence[Opening], barred: Sequence[str]
    ) -> dict[str, Any]:
        """Those of an &EVAC or an &ENTR. `ways` lead off its storey, and it meets the exits in
        `barred` from behind."""
        listed = self._listed(record)
        chances = {name: odds for name, odds in self._exits(listed).items() if name not in barred}
        if barred and max(chances.values(), default=0) < 1:
            chances = {e: 1.0 for e in self.builder.exit_columns if e and e not in barred}
        if len(chances) > 1 or min(chances.values(), default=1) < 1:
            self.builder.set("decision", commit_distance=ANY_DISTANCE)
        opinion = {name: 1 if odds >= 1 else {"chance": odds} for name, odds in chances.items()}
        route = self._route([way for way in ways if way.name in listed], ways)
        mind = {"opinion": opinion or "nearest", "susceptibility": 0}
        return {"route": route} | mind if route else mind

    def _listed(self, record: Record) -> dict[str, float]:
        """The IDs of the doors that its people may know, with the chance that one does."""
        names = [name.strip() for name in record.values.get("KNOWN_DOOR_NAMES", [])]
        odds = record.all_numbers("KNOWN_DOOR_PROBS", 1.0) + [1.0] * len(names)
        for name in names:
            if name and name not in self.nodes.by_name:
                self.builder.notes.append(f"{record.place}: left out '{name}', which is no door")
        listed = {name: odd for name, odd in zip(names, odds, strict=False) if name and odd > 0}
        return listed | dict.fromkeys(self.nodes.known_to_all, 1.0)

    def _exits(self, listed: dict[str, float]) -> dict[str, float]:
        """A door to another storey stands for the exits beyond it, unless one of those is named."""
        named = {name for door in listed for name in self.exits[door]}
        known: dict[str, float] = {}
        for door, chance in listed.items():
            beyond = self.beyond.get(door, [])
            for name in self.exits[door] + beyond * named.isdisjoint(beyond):
                known[name] = max(known.get(name, 0), chance)
        return known

    def _route(self, known: Sequence[Opening], ways: Sequence[Opening]) -> list[Any]:
        """For those who know only some of their storey's doors, all of them to other storeys."""
        if not known or len(known) == len(ways) or any(way not in self.arrivals for way in known):
            return []
        arrivals = [self._waypoint(self.arrivals[way]) for way in known]
        return [self._waypoint(known[0]), *arrivals] if len(known) == 1 else [arrivals]

    def _waypoint(self, opening: Opening) -> str:
        if opening not in self.waypoints:
            area, place = opening.strip(-WAYPOINT_DEPTH, 0), opening.record.place
            name = self.builder.add_place(opening.name or "door", area, place, **opening.level.keys)
            self.waypoints[opening] = name
        return self.waypoints[opening]
