"""Stalls: when people do not get out, where they are and the likely cause."""

import math
from collections.abc import Iterator

import numpy as np

from engine import Choice, Column, Drive, Floats, Goal, Group, Ints, Parameter, Position, Simulation
from engine import System
from engine.toolkit import Bools, Doing

PATIENCE = 30.0  # s in which one who gets on covers STRIDE, or somebody leaves
STRIDE = 1.0  # m
DITHERING = 4.0  # changes of choice within about that time
SPOT, MOST_SPOTS = 4.0, 3  # m within which people count as in one spot, and how many are named


class Stalls(System):
    """Says why a run has stalled, or has ended with people inside. It changes nothing."""

    interval = Parameter(2.0, "time between looks", unit="s", low=0, usual=(0, 10))

    anchor = Column(math.inf, "where it last got to", width=2)
    reached = Column(0.0, "and when", unit="s")
    changes = Column(0.0, "of its choice, lately")

    def process(self, sim: Simulation) -> None:
        walked = np.hypot(*(sim[Position] - sim[self.anchor]).T)
        # Those who wait or stay on purpose are not stuck.
        fresh = (walked > STRIDE) | (sim[Drive.delay] > sim.time) | (sim[Goal] > Doing.GOING)
        fresh |= sim.stage.shut != sim.stage.locked  # nor is anybody while a door is due to open
        sim[self.anchor][fresh], sim[self.reached][fresh] = sim[Position][fresh], sim.time
        sim[self.changes] *= math.exp(-max(self.interval, sim.dt) / PATIENCE)

    def on_decision(self, sim: Simulation, entities: Ints, choices: Ints) -> None:
        sim[self.changes][sim.rows(entities)] += 1

    def advise(self, sim: Simulation) -> Iterator[tuple[str, str]]:
        if not sim.count or not sim.exits or not sim.tick:
            return
        stuck = sim.time - sim[self.reached] > PATIENCE
        flowing = bool(sim.departures) and sim.time - sim.departures[-1].time < PATIENCE
        if not sim.finished and (flowing or not stuck.all()):
            return
        state = f"the run {'ended' if sim.finished else 'has stalled'}"
        left = np.ones(sim.count, bool)
        for applies, cause in self._causes(sim, stuck, flowing):
            if (rows := np.flatnonzero(applies & left)).size:
                left[rows] = False
                yield "", f"{state} with {len(rows):,} inside {_whereabouts(sim, rows)}: {cause}"

    def _causes(self, sim: Simulation, stuck: Bools, flowing: bool) -> Iterator[tuple[Bools, str]]:
        """The first that applies to an agent is taken."""
        lost, everyone = sim[Choice] < 0, np.ones(sim.count, bool)
        yield sim[Drive.speed] == 0, "they cannot walk; give them a speed"
        yield sim[Drive.delay] > sim.time, "their delay is not over; raise the duration"
        yield sim[Goal] > Doing.GOING, "they are staying or queueing at a place; raise the duration"
        yield lost & ~sim.open.any(), "no exit is open; open one"
        if lost.any():
            narrow_way = np.isfinite(sim.stage.distances(sim.points)[:, sim.open]).any(axis=1)
            yield lost & narrow_way, "their bodies fit no door on the way out; widen one"
        yield lost, "no way leads to an open exit; open a door or an exit"
        yield sim[Drive.pace] == 0, "they wait for a companion who has not set off"
        yield sim[self.changes] > DITHERING, "they keep changing their choice; see decision.rule"
        yield ~np.isin(sim[Choice], list(sim.exits)), "their choice is not an exit"
        immersed = stuck & (sim[Group.immersion] > 0.7)
        yield immersed, "self-repulsion has taken their will, and nobody leads; see least_drive"
        drive, pull = (_size(sim, name) for name in ("driving_force", "group_force"))
        yield stuck & (pull > np.maximum(drive / 2, 10)), "their ties hold them back"
        yield ~stuck | flowing, "they are still on their way; raise the duration"
        yield everyone & bool(sim.stage.shut), "they are held up, and a door is shut; open it"
        yield everyone, "they are jammed; look for a narrow gap, or crowds that meet head-on"


def _size(sim: Simulation, force: str) -> Floats:
    return np.hypot(*sim.forces.get(force, np.zeros((sim.count, 2))).T)


def _whereabouts(sim: Simulation, rows: Ints) -> str:
    """Such as "near (3, 4) and (10, 2)": somebody's place in each of the fullest spots."""
    position, level = sim[Position][rows], sim[Position.level][rows]
    spots: list[str] = []
    while len(position) and len(spots) < MOST_SPOTS:
        cells = np.column_stack([position // SPOT, level])
        _, first, counts = np.unique(cells, axis=0, return_index=True, return_counts=True)
        k = first[counts.argmax()]
        storey = f" on '{sim.levels[level[k]]}'" if len(sim.levels) > 1 else ""
        spots.append("({:.1f}, {:.1f})".format(*position[k]) + storey)
        apart = (np.hypot(*(position - position[k]).T) > 1.5 * SPOT) | (level != level[k])
        position, level = position[apart], level[apart]
    return "near " + " and ".join(spots + ["elsewhere"] * bool(len(position)))
