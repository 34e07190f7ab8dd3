"""Which running agent is which agent of the editor."""

import itertools
from collections.abc import Iterator
from typing import Any

from engine.core.placement import onto_floor
from engine.scene.rechoosing import rechosen, with_choices
from engine.scene.schema import GROUND
from engine.session.editing.agent_tables import AgentTables, Table
from engine.session.editing.edits import add_people, one_way, with_agents
from engine.session.editing.things import Data
from engine.session.live import LiveSession
from engine.space.floor import Floor, as_points

ADDED = "#e"  # how the names of agents made in the editor begin
_UNNAMED = ("agents", "crowds", "matrices")


class People:
    """The editor knows agents by name. To tie or erase one of a crowd, the crowds are first
    spelled out, agent by agent, as they stood at the start.
    """

    def __init__(self, session: LiveSession) -> None:
        self.session = session
        self._numbers = itertools.count(1)
        self._first: AgentTables | None = None
        self._own: set[str] = set()
        self.begin(session.sim.scene.data)

    def begin(self, data: Data) -> None:
        self.spawned = 0  # by edits, in this run
        self._unnamed: dict[int, str] = {}  # the editor's names for agents that have none
        if self._first is None or not _is_spelled_out(data):
            sim, spec = self.session.sim, self.session.sim.scene.spec
            self._first = AgentTables(sim)
            own = len(spec.agents) + sum(crowd.count for crowd in spec.crowds)
            # The scene's own agents come first. A mod will make its agents again by itself.
            self._unnamed = dict(itertools.islice(self._first.names.items(), own))
            self._own, self._crowds = set(self._unnamed.values()), _crowds(data)

    def new_names(self, data: Data) -> Iterator[str]:
        taken = {agent.get("name") for agent in data.get("agents", [])}
        return (name for n in self._numbers if (name := f"{ADDED}{n}") not in taken)

    def spelled_out(self, data: Data) -> Data:
        if _is_spelled_out(data) or not self._first:
            return data
        written = {agent["name"]: agent for agent in data.get("agents", []) if "name" in agent}
        names = [choice["name"] for choice in data.get("choices", [])]
        agents = {
            agent["name"]: rechosen(agent, self._first.choices, names)
            for agent in self._first.agents()
            if agent["name"] in written
            or (agent["name"] in self._own and not agent["name"].startswith(ADDED))
        }
        agents |= {name: agent for name, agent in written.items() if name not in agents}
        ties = [t for t in self._first.ties() if t["agent"] in agents and t["heeds"] in agents]
        return add_people(with_agents(data, list(agents.values()), ties), [], one_way(data))

    def named(self, data: Data, entities: list[int]) -> tuple[Data, list[str]]:
        """The data with a table for each of those agents, and their names in it."""
        sim, names = self.session.sim, []
        if (sim.rows(entities) < 0).any():
            return data, []
        for entity in entities:
            name = sim.names.get(entity) or self._unnamed.get(entity, "")
            if name not in _agents(data) and (name or data.get("matrices")):
                data = self.spelled_out(data)
            if name not in _agents(data):  # it came from a source or a key
                name = self._unnamed[entity] = name or next(self.new_names(data))
                data = add_people(data, [AgentTables(sim).agent(entity) | {"name": name}], [])
                data = self._with_live_ties(data, entity)
            names.append(name)
        return data, names

    def can_change(self, before: Data, after: Data) -> bool:
        """Whether the two differ only in who is there by name, and in who is tied to whom."""
        if _is_spelled_out(before) != _is_spelled_out(after):
            return _crowds(after if _is_spelled_out(before) else before) == self._crowds
        old, new = _agents(before), _agents(after)
        same = all(old[name] == new[name] for name in old.keys() & new.keys())
        return same and all(_unnamed(before, key) == _unnamed(after, key) for key in _UNNAMED)

    def change(self, before: Data, after: Data) -> None:
        """Spawn, remove, tie and untie by the difference between two versions."""
        if all(before.get(key) == after.get(key) for key in (*_UNNAMED, "ties")):
            return
        if _is_spelled_out(before) != _is_spelled_out(after):
            before, after = self.spelled_out(before), self.spelled_out(after)
        sim, act, old, new = self.session.sim, self.session.act, _agents(before), _agents(after)
        present = self._present()
        if gone := [present[name] for name in old if name not in new and name in present]:
            act("remove", entities=gone)
        for name, table in new.items():
            if name not in old and name not in present:
                act("spawn", **on_the_floor(sim.floor, [table])[0])
                self.spawned += 1
        present, old_ties, new_ties = self._present(), _ties(before), _ties(after)
        for pair, values in (dict.fromkeys(old_ties) | new_ties).items():
            if values != old_ties.get(pair) and pair[0] in present and pair[1] in present:
                ends = {"agent": present[pair[0]], "heeds": present[pair[1]]}
                act("untie" if values is None else "tie", **ends, **values or {})

    def _with_live_ties(self, data: Data, entity: int) -> Data:
        """Add the ties that a newly named agent has with the others of the editor."""
        sim, known = self.session.sim, _agents(data)
        names, (entry, own, other) = self._unnamed | sim.names, sim.ties.live()
        ends = zip(entry, sim.entities[own].tolist(), sim.entities[other].tolist(), strict=True)
        ties = [
            {"agent": names[a], "heeds": names[b], "weight": float(sim.ties.weight[k])}
            | ({"remote": True} if sim.ties.remote[k] else {})
            for k, a, b in ends
            if entity in (a, b) and names.get(a) in known and names.get(b) in known
        ]
        return add_people(data, [], ties)

    def _present(self) -> dict[str, int]:
        sim = self.session.sim
        here = set(sim.entities.tolist())
        return {name: e for e, name in (self._unnamed | sim.names).items() if e in here}


def on_the_floor(floor: Floor, agents: list[Table]) -> list[Table]:
    """An agent who would start in a new obstacle starts beside it."""
    building = floor.building
    levels = [building.level(agent.get("storey", GROUND)) for agent in agents]
    points = building.points(as_points([agent["position"] for agent in agents]), levels)
    places = building.positions(onto_floor(floor, points)).tolist()
    moved = zip(agents, floor.contains(points), places, strict=True)
    return [agent if free else agent | {"position": place} for agent, free, place in moved]


def _unnamed(data: Data, key: str) -> Any:
    """What stands for agents that cannot be told by name."""
    written = data.get(key) or None
    return [agent for agent in written or () if "name" not in agent] if key == "agents" else written


def _crowds(data: Data) -> list[Any]:
    """Whatever the choices are."""
    return [_unnamed(with_choices(data, []), key) for key in _UNNAMED]


def _is_spelled_out(data: Data) -> bool:
    anonymous = any("name" not in agent for agent in data.get("agents", []))
    return not (anonymous or data.get("crowds") or data.get("matrices"))


def _agents(data: Data) -> dict[str, Table]:
    return {agent["name"]: agent for agent in data.get("agents", []) if "name" in agent}


def _ties(data: Data) -> dict[tuple[str, str], Table]:
    return {(tie.pop("agent"), tie.pop("heeds")): tie for tie in one_way(data)}
