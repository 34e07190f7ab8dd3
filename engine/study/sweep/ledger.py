"""A sweep's folder: what study it is, and each run's outcome as soon as it is known."""

import json
import math
from pathlib import Path
from typing import Any

from engine.base.errors import InputError
from engine.base.whole_files import cannot_write, write_whole
from engine.record.folders import clear, require_free
from engine.study.sweep.design import Design
from engine.study.sweep.results import Results
from engine.study.sweep.study import Study, grid_of
from engine.study.sweep.task import Outcome
from engine.study.sweep.varying import MOST_RUNS

FORMAT = 1
STUDY, RUNS, RESULTS, MEANS = "study.json", "runs.jsonl", "results.csv", "means.csv"
FILES = (STUDY, RUNS, RESULTS, MEANS, "plot.png", "plot.svg")
_ELSEWHERE = "choose another folder with --out, or start afresh with --force"


class Ledger:
    """`outcomes` holds the latest of each run, by point and seed. With no folder, only that."""

    def __init__(self, folder: Path | None, design: Design, force: bool = False) -> None:
        self.folder, self.outcomes = folder, dict[tuple[int, int], Outcome]()
        self.earlier_version: str | None = None  # that did every run, if it is not this one
        if folder is None:
            return
        study = design.study
        if (folder / STUDY).is_file() and not force:
            self._resume(folder, design)
        else:
            require_free(folder, FILES, force)
            clear(folder, FILES)
        if not self.earlier_version:
            about = {"format": FORMAT, "name": design.scene.name, "seeds": len(study.seeds)}
            about |= {"title": study.title, "units": study.units, "favourite": study.favourite}
            write_whole(folder / STUDY, json.dumps(about | design.identity, indent=2) + "\n")

    @property
    def finished(self) -> set[tuple[int, int]]:
        """The runs that need no other try."""
        final = self.earlier_version
        return {run for run, outcome in self.outcomes.items() if final or "error" not in outcome}

    def add(self, point: int, seed: int, outcome: Outcome) -> None:
        if self.folder:
            line = json.dumps({"point": point, "seed": seed, "outcome": outcome})
            try:
                with (self.folder / RUNS).open("a", encoding="utf-8") as file:
                    file.write(line + "\n")
            except OSError as error:
                raise cannot_write(self.folder / RUNS, error) from error
        self.outcomes[point, seed] = outcome

    def _resume(self, folder: Path, design: Design) -> None:
        old, study = _read_study(folder)
        self.outcomes = _read_runs(folder, study)
        differing = [what for what, now in design.identity.items() if old.get(what) != now]
        if len(differing) > 1 and "scene" in differing:  # its digest follows from the others
            differing.remove("scene")
        is_finished = len(self.outcomes) == study.runs == design.study.runs
        if differing == ["version"] and is_finished and old["name"] == design.scene.name:
            self.earlier_version = str(old["version"])
        elif differing:
            raise InputError(
                f"{folder}: it holds a different study (the {' and the '.join(differing)} "
                f"changed); {_ELSEWHERE}"
            )
        if len(study.seeds) > len(design.study.seeds):
            raise InputError(
                f"{folder}: it holds a different study, with {len(study.seeds)} seeds; "
                f"use that many or more, {_ELSEWHERE}"
            )
        text = (folder / RUNS).read_bytes() if (folder / RUNS).exists() else b""
        if text and not text.endswith(b"\n"):
            write_whole(folder / RUNS, text + b"\n")


def read_results(folder: Path) -> Results:
    """What a sweep of any release has done so far. Its scene and mods are not needed."""
    study = _read_study(folder)[1]
    return Results(study, _read_runs(folder, study))


def _read_study(folder: Path) -> tuple[dict[str, Any], Study]:
    path = folder / STUDY
    try:
        about: dict[str, Any] = json.loads(path.read_bytes())
        if about["format"] > FORMAT:
            raise InputError(f"{path}: it has format {about['format']}; update groupforce")
        varied = {str(key): list(values) for key, values in about["varied values"]}
        listed = [{key: point[key] for key in varied} for point in about.get("points") or ()]
        seeds = range(about["first seed"], about["first seed"] + about["seeds"])
        if not 0 < len(seeds) * (len(listed) or math.prod(map(len, varied.values()))) <= MOST_RUNS:
            raise ValueError
        title, units = str(about.get("title", about["name"])), dict(about.get("units", {}))
        points, favourite = listed or grid_of(varied), str(about.get("favourite") or "")
        return about, Study(title, varied, points, seeds, not listed, units, favourite)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{path}: this does not describe a sweep; {_ELSEWHERE}") from None


def _read_runs(folder: Path, study: Study) -> dict[tuple[int, int], Outcome]:
    """A line that a kill has torn costs only its own run."""
    outcomes, path = {}, folder / RUNS
    for line in path.read_bytes().splitlines() if path.exists() else ():
        try:
            entry = json.loads(line)
            if entry["point"] in range(len(study.points)) and entry["seed"] in study.seeds:
                outcomes[entry["point"], entry["seed"]] = dict(entry["outcome"])
        except (ValueError, LookupError, TypeError):
            continue
    return outcomes
