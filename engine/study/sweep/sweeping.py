"""A sweep from start to end: run what is missing, and keep the files up to date."""

import contextlib
import json
import sys
from collections.abc import Generator
from pathlib import Path
from time import monotonic

from engine.base.errors import InputError, suggest
from engine.base.progress import progress_bar
from engine.base.whole_files import write_whole
from engine.study.sweep import cluster, local
from engine.study.sweep.design import Design
from engine.study.sweep.ledger import MEANS, RESULTS, Ledger
from engine.study.sweep.results import TOTALS, Results
from engine.study.sweep.task import Outcome, Task

MOST_FAILURES_SHOWN = 5


def sweep(
    design: Design,
    folder: Path,
    *,
    metric: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
) -> Results:
    """Run or resume the sweep in that folder, and write its tables and its plot."""
    if metric:
        _require_declared(metric, design)
    with (
        cluster.connect(scheduler) if scheduler is not None else contextlib.nullcontext() as client
    ):
        ledger, jobs = Ledger(folder, design, force), jobs or local.cores()
        done = ledger.finished
        place = f"on {scheduler}" if client else f"{jobs} at a time"
        resumed = f", {len(done)} done before" if done else ""
        print(f"{design.runs} runs{resumed}, {place}, into {folder}", file=sys.stderr, flush=True)
        if client:
            outcomes = cluster.run_on_cluster(design.tasks(done), client)
        else:
            outcomes = local.run_locally(design.tasks(done), jobs, design.homes)
        try:
            with contextlib.closing(outcomes):
                _collect(outcomes, design, ledger)
        except KeyboardInterrupt:
            kept = f"{len(ledger.finished)} of {design.runs} runs are kept"
            print(f"{kept}; the same command with --out {folder} goes on.", file=sys.stderr)
            raise
        finally:
            results = Results(design, ledger.outcomes)
            results.write_runs(folder / RESULTS)
    results.write_means(folder / MEANS)
    _draw(results, metric or _telling_column(results), folder)
    return results


def _collect(
    outcomes: Generator[tuple[Task, Outcome], None, None], design: Design, ledger: Ledger
) -> None:
    done, failed, next_table = len(ledger.finished), 0, 0.0
    with progress_bar(design.runs, initial=done, unit="run") as bar:
        for count, (task, outcome) in enumerate(outcomes, done + 1):
            ledger.add(task.point, task.seed, outcome)
            bar.update()
            if "error" in outcome and (failed := failed + 1) <= MOST_FAILURES_SHOWN:
                values = design.points[task.point] | {"seed": task.seed}
                run = ", ".join(f"{key}={json.dumps(value)}" for key, value in values.items())
                bar.write(f"Failed with {run}: {outcome['error']}", file=sys.stderr)
            if bar.disable and 10 * count // design.runs > 10 * (count - 1) // design.runs:
                print(f"{count} of {design.runs} runs", file=sys.stderr, flush=True)
            if (started := monotonic()) >= next_table:  # rewriting takes a fiftieth of the time
                Results(design, ledger.outcomes).write_runs(ledger.folder / RESULTS)
                next_table = started + 50 * (monotonic() - started)


def _require_declared(metric: str, design: Design) -> None:
    """Before the runs, when the parts of a metric such as `flow.door` are not yet known."""
    families = [*design.sample.declared_metrics, "exits", "metrics"]
    switches = any(key.endswith("enabled") or key == "mods" for key in design.varied)
    if metric not in TOTALS and metric.partition(".")[0] not in families and not switches:
        exits = (f"exits.{name}" for name in design.sample.choices)
        known = [*TOTALS, *exits, *design.sample.declared_metrics]
        raise InputError(f"--metric {metric}: there is no such column; {suggest(metric, known)}")


def _telling_column(results: Results) -> str:
    """The time that it takes to empty the floor, as long as every run has got that far."""
    runs = [values for values in results.values.values() if values["time"] is not None]
    if all(values["evacuation_time"] is not None for values in runs):
        return "evacuation_time"
    if any(values["left"] for values in runs):
        return "left"
    favourites = (results.design.scene.spec.view.plot, "opinion_spread", "polarisation")
    valued = (c for c in favourites if c and any(values.get(c) is not None for values in runs))
    return next(valued, "remaining")


def _draw(results: Results, column: str, folder: Path) -> None:
    from engine.study.sweep.plot import plot

    if all("error" in outcome for outcome in results.outcomes.values()):
        return
    if column not in results.columns:
        raise InputError(
            f"--metric {column}: {folder / RESULTS} has no such column; "
            f"{suggest(column, results.columns)} (the runs are kept)"
        )
    for kind, picture in plot(results, column).items():
        write_whole(folder / f"plot.{kind}", picture)
