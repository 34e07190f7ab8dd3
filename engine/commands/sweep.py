"""Run a scene for many values and seeds, and write results.csv and a plot.

The same command and --out resume a sweep that was cut short. Exits with 1 if a run failed.
Given a sweep's folder in place of a scene, it only plots that again.
"""

import argparse
from pathlib import Path

from engine.base.errors import InputError
from engine.base.progress import slow_start_notice
from engine.commands.options import (
    add_scene_argument,
    add_scene_options,
    add_worker_options,
    scene_from,
)
from engine.commands.results import add_out_options, count, quoted
from engine.record.folders import fresh_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_argument(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="a key's values: 1,2,3 or FROM:TO or FROM:TO:STEP, ends included; repeatable",
    )
    parser.add_argument(
        "--seeds", type=count, default=5, metavar="N", help="runs at each point; 5 by default"
    )
    parser.add_argument("--metric", metavar="COLUMN", help="the column of results.csv to plot")
    parser.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="METRIC@HOW",
        help="also keep a metric's @mean, @peak or @low, or its value @SECONDS; repeatable",
    )
    add_scene_options(parser)
    add_out_options(parser, "a new folder under ./out")
    add_worker_options(parser)


def run(args: argparse.Namespace) -> int:
    with slow_start_notice():
        from engine.study.sweep.design import Design
        from engine.study.sweep.ledger import RESULTS, STUDY
        from engine.study.sweep.sweeping import carry_out
        from engine.study.sweep.varying import parse_varied

        if Path(args.scene[0], STUDY).is_file() and not (args.vary or args.out or args.keep):
            return _plot_again(Path(args.scene[0]), args)
        keep = args.keep + [args.metric] * _needs_keeping(args.metric, args.keep)
        scene, varied = scene_from(args), parse_varied(args.vary)
        design = Design(scene, varied, args.seeds, args.seed, args.mod, keep)
    folder, runs = args.out or fresh_folder(f"{scene.name}-sweep"), design.study.runs
    options = {name: getattr(args, name) for name in ("metric", "jobs", "scheduler", "force")}
    failed = sum("error" in run for run in carry_out(design, folder, **options).outcomes.values())
    plot = f" and {folder / 'plot.png'}" if failed < runs else ""
    print(f"{runs - failed} of {runs} runs finished; see {folder / RESULTS}{plot}")
    if failed:
        again = f"the same command with --out {quoted(folder)} tries them again"
        print(f"{failed} failed, and the column 'error' says why; {again}")
    return 1 if failed else 0


def _needs_keeping(column: str | None, kept: list[str]) -> bool:
    from engine.study.sweep.keeping import family_of

    if not column or "@" not in column:
        return False
    return f"{family_of(column)}@{column.rpartition('@')[2]}" not in kept


def _plot_again(folder: Path, args: argparse.Namespace) -> int:
    from engine.study.sweep.ledger import read_results
    from engine.study.sweep.sweeping import draw

    if args.set or args.mod or args.force or args.scene[1:]:
        raise InputError(
            f"{folder}: this is a sweep, which can only be plotted; give just --metric"
        )
    results = read_results(folder)
    if all("error" in outcome for outcome in results.outcomes.values()):
        raise InputError(f"{folder}: no run has finished; give the sweep's own command again")
    draw(results, args.metric, folder)
    print(f"Plotted {len(results.outcomes)} of {results.study.runs} runs in {folder / 'plot.png'}")
    return 0
