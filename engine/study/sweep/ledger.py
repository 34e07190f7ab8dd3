"""A sweep's folder: what study it is, and each run's outcome as soon as it is known."""

import json
from pathlib import Path
from typing import Any

from engine.base.errors import InputError
from engine.base.whole_files import write_whole
from engine.record.folders import make_room
from engine.study.sweep.design import Design
from engine.study.sweep.task import Outcome

FORMAT = 1
STUDY, RUNS, RESULTS, MEANS = "study.json", "runs.jsonl", "results.csv", "means.csv"
FILES = (STUDY, RUNS, RESULTS, MEANS, "plot.png", "plot.svg")
_ELSEWHERE = "choose another folder with --out, or start afresh with --force"


class Ledger:
    """`outcomes` holds the latest of each run, by point and seed."""

    def __init__(self, folder: Path, design: Design, force: bool = False) -> None:
        self.folder = folder
        self.outcomes: dict[tuple[int, int], Outcome] = {}
        if (folder / STUDY).is_file() and not force:
            self._require_same(design)
            self._read_runs(design)
        else:
            make_room(folder, FILES, force)
        study = {"format": FORMAT, "name": design.scene.name, "seeds": len(design.seeds)}
        write_whole(folder / STUDY, json.dumps(study | design.identity, indent=2) + "\n")

    @property
    def finished(self) -> set[tuple[int, int]]:
        """The runs that need no other try."""
        return {run for run, outcome in self.outcomes.items() if "error" not in outcome}

    def add(self, point: int, seed: int, outcome: Outcome) -> None:
        line = json.dumps({"point": point, "seed": seed, "outcome": outcome})
        try:
            with (self.folder / RUNS).open("a", encoding="utf-8") as file:
                file.write(line + "\n")
        except OSError as error:
            raise InputError(
                f"{self.folder / RUNS}: cannot write it ({error.strerror}); "
                "free some space and run the command again"
            ) from error
        self.outcomes[point, seed] = outcome

    def _require_same(self, design: Design) -> None:
        path = self.folder / STUDY
        try:
            old: dict[str, Any] = json.loads(path.read_bytes())
            newer = old["format"] > FORMAT
            fewer_seeds = not newer and old["seeds"] > len(design.seeds)
        except (ValueError, LookupError, TypeError):
            raise InputError(f"{path}: this does not describe a sweep; {_ELSEWHERE}") from None
        if newer:
            raise InputError(f"{path}: it has format {old['format']}; update groupforce")
        differing = [what for what, now in design.identity.items() if old.get(what) != now]
        if len(differing) > 1 and "scene" in differing:  # its digest follows from the others
            differing.remove("scene")
        if differing:
            raise InputError(
                f"{self.folder}: it holds a different study (the {' and the '.join(differing)} "
                f"changed); {_ELSEWHERE}"
            )
        if fewer_seeds:
            raise InputError(
                f"{self.folder}: it holds a different study, with {old['seeds']} seeds; "
                f"use that many or more, {_ELSEWHERE}"
            )

    def _read_runs(self, design: Design) -> None:
        """A line that a kill has torn costs only its own run."""
        path = self.folder / RUNS
        text = path.read_bytes() if path.exists() else b""
        for line in text.splitlines():
            try:
                entry = json.loads(line)
                if entry["point"] in range(len(design.points)) and entry["seed"] in design.seeds:
                    self.outcomes[entry["point"], entry["seed"]] = dict(entry["outcome"])
            except (ValueError, LookupError, TypeError):
                continue
        if text and not text.endswith(b"\n"):
            write_whole(path, text + b"\n")
