"""Sidestep: people look a few seconds ahead, and step round each other. It is not in the paper."""

import math
from collections.abc import Iterator

import numpy as np

from engine import Column, Drive, Floats, Group, Ints, Parameter, Simulation, helper, kernel, prange
from engine.toolkit import REACH, Agents, Grid, Planned, Step, Vec, Walls, agents_of, at
from engine.toolkit import batch_count, batch_rows, clearance, collect, columns_of, cross, dot
from engine.toolkit import from_nearest_wall, grid_of, in_sight, left_of, length, offset_to, place
from engine.toolkit import unit, walls_of

NEAR = 1.6  # m that anyone looks ahead, however slowly it walks
KEEP_RIGHT = 0.1  # m; someone who comes head-on seems this much further to the left
EXPECTED = 0.5  # share of an oncomer's wish that is added to its velocity, so stalemates dissolve
REACTION = 0.6  # s; keeps the urge finite at the moment of passing
TOO_LATE = 1.0  # s before they meet, from which one rather passes through a band than round it
ELBOW_ROOM = 0.35  # m between companions who walk abreast
WIDEST = 0.3  # the sidestep, as a share of the desired speed
OFF_WALL, WALL_TIME = 0.05, 0.5  # m that a sidestep stays off a wall, closing in within s


class Sidestep(Planned):
    """Steps aside from whoever would pass too near. It rests while `headway` is off."""

    interval = Parameter(0.1, "time between updates", unit="s", low=0, usual=(0, 0.5))
    turns = Parameter(2, "one looks ahead at one update in so many", low=1, high=10, whole=True)
    foresight = Parameter(3.0, "how far one looks ahead", unit="s", low=0, high=10)
    berth = Parameter(0.4, "gap at which one passes; half when overtaking", unit="m", low=0, high=2)
    dodge = Parameter(1.2, "how briskly one steps round others", low=0, usual=(0, 4))
    fanning = Parameter(
        1.0, "how briskly one steps beside a companion", unit="1/s", low=0, usual=(0, 3)
    )
    yielding = Parameter(2.0, "how much one slows for those who cross", low=0, usual=(0, 5))

    urges = Column(math.nan, "to step left and to hold back, at its last look", width=2)

    _updates = 0

    def plan(self, sim: Simulation) -> Iterator[Step]:
        agents, drive, walls = agents_of(sim), columns_of(sim, Drive), walls_of(sim)
        urges, group, p = sim[self.urges], columns_of(sim, Group), self.settings

        def step_round() -> None:
            if len(urges) and drive.flow[drive.flow.argmin()] < math.inf:  # quicker than min
                self._updates += 1
                _look_ahead(urges, self._updates, group, agents, drive, grid_of(sim, 1.0), walls, p)
                _step_aside(urges, agents, drive, walls, p.yielding)

        yield step_round

    def on_disable(self, sim: Simulation) -> None:
        sim[Drive.sidestep], sim[self.urges] = 0.0, math.nan


@kernel
def _look_ahead(
    urges: Floats,
    update: int,
    group: Group,
    agents: Agents,
    drive: Drive,
    grid: Grid,
    walls: Walls,
    p: Sidestep,
) -> None:
    """Those whose turn it is, and newcomers."""
    for batch in prange(batch_count(len(urges))):
        slots = np.empty(len(urges) + 1, np.uint32)
        for i in batch_rows(batch, len(urges)):
            if (update + agents.entity[i]) % p.turns == 0 or math.isnan(urges[i, 0]):
                urges[i, 0], urges[i, 1] = _urges(group, agents, drive, i, grid, walls, slots, p)


@kernel
def _step_aside(urges: Floats, agents: Agents, drive: Drive, walls: Walls, yielding: float) -> None:
    for i in prange(len(urges)):
        v0, speed = drive.wish[i], min(drive.flow[i], drive.wish[i])
        most = min(WIDEST * v0, speed)  # so that a jam stands still
        side = _clear_of_walls(min(max(urges[i, 0], -most), most), agents, i, walls)
        drive.sidestep[i] = side
        if v0 > 0.0:
            giving_way = max(speed - yielding * urges[i, 1], speed / 2)
            drive.limit[i] = min(drive.limit[i], giving_way, math.sqrt(v0**2 - side**2))


