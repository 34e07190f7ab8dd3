"""Doors: they open and shut on their timetables, and hold people back. Not in the paper."""

import math
from typing import NamedTuple

import numpy as np

from engine import Floats, Ints, Simulation, System, helper, kernel
from engine.toolkit import Agents, Bools, Vec, Walls, add, agents_of, at, bundle, dot, has_errands
from engine.toolkit import in_sight, left_of, length, meets, place, timetable_of, unit, walls_of

REACH = 1.5  # m from a door, where people begin to slow down for it
BRAKING = 0.5  # s; nobody closes on where they must stop any sooner
OFF_SHUT = 0.15  # m between a shut door and the bodies that wait at it
OFF_TURNSTILE = 0.5  # m; from here people edge forward, to reach it when their turn comes
PAST_THE_ENDS = 0.1  # m


@bundle
class Gates(NamedTuple):
    """The doors that are shut or have a rate, in plan."""

    number: Ints  # among all doors
    start: Floats
    end: Floats
    level: Ints
    shift: Floats  # along x, to its points on the floor
    shut: Bools
    rate: Floats


class Doors(System):
    """A shut door is a wall that people wait at. One with a rate lets them through in turn.

    It runs last before the move, and its force is whatever keeps them from passing too soon.
    """

    has_work = staticmethod(has_errands)
    transient = ("_stage", "_gates", "_timetable")
    _stage: object = None

    def __init__(self) -> None:
        self._free_at: Floats = np.empty(0)  # when each door next lets somebody through

    def process(self, sim: Simulation) -> None:
        if not (doors := sim.stage.doors):
            return
        self._prepare(sim)
        if changes := self._timetable.get(sim.tick):
            sim.set_doors({doors[k].name: is_open for k, is_open in changes})
            self._prepare(sim)
        if len(self._free_at) != len(doors):
            self._free_at = np.zeros(len(doors))
        if len(self._gates.number) or not sim.tick:  # so that no later click waits for a compiler
            force, agents, walls = sim.force("doors"), agents_of(sim), walls_of(sim)
            _hold_back(
                force, sim.forces.total(), agents, walls, self._gates, self._free_at, sim.time
            )

    def _prepare(self, sim: Simulation) -> None:
        if (stage := sim.stage) is self._stage:
            return
        self._stage, self._timetable = stage, timetable_of(stage.doors, sim.dt)
        building, shut = stage.floor.building, [door.name in stage.shut for door in stage.doors]
        numbers = [k for k, door in enumerate(stage.doors) if door.rate or shut[k]]
        doors = [stage.doors[k] for k in numbers]
        lines = np.reshape([door.line for door in doors], (-1, 2, 2)).astype(float)
        levels = np.array([building.level(door.storey) for door in doors], int)
        self._gates = Gates(
            np.array(numbers, int),
            building.positions(lines[:, 0].copy()),
            building.positions(lines[:, 1].copy()),
            levels,
            building.shifts[levels].astype(float),
            np.array(shut)[numbers],
            np.array([door.rate or math.inf for door in doors], float),
        )


@kernel
def _hold_back(
    force: Floats,
    total: Floats,
    agents: Agents,
    walls: Walls,
    gates: Gates,
    free_at: Floats,
    now: float,
) -> None:
    rows, gaps, dt = np.empty(len(force), np.int64), np.empty(len(force)), agents.dt
    for g, door in enumerate(gates.number):
        normal = unit(left_of(at(gates.end, g) - at(gates.start, g)))
        count = _find_comers(total, agents, walls, gates, g, rows, gaps)
        first_turn = max(free_at[door], now)
        for turn, k in enumerate(np.argsort(np.abs(gaps[:count]))):
            i, gap, towards = rows[k], abs(gaps[k]), math.copysign(1.0, gaps[k]) * normal
            speed, wait = dot(_next_velocity(total, agents, i), towards), first_turn - now
            if not gates.shut[g]:
                wait += turn / gates.rate[g]
                allowed = max(gap / max(wait, 1e-9), (gap - OFF_TURNSTILE) / BRAKING)
            elif dot(at(agents.direction, i), towards) > 0.0:
                allowed = max(gap - agents.radius[i] - OFF_SHUT, 0.0) / BRAKING
            else:
                continue
            if speed > allowed:
                push = agents.mass[i] * (allowed - speed) / dt * towards
                add(force, i, push)
                add(total, i, push)
            if gap <= min(speed, allowed) * dt:
                free_at[door] = now + gap / min(speed, allowed) + 1.0 / gates.rate[g]


@helper
def _find_comers(
    total: Floats, agents: Agents, walls: Walls, gates: Gates, g: int, rows: Ints, gaps: Floats
) -> int:
    """Who is about to step towards a gate, and how far off it is along its normal."""
    start, count = at(gates.start, g), 0
    along, width = unit(at(gates.end, g) - start), length(at(gates.end, g) - start)
    for i in range(len(rows)):
        to_start = start - at(agents.position, i)
        gap, reach = dot(to_start, left_of(along)), -dot(to_start, along)
        if not ((abs(gap) < REACH) & (abs(reach - width / 2) < width / 2 + PAST_THE_ENDS)):
            continue
        step = to_start + min(max(reach, 0.0), width) * along
        beyond = at(agents.position, i) + step + 0.02 * unit(step) + Vec(gates.shift[g], 0.0)
        if (
            gap * dot(_next_velocity(total, agents, i), left_of(along)) > 0.0
            and (agents.level[i] == gates.level[g] or meets(agents, i, beyond))
            and in_sight(walls, place(agents, i), 0.98 * step)
        ):
            rows[count], gaps[count] = i, gap
            count += 1
    return count


@helper
def _next_velocity(total: Floats, agents: Agents, i: int) -> Vec:
    return at(agents.velocity, i) + agents.dt / agents.mass[i] * at(total, i)
