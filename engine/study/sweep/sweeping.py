"""A sweep from start to end: run what is missing, and keep the files up to date."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import monotonic

from engine.base.errors import InputError, suggest
from engine.base.paths import unused
from engine.base.progress import progress_bar
from engine.base.whole_files import HeldOpen, write_whole
from engine.record.folders import claimed, require_free
from engine.study.sweep.design import Design
from engine.study.sweep.ledger import MEANS, RESULTS, Ledger
from engine.study.sweep.results import Results
from engine.study.sweep.study import Study
from engine.study.sweep.task import Outcome, Task
from engine.study.sweep.workers import workers_for

MOST_FAILURES_SHOWN = 5


def carry_out(
    design: Design,
    folder: Path | None,
    *,
    metric: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Results:
    """Run the sweep. In a folder it resumes, and writes its tables and its plot."""
    study = design.study
    if metric:
        design.require_column(metric)
    if folder:
        require_free(folder, ())
    with (
        workers_for(design, jobs, scheduler) as workers,
        claimed(folder) if folder else contextlib.nullcontext(),
    ):
        ledger = Ledger(folder, design, force)
        done = ledger.finished
        if ledger.earlier_version:
            _say(
                f"{folder} holds this sweep as version {ledger.earlier_version} ran it. Those runs "
                "are plotted, whatever has changed in the scene or the model; --force runs it anew."
            )
        else:
            resumed, into = f", {len(done)} done before" * bool(done), f", into {folder}"
            _say(f"{study.runs} runs{resumed}, {workers.place}{into * bool(folder)}")
        try:
            _collect(workers.run(design.tasks(done)), study, ledger)
        except KeyboardInterrupt:
            if folder:
                kept = f"{len(ledger.finished)} of {study.runs} runs are kept"
                _say(f"{kept}; the same command with --out {folder} goes on.")
            raise
        finally:
            results = Results(study, ledger.outcomes)
            if folder:
                _write_beside_if_held(folder / RESULTS, results.write_runs)
        if folder:
            _write_beside_if_held(folder / MEANS, results.write_means)
            draw(results, metric, folder)
    return results


def draw(results: Results, column: str | None, folder: Path) -> None:
    from engine.study.sweep.plot import plot

    if all("error" in outcome for outcome in results.outcomes.values()):
        return
    if column and column not in results.columns:
        raise InputError(
            f"--metric {column}: {folder / RESULTS} has no such column; "
            f"{suggest(column, results.columns)} (the runs are kept)"
        )
    for kind, picture in plot(results, column or _telling_column(results)).items():
        _write_beside_if_held(folder / f"plot.{kind}", partial(write_whole, content=picture))


def _collect(outcomes: Iterator[tuple[Task, Outcome]], study: Study, ledger: Ledger) -> None:
    done, failed, next_table = len(ledger.finished), 0, 0.0
    with progress_bar(study.runs, initial=done, unit="run") as bar:
        for count, (task, outcome) in enumerate(outcomes, done + 1):
            ledger.add(task.point, task.seed, outcome)
            bar.update()
            if "error" in outcome and (failed := failed + 1) <= MOST_FAILURES_SHOWN:
                values = study.points[task.point] | {"seed": task.seed}
                run = ", ".join(f"{key}={json.dumps(value)}" for key, value in values.items())
                bar.write(f"Failed with {run}: {outcome['error']}", file=sys.stderr)
            if bar.disable and 10 * count // study.runs > 10 * (count - 1) // study.runs:
                _say(f"{count} of {study.runs} runs")
            if ledger.folder and (started := monotonic()) >= next_table:
                with contextlib.suppress(HeldOpen):  # somebody is having a look
                    Results(study, ledger.outcomes).write_runs(ledger.folder / RESULTS)
                next_table = started + 50 * (monotonic() - started)  # a fiftieth of the time


def _write_beside_if_held(path: Path, write: Callable[[Path], None]) -> None:
    try:
        write(path)
    except HeldOpen:
        write(beside := unused(path))
        _say(f"{path} is open in another program, so the new one is {beside.name}")


def _telling_column(results: Results) -> str:
    """The time that it takes to empty the floor, as long as every run has got that far."""
    runs = [values for values in results.values.values() if values["time"] is not None]
    if all(values["evacuation_time"] is not None for values in runs):
        return "evacuation_time"
    if any(values["left"] for values in runs):
        return "left"
    favourites = (results.study.favourite, "opinion_spread", "polarisation")
    valued = (c for c in favourites if c and any(values.get(c) is not None for values in runs))
    return next(valued, "remaining")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
