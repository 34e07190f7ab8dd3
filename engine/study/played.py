"""The report or the film of a run from the window, which is played again with its actions.

The window starts this as a process: `python -m engine.study.played report|film RUN.json`.
"""

import json
import sys
from collections import deque
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from engine.base.errors import InputError
from engine.formats.trajectories import open_trajectories
from engine.scene.scene import Scene
from engine.session.editing.unfinished import UnfinishedScene
from engine.session.view import View
from engine.simulation import Simulation
from engine.study.headless import run_headless

LONGEST_FILM = 60.0  # s; a longer run is shown faster


class Played(Simulation):
    """It does the player's actions as their ticks come round, and ends where the player did."""

    def __init__(self, run: dict[str, Any]) -> None:
        super().__init__(UnfinishedScene.of(Scene(run["scene"], run["name"])), None, run["mods"])
        self._end, self._to_do = run["end"], deque(run["actions"])
        self._act_as_played()

    @property
    def finished(self) -> bool:
        return self.tick >= self._end

    def step(self, ticks: int = 1) -> None:
        for _ in range(ticks):
            super().step()
            self._act_as_played()

    def _act_as_played(self) -> None:
        while self._to_do and self._to_do[0][0] <= self.tick:
            _, name, details = self._to_do.popleft()
            self.act(name, **details)


def make(kind: str, file: Path) -> None:
    run, folder = json.loads(file.read_bytes()), file.parent
    file.unlink()
    sim = Played(run)
    if kind == "report":
        from engine.study.report.page import write_report

        run_headless(sim, folder)
        with open_trajectories(folder) as recording:
            write_report(recording, folder)
        return
    from engine.formats.films import film_format
    from engine.study.filming import film

    path, view = folder / ("film.mp4" if find_spec("imageio_ffmpeg") else "film.gif"), View.of(sim)
    view.colour, view.overlays = run["colour"], run["overlays"]
    form, end = film_format(path), run["end"] * sim.dt
    film(sim, view, form, path, form.size, form.fps, speed=max(end / LONGEST_FILM, 1), end=end)


if __name__ == "__main__":
    try:
        make(sys.argv[1], Path(sys.argv[2]))
    except InputError as error:
        sys.exit(" ".join(str(error).split()))
