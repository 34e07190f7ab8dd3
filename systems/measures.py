"""Measures: the scene's counting lines and measuring areas."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely

from engine import Column, Floats, InputError, Ints, Position, Simulation, System, Velocity, helper
from engine import kernel, metric
from engine.toolkit import Agents, Bools, Vec, agents_of, at, cross, dot, length, short_way, suggest

CLEAR = 1.0  # m; an agent counts again only after it has been this far from the line
RECENT = 5.0  # s over which the present flow is taken
SAMPLE_EVERY = 0.1  # s between looks for an area's peak


class Crossings(NamedTuple):
    """Who crossed a line and when, in the order of time."""

    entities: Ints
    times: Floats


_NONE = Crossings(np.empty(0, np.int32), np.empty(0))


class Measures(System):
    """Counts those who cross each [[lines]] table, and watches each [[areas]] table."""

    last = Column(math.nan, "where it was when the lines were last checked", width=2)
    last_level = Column(0, "on which level that was", dtype="i4")

    transient = ("_floor", "_sizes")
    _floor: object = None

    def __init__(self) -> None:
        self._crossed: dict[str, Crossings] = {}
        self._lingering: dict[str, Ints] = {}  # counted, and not yet clear of the line
        self._most: dict[str, int] = {}

    def has_work(self, sim: Simulation) -> bool:
        return bool(sim.scene.spec.lines or sim.scene.spec.areas)

    def process(self, sim: Simulation) -> None:
        self._watch_lines(sim)
        areas = sim.scene.spec.areas
        if areas and sim.tick % max(round(SAMPLE_EVERY / sim.dt), 1) == 0:
            self._most = self._peak_counts(sim)

    def on_spawn(self, sim: Simulation, entities: Ints) -> None:
        if sim.scene.spec.lines:
            rows = sim.rows(entities)
            sim[self.last][rows] = sim[Position][rows]
            sim[self.last_level][rows] = sim[Position.level][rows]

    def on_exit(self, sim: Simulation, entities: Ints, choices: Ints) -> None:
        self._watch_lines(sim)  # a line may lie on the very edge of the exit

    def on_disable(self, sim: Simulation) -> None:
        sim[self.last] = math.nan

    def crossings(self, sim: Simulation, line: str) -> Crossings:
        """Every crossing of the line of that name so far, in either direction."""
        names = [known.name for known in sim.scene.spec.lines]
        if line not in names:
            raise InputError(f"there is no line '{line}'; {suggest(line, names)}")
        entities, times = self._crossed.get(line, _NONE)
        order = np.lexsort((entities, times))
        return Crossings(entities[order], times[order])

    @metric("crossings of each line, in either direction")
    def line_count(self, sim: Simulation) -> dict[str, int]:
        return {name: len(times) for name, times in self._times(sim).items()}

    @metric("flow over each line: (N − 1) / (last crossing − first)", unit="1/s")
    def line_flow(self, sim: Simulation) -> dict[str, float]:
        return {
            name: _ratio(len(times) - 1, np.ptp(times) if len(times) else 0)
            for name, times in self._times(sim).items()
        }

    @metric(f"present flow over each line: its crossings in the last {RECENT:g} s", unit="1/s")
    def line_rate(self, sim: Simulation) -> dict[str, float]:
        return {
            name: (times > sim.time - RECENT).sum() / RECENT
            for name, times in self._times(sim).items()
        }

    @metric("agents in each area")
    def area_count(self, sim: Simulation) -> dict[str, int]:
        return {area.name: len(_rows_in(sim, area)) for area in sim.scene.spec.areas}

    @metric("agents in each area, by its walkable size", unit="1/m²")
    def area_density(self, sim: Simulation) -> dict[str, float]:
        return self._densities(sim, self.area_count(sim))

    @metric("highest density that each area has had", unit="1/m²")
    def area_peak_density(self, sim: Simulation) -> dict[str, float]:
        return self._densities(sim, self._peak_counts(sim))

    @metric("mean speed of the agents in each area", unit="m/s")
    def area_speed(self, sim: Simulation) -> dict[str, float]:
        inside = {area.name: _rows_in(sim, area) for area in sim.scene.spec.areas}
        return {
            name: _ratio(np.hypot(*sim[Velocity][rows].T).sum(), len(rows))
            for name, rows in inside.items()
        }

    def _watch_lines(self, sim: Simulation) -> None:
        if not sim.scene.spec.lines:
            return
        agents, last = agents_of(sim), sim[self.last]
        for line in sim.scene.spec.lines:
            start, end = Vec(*line.line[:2]), Vec(*line.line[2:])
            lingering = self._lingering.get(line.name, _NONE.entities)
            rows, shares = _find_crossers(agents, last, start, end)
            if len(rows):
                new, level = ~np.isin(sim.entities[rows], lingering), sim.levels.index(line.storey)
                new &= (agents.level[rows] == level) | (sim[self.last_level][rows] == level)
                entities, times = sim.entities[rows[new]], sim.time + shares[new] * sim.dt
                before = self._crossed.get(line.name, _NONE)
                self._crossed[line.name] = Crossings(
                    np.append(before.entities, entities), np.append(before.times, times)
                )
                lingering = np.append(lingering, entities)
            if len(lingering):
                near = _are_near(agents, sim.rows(lingering), start, end)
                self._lingering[line.name] = lingering[near]
        last[:] = agents.position
        if len(agents.atlas):
            sim[self.last_level] = agents.level

    def _times(self, sim: Simulation) -> dict[str, Floats]:
        lines = sim.scene.spec.lines
        return {line.name: self._crossed.get(line.name, _NONE).times for line in lines}

    def _peak_counts(self, sim: Simulation) -> dict[str, int]:
        return {name: max(n, self._most.get(name, 0)) for name, n in self.area_count(sim).items()}

    def _densities(self, sim: Simulation, counts: dict[str, int]) -> dict[str, float]:
        if sim.floor is not self._floor:
            self._floor, self._sizes = sim.floor, {}
            for area in sim.scene.spec.areas:
                ground = sim.floor.building.levels[sim.levels.index(area.storey)].area
                self._sizes[area.name] = (area.area if ground is None else area.area & ground).area
        return {name: _ratio(count, self._sizes[name]) for name, count in counts.items()}


def _ratio(amount: float, per: float) -> float:
    return amount / per if per else math.nan


def _rows_in(sim: Simulation, table: Any) -> Ints:
    area, (x, y), (x0, y0, x1, y1) = table.area, sim[Position].T, table.area.bounds
    rows = np.flatnonzero((x >= x0) & (x <= x1) & (y >= y0) & (y <= y1))
    rows = rows[sim[Position.level][rows] == sim.levels.index(table.storey)]
    shapely.prepare(area)
    return rows[shapely.intersects_xy(area, x[rows], y[rows])]


@helper
def _seen_from(start: Vec, end: Vec, agents: Agents, i: int) -> Vec:
    """From a line's start to the agent or, on a periodic floor, to its copy nearest the line."""
    return short_way(agents, at(agents.position, i) - 0.5 * (start + end)) + 0.5 * (end - start)


@kernel
def _find_crossers(agents: Agents, last: Floats, start: Vec, end: Vec) -> tuple[Ints, Floats]:
    """The rows whose last step met the line, and after what share of that step."""
    rows, shares, found = np.empty(len(last), np.int32), np.empty(len(last)), 0
    along = end - start
    for i in range(len(last)):
        now = _seen_from(start, end, agents, i)
        step = short_way(agents, at(agents.position, i) - at(last, i))
        after = cross(along, now)
        before = after - cross(along, step)
        if before * after <= 0.0:
            back = after / (after - before) if after != before else 0.0
            if 0.0 <= dot(along, now - back * step) <= dot(along, along):
                rows[found], shares[found] = i, 1.0 - back
                found += 1
    return rows[:found], shares[:found]


@kernel
def _are_near(agents: Agents, rows: Ints, start: Vec, end: Vec) -> Bools:
    near, along = np.zeros(len(rows), np.bool_), end - start
    for k in range(len(rows)):
        if rows[k] >= 0:
            now = _seen_from(start, end, agents, rows[k])
            share = min(max(dot(now, along) / dot(along, along), 0.0), 1.0)
            near[k] = length(now - share * along) < CLEAR
    return near