@helper
def _urges(
    group: Group,
    agents: Agents,
    drive: Drive,
    i: int,
    grid: Grid,
    walls: Walls,
    slots: Ints,
    p: Sidestep,
) -> tuple[float, float]:
    """To step to the left, and to let those who cross go first."""
    here, e, speed = place(agents, i), at(drive.direction, i), min(drive.flow[i], drive.wish[i])
    beyond, count = max(p.foresight * speed - NEAR, 0.0) / 2, 0
    for k in range(collect(grid, i, here + beyond * e, NEAR + beyond, slots)):
        slots[np.uint32(count)] = slots[k]
        count += dot(offset_to(grid, slots[k], here), e) > 0.0
    clear, aside, back = clearance(walls, here), 0.0, 0.0
    for k in range(count):
        j, step = grid.rows[slots[k]], offset_to(grid, slots[k], here)
        if group.head[i] == group.head[j] >= 0:
            aside += p.fanning * group.grip[i] * _out_from_behind(agents, i, j, step)
            continue
        aligned = dot(at(drive.direction, j), e) * (drive.wish[j] > 0.0)
        push = _evasion(agents, drive, i, j, step, group.to_centre, aligned, p)
        unsure = dot(step, step) >= clear * clear  # first, since it is the easier to predict
        if not (unsure and (dot(push, push) == 0.0 or not in_sight(walls, here, step))):
            aside += cross(e, push)
            back += max(-dot(e, push), 0.0) * (1.0 - abs(aligned))
    return aside, back


@helper
def _out_from_behind(agents: Agents, i: int, j: int, step: Vec) -> float:
    """How far to the left one would step to walk beside a companion who is just ahead."""
    left = cross(at(agents.direction, i), step)
    room = agents.radius[i] + agents.radius[j] + ELBOW_ROOM
    return -math.copysign(max(room - abs(left), 0.0), left) * (length(step) < NEAR)


@helper
def _evasion(
    agents: Agents,
    drive: Drive,
    i: int,
    j: int,
    step: Vec,
    to_centre: Floats,
    aligned: float,
    p: Sidestep,
) -> Vec:
    """The change of velocity that widens the closest approach to one person.

    Bands pass whole, on the side on which their centres do. One on the far flank steps as far as
    the one on the near flank.
    """
    speed = min(drive.flow[i], drive.wish[i])
    expected = EXPECTED * max(-aligned, 0.0) * drive.wish[j] * at(drive.direction, j)
    w = speed * at(drive.direction, i) - at(agents.velocity, j) - expected
    slowness = 1.0 / (length(w) + 1e-9)
    t = dot(step, w) * slowness * slowness
    miss = cross(w, step) * slowness + KEEP_RIGHT * (1.0 - aligned) / 2
    room = agents.radius[i] + agents.radius[j] + p.berth * (1.0 - max(aligned, 0.0) / 2)
    whole = slowness * min(t / TOO_LATE, 1.0)
    own, other = whole * cross(w, at(to_centre, i)), whole * cross(w, at(to_centre, j))
    side = math.copysign(1.0, miss + other - own)
    room += 2.0 * max(side * own, 0.0)
    urge = p.dodge * max(room - side * miss, 0.0) * (t > 0.0) / (abs(t) + REACTION)
    return -side * urge * slowness * left_of(w)


@helper
def _clear_of_walls(side: float, agents: Agents, i: int, walls: Walls) -> float:
    if clearance(walls, place(agents, i)) >= REACH:
        return side
    away = from_nearest_wall(walls, place(agents, i))
    towards = -side * cross(at(agents.direction, i), unit(away))
    allowed = max(length(away) - agents.radius[i] - OFF_WALL, 0.0) / WALL_TIME
    return side * allowed / towards if towards > allowed and length(away) < REACH else side
