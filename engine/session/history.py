"""The past of a run, as a few snapshots and the log of what the player did."""

import bisect

from engine.core.actions import Action
from engine.core.snapshot import Snapshot
from engine.simulation import Simulation

EVERY = 100  # ticks between snapshots; the ticks between are stepped again when they are wanted
MOST_SNAPSHOTS = 600
MOST_BYTES = 256 * 2**20


class History:
    """After a rewind, the logged actions are done again as their ticks come round, so the same
    future follows. `cut` gives that future up.
    """

    def __init__(self, sim: Simulation) -> None:
        self.sim, self.end = sim, sim.tick
        self.snapshots: list[Snapshot] = []
        self._log: list[Action] = list(sim.actions)

    @property
    def start(self) -> int:
        return self.snapshots[0].tick if self.snapshots else self.sim.tick

    @property
    def nbytes(self) -> int:
        return sum(snapshot.nbytes for snapshot in self.snapshots)

    def keep(self) -> None:
        """Call between ticks, after each."""
        sim, snapshots = self.sim, self.snapshots
        self.end = max(self.end, sim.tick)
        is_quiet = sim.tick % 10 == 5  # what has an interval mostly falls due on round ticks
        if not snapshots or (is_quiet and sim.tick >= snapshots[-1].tick + EVERY):
            snapshots.append(sim.snapshot())
            while len(snapshots) > MOST_SNAPSHOTS or (snapshots[1:] and self.nbytes > MOST_BYTES):
                del snapshots[0]
        self._repeat_actions()

    def note_actions(self) -> None:
        """Call after the player has acted: the old future no longer follows."""
        self._log[len(self.sim.actions) - 1 :] = self.sim.actions[-1:]
        self.cut()

    def cut(self) -> None:
        del self._log[len(self.sim.actions) :]
        del self.snapshots[self._after(self.sim.tick) :]
        self.end = self.sim.tick

    def jump_towards(self, tick: int) -> None:
        """Go to the last snapshot up to that tick, unless the present is nearer."""
        if place := self._after(tick):
            snapshot = self.snapshots[place - 1]
            if not snapshot.tick <= self.sim.tick <= tick:
                self.sim.restore(snapshot)
                self._repeat_actions()

    def _after(self, tick: int) -> int:
        return bisect.bisect(self.snapshots, tick, key=lambda snapshot: snapshot.tick)

    def _repeat_actions(self) -> None:
        sim = self.sim
        while len(sim.actions) < len(self._log) and self._log[len(sim.actions)].tick <= sim.tick:
            action = self._log[len(sim.actions)]
            sim.act(action.name, **action.details)
