"""What can be made of a finished run. Each is made by another process, so the window plays on."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from engine.base.own_packages import OWN_FOLDER
from engine.record.folders import fresh_folder
from engine.record.provenance import resolved_scene
from engine.scene.writing import write_scene
from engine.session.editing.editor import Editor

SEEDS = 10
RUN_FILE, LOG_FILE = "run.json", "log.txt"
_PROGRAM = [sys.executable, "-P", "-m"]


class Output:
    """`kind` is "seeds", "report" or "film"."""

    def __init__(self, kind: str, editor: Editor) -> None:
        sim, view = editor.session.sim, editor.session.view
        self.kind, self.folder = kind, fresh_folder(f"{sim.scene.name}-{kind}").resolve()
        mods = [mod.source for mod in sim.mods]
        if kind == "seeds":
            data = {key: part for key, part in editor.scene().data.items() if part not in ([], {})}
            write_scene(data, scene := self.folder / f"{sim.scene.name}.toml")
            words = ["engine", "sweep", scene, "--seeds", SEEDS, "--seed", sim.seed]
            words += ["--out", self.folder, *(word for mod in mods for word in ("--mod", mod))]
        else:
            run = {"scene": resolved_scene(sim), "name": sim.scene.name, "end": sim.tick}
            run |= {"mods": mods, "actions": sim.actions}
            run |= {"colour": view.colour, "overlays": view.overlays}
            (self.folder / RUN_FILE).write_text(json.dumps(run), encoding="utf-8")
            words = ["engine.study.played", kind, self.folder / RUN_FILE]
        path = os.pathsep.join(filter(None, [str(OWN_FOLDER), os.environ.get("PYTHONPATH")]))
        with (self.folder / LOG_FILE).open("wb") as log:
            self.process = subprocess.Popen(
                [*_PROGRAM, *map(str, words)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {"PYTHONPATH": path, "PYTHONIOENCODING": "utf-8"},
            )
        self.file: Path | None = None  # what there is to open, once it is made
        self.error = ""
        self.means: dict[str, list[float]] = {}  # over the seeds: mean, low and high by column

    @property
    def busy(self) -> bool:
        return not (self.file or self.error)

    @property
    def runs_done(self) -> int:
        """Of the seeds."""
        try:
            return max(len((self.folder / "results.csv").read_bytes().splitlines()) - 1, 0)
        except OSError:
            return 0

    def poll(self) -> bool:
        """Whether it has just ended."""
        if not self.busy or self.process.poll() is None:
            return False
        wanted = {"seeds": "results.csv", "report": "report.html", "film": "film.*"}[self.kind]
        log = self.folder / LOG_FILE
        if self.process.returncode == 0 and (made := next(self.folder.glob(wanted), None)):
            self.file, self.means = made, _means(self.folder / "means.csv")
            log.unlink()
        else:
            lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines()
            self.error = (lines or ["it was stopped"])[-1].removeprefix("groupforce: ")
        return True


def _means(file: Path) -> dict[str, Any]:
    if not file.exists():
        return {}
    with file.open(encoding="utf-8-sig", newline="") as lines:
        rows = [row for row in csv.DictReader(lines) if row["mean"]]
    return {
        row["metric"]: [float(row[key] or row["mean"]) for key in ("mean", "low", "high")]
        for row in rows
    }
