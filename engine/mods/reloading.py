"""Hot reload: swapping a mod's code in a running scene.

The scene goes back to just before its mods were set up, sets them up again, and returns to the
present. So whatever the old code added or removed is undone, and the mods keep their order.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from engine.core.snapshot import restore_snapshot
from engine.core.spawning import key_problems
from engine.mods.finding import Mod, load_again
from engine.mods.installed import Fittings

if TYPE_CHECKING:
    from engine.simulation import Simulation

PATIENCE = 4  # polls for which an empty file counts as a save in progress


class ModWatcher:
    """Reloads a simulation's mods when their files are saved."""

    def __init__(self, sim: "Simulation") -> None:
        self.sim = sim
        self._watches = [_Watch(mod) for mod in sim.mods]

    def poll(self) -> list[str]:
        """Reload what has been saved, and return those mods' names. Call it between ticks.

        A bad save raises ModError, once, and leaves the old version running.
        """
        for place, watch in enumerate(self._watches):
            if watch.saved():  # any other waits for the next poll, so that each gets its answer
                old = self.sim.mods[place]
                new = load_again(old, watch.start_reading())
                swap(self.sim, old, new)
                self._watches[place] = _Watch(new)
                return [new.name]
        return []


class _Watch:
    """One mod's files, as they were when they were last tried."""

    def __init__(self, mod: Mod) -> None:
        self._texts, self._read = dict(mod.texts), dict[str, bytes]()
        self._stamps: dict[str, tuple[int, ...]] = {}
        self._empty_for = 0

    def saved(self) -> bool:
        self._texts |= self._read  # a bad save may have brought in another file
        self._read = {}
        try:
            stamps = {file: _stamp(file) for file in self._texts if Path(file).exists()}
            touched = [file for file in stamps if stamps[file] != self._stamps.get(file)]
            texts = {file: Path(file).read_bytes() for file in touched}
        except OSError:  # the editor is moving it into place
            return False
        emptied = any(not text and self._texts[file] for file, text in texts.items())
        self._empty_for = self._empty_for + 1 if emptied else 0
        if 0 < self._empty_for <= PATIENCE:
            return False
        # A save that changes nothing counts too: it is a way to try again.
        saved = any(file in self._stamps or texts[file] != self._texts[file] for file in touched)
        self._stamps |= stamps
        self._texts |= texts
        return saved

    def start_reading(self) -> dict[str, bytes]:
        return self._read


def _stamp(file: str) -> tuple[int, ...]:
    status = Path(file).stat()
    return status.st_mtime_ns, status.st_size, status.st_ino


def swap(sim: "Simulation", old: Mod, new: Mod) -> None:
    """Put a new version of a mod in the old one's place, or raise ModError and change nothing."""
    sim.activate()
    mods = [new if mod is old else mod for mod in sim.mods]
    present, fittings = sim.snapshot(), Fittings.of(sim)
    try:
        with new.blamed():
            _set_up_again(sim, mods)
            fittings.pass_on(sim)
            sim.restore(present)
    except BaseException:
        fittings.put_into(sim)
        restore_snapshot(sim, present)
        raise
    if present._done is None:  # those that are still added come back with the next tick
        for name in {name for slot in fittings.slots if slot.mod is old for name in slot.forces}:
            sim.forces.drop(name)


def _set_up_again(sim: "Simulation", mods: list[Mod]) -> None:
    registry, runner = sim._registry, sim._runner
    runner.loading = True
    try:
        registry.return_to_origin()
        for mod in mods:
            registry.set_up(mod)
        sim.scene.refuse([*key_problems(sim), *registry.problems()])
    finally:
        runner.loading = False
