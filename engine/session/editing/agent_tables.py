"""The agents of a simulation at one moment, written out as a scene's tables."""

import dataclasses
import itertools
import math
from typing import Any

import esper
import numpy as np

from engine.core.agent_keys import NEAREST, PAST_CHOICES
from engine.ecs.columns import Column
from engine.ecs.components import Opinion, Position
from engine.ecs.goals import Goal
from engine.simulation import Simulation

Table = dict[str, Any]
DIGITS = 4


def keyed_columns(sim: Simulation) -> dict[str, Column]:
    """The column behind each agent key that is made of numbers."""
    targets = sim.state.agent_keys.targets.items()
    return {
        key: c
        for key, c in targets
        if isinstance(c, Column) and key != PAST_CHOICES and c is not Goal.route
    }


class AgentTables:
    """Copying is quick, and the tables are made only when they are asked for.

    An agent with no name is called #1, #2... The window does not show such names.
    """

    def __init__(self, sim: Simulation) -> None:
        self.choices, self._time, self._defaults = sim.choices, sim.time, sim.scene.spec.defaults
        self._entities, self._positions = sim.entities.copy(), sim[Position].copy()
        self._columns = {key: (c, sim[c].copy()) for key, c in keyed_columns(sim).items()}
        self._levels, self._storeys = sim[Position.level].copy(), sim.floor.building.names
        self._routes = sim[Goal.route].copy()
        self._stops = {k: sim.state.itineraries.stops(k) for k in set(self._routes.tolist())}
        self._nearest = sim[Opinion.nearest].copy()
        entry, own, other = sim.ties.live()
        self._ties = self._entities[own], self._entities[other]
        self._laws = {name: getattr(sim.ties, name)[entry] for name in ("weight", "A", "B", "d0")}
        self._remote = sim.ties.remote[entry]
        sim.activate()
        self._extras = {
            key: _fields_of(kind)
            for key, kind in sim.state.agent_keys.targets.items()
            if isinstance(kind, type)
        }
        taken = set(sim.names.values())
        free = (name for n in itertools.count(1) if (name := f"#{n}") not in taken)
        self.names = {e: sim.names.get(e) or next(free) for e in sorted(self._entities.tolist())}

    def agents(self) -> list[Table]:
        return [self._table(row) for row in np.argsort(self._entities)]

    def agent(self, entity: int) -> Table:
        return self._table(int(np.flatnonzero(self._entities == entity)[0]))

    def ties(self) -> list[Table]:
        return [
            {"agent": self.names[own], "heeds": self.names[other]}
            | {key: _rounded(law[k]) for key, law in self._laws.items() if not math.isnan(law[k])}
            | ({"remote": True} if self._remote[k] else {})
            for k, (own, other) in enumerate(np.column_stack(self._ties).tolist())
        ]

    def _table(self, row: int) -> Table:
        entity = int(self._entities[row])
        table: Table = {"name": self.names[entity], "position": _rounded(self._positions[row])}
        for key, (column, values) in self._columns.items():
            value = values[row]
            if key == "choice":
                if value >= 0 and self._time:
                    table[key] = self.choices[value]
                continue
            if key == "delay":
                value = np.maximum(value - self._time, 0)
            default: Any = table.get("opinion") if key == "prejudice" else column.default
            usual = np.all(np.equal(_rounded(value), default)) and key not in self._defaults
            if value.size and np.isfinite(value).all() and not usual:
                table[key] = _rounded(value)
        if self._levels[row]:
            table["storey"] = self._storeys[self._levels[row]]
        if (stops := self._stops[self._routes[row]]) or "route" in self._defaults:
            table["route"] = [list(stop) if stop[1:] else stop[0] for stop in stops]
        if self._nearest[row]:
            table["opinion"] = NEAREST
        for key, parts in self._extras.items():
            if entity in parts:
                plain = bool | int | float | str
                fields = {k: v for k, v in parts[entity].items() if isinstance(v, plain)}
                table[key] = fields or True
        return table


def _fields_of(kind: Any) -> dict[int, Table]:
    """A mod's dataclass, for each agent that has one."""
    parts: list[tuple[int, Any]] = esper.get_component(kind)
    return {entity: dataclasses.asdict(part) for entity, part in parts}


def _rounded(value: Any) -> Any:
    """A tenth of a millimetre, but a small number must not become 0."""
    if isinstance(value := np.asarray(value).tolist(), list):
        return [round(part, DIGITS) for part in value]
    return (round(value, DIGITS) or value) if isinstance(value, float) else value
