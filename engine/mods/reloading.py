"""Hot reload: noticing that a mod has been saved, and swapping its code in a running scene."""

from pathlib import Path
from typing import TYPE_CHECKING

from engine.mods.finding import Mod, load_again

if TYPE_CHECKING:
    from engine.simulation import Simulation

PATIENCE = 4  # polls for which an empty file counts as a save in progress


class ModWatcher:
    """Reloads a simulation's mods when their files are saved."""

    def __init__(self, sim: "Simulation") -> None:
        self._registry = sim.registry
        self._files = [_Files(mod) for mod in sim.mods]

    def poll(self) -> list[str]:
        """Reload what has been saved, and return those mods' names. Call it between ticks.

        A bad save raises ModError, once, and leaves the old version running.
        """
        for place, files in enumerate(self._files):
            if files.saved():  # any other waits for the next poll, so that each gets its answer
                old = self._registry.mods[place]
                new = load_again(old, files.read)
                self._registry.swap(old, new)
                self._files[place] = _Files(new)
                return [new.name]
        return []


class _Files:
    """One mod's files, as they were when they were last tried."""

    def __init__(self, mod: Mod) -> None:
        self._texts = dict(mod.texts)
        self.read: dict[str, bytes] = {}  # by the last try, even if it failed
        self._stamps: dict[str, tuple[int, ...]] = {}
        self._empty_for = 0

    def saved(self) -> bool:
        self._texts |= self.read  # a bad save may have brought in another file
        self.read = {}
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


def _stamp(file: str) -> tuple[int, ...]:
    status = Path(file).stat()
    return status.st_mtime_ns, status.st_size, status.st_ino
