"""Exits: agents leave through them, and they open and close on their timetables."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely

from engine import Choice, Floats, Goal, Ints, Opinion, Parameter, Simulation, kernel, metric
from engine import prange
from engine.toolkit import Agents, Areas, Bools, Planned, Step, agents_of, inside, pack_areas, place
from engine.toolkit import timetable_of

QUEUE = 30  # people to a metre of exit, from which its flow sets their time


class Exits(Planned):
    """An agent leaves when its centre enters the open exit that it has chosen, with no errand."""

    any_exit = Parameter(False, "also leave by any exit on the way that is not ruled out")

    transient = ("_stage", "_areas", "_timetable")
    _stage: object = None

    def plan(self, sim: Simulation) -> Iterator[Step]:
        if sim.stage is not self._stage:
            self._prepare(sim)
        if self._timetable:
            yield partial(self._keep_timetable, sim)
        if len(self._areas.edges):
            reached = np.empty(sim.count, np.int32)  # which exit, by row
            arrays = reached, agents_of(sim), sim[Opinion], sim[Choice], sim.open, self._areas
            yield lambda: self._let_out(sim, reached) if _find_leavers(*arrays) else None

    def advise(self, sim: Simulation) -> Iterator[tuple[str, str]]:
        """A box on the open floor is entered from several sides, and passes more than a door."""
        for q, area in sim.exits.items() if sim.count >= QUEUE and sim.floor.walkable else ():
            rim = area.intersection(sim.floor.walkable or area).boundary
            lines = np.asarray(shapely.linestrings(sim.floor.segments.reshape(-1, 2, 2)))
            walls = shapely.union_all(lines[shapely.dwithin(lines, rim, 0.2)]).buffer(0.02)
            open_rim = rim - walls
            width = 2 * shapely.minimum_bounding_radius(open_rim)
            bound = sim.points[sim[Choice] == q]
            if open_rim.length > 1.3 * width > 0 and len(bound) >= QUEUE * max(width, 1):
                middle = area.representative_point().coords[0]
                if sim.floor.sees(middle, bound).mean() > 0.5:  # no door comes before it
                    choice = sim.stage.choices[q]
                    yield (
                        f"choices.{choice.at}.exit",
                        f"people enter '{choice.name}' along {open_rim.length:.1f} m of its edge, "
                        "so it passes more than a door would; for a door, put the exit in a "
                        "recess of the floor that is as wide as the door",
                    )

    @metric("agents on the floor")
    def agents(self, sim: Simulation) -> float:
        return sim.count

    @metric("agents who have left by each exit")
    def exit_counts(self, sim: Simulation) -> dict[str, int]:
        left = Counter(departure.exit for departure in sim.departures)
        return {choice.name: left[choice.name] for choice in sim.stage.choices if choice.exit}

    def _keep_timetable(self, sim: Simulation) -> None:
        for choice, is_open in self._timetable.get(sim.tick, ()):
            sim.open[choice] = is_open

    def _let_out(self, sim: Simulation, reached: Ints) -> None:
        # They are few, and plain Python is quicker than NumPy for so few.
        errand, chosen = sim[Goal], sim[Choice]
        going = {
            sim.entities.item(row): reached.item(row)
            for row in (reached >= 0).nonzero()[0].tolist()
            if not errand[row] and (chosen[row] == reached[row] or not self._is_passing(sim, row))
        }
        if going:
            sim.leave([*going], [*going.values()])

    def _is_passing(self, sim: Simulation, row: int) -> bool:
        """Whether it is on the way to its own exit. A player or a mod may lead agents anywhere."""
        if self.any_exit or not sim.systems.is_on("guidance") or (q := sim[Choice][row]) < 0:
            return False
        return not sim.stage.choices[q].direction and sim.entities[row] not in sim.steering

    def _prepare(self, sim: Simulation) -> None:
        stage = self._stage = sim.stage
        self._areas = pack_areas([choice.exit for choice in stage.choices])
        self._timetable = timetable_of(stage.choices, sim.dt)


@kernel
def _find_leavers(
    reached: Ints, agents: Agents, opinion: Floats, choice: Ints, is_open: Bools, exits: Areas
) -> int:
    leavers = 0
    for i in prange(len(reached)):
        reached[i] = -1
        for q in range(len(is_open)):
            if inside(exits, q, place(agents, i)) and is_open[q]:
                wanted = choice[i] == q or (opinion[i, q] > 0.0 and reached[i] < 0)
                reached[i] = q if wanted else reached[i]
        leavers += reached[i] >= 0
    return leavers
