"""Run a scene for many values and seeds, and write results.csv and a plot.

The same command and --out resume a sweep that was cut short. Exits with 1 if a run failed.
"""

import argparse

from engine.base.progress import slow_start_notice
from engine.commands.options import add_scene_argument, add_scene_options, scene_from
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
    add_scene_options(parser)
    add_out_options(parser, "a new folder under ./out")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=count, metavar="N", help="processes; else one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def run(args: argparse.Namespace) -> int:
    with slow_start_notice():
        from engine.study.sweep.design import Design
        from engine.study.sweep.ledger import RESULTS
        from engine.study.sweep.sweeping import sweep
        from engine.study.sweep.varying import parse_varied

        design = Design(scene_from(args), parse_varied(args.vary), args.seeds, args.seed, args.mod)
    folder = args.out or fresh_folder(f"{design.scene.name}-sweep")
    options = {name: getattr(args, name) for name in ("metric", "jobs", "scheduler", "force")}
    failed = sum("error" in run for run in sweep(design, folder, **options).outcomes.values())
    plot = f" and {folder / 'plot.png'}" if failed < design.runs else ""
    print(f"{design.runs - failed} of {design.runs} runs finished; see {folder / RESULTS}{plot}")
    if failed:
        again = f"the same command with --out {quoted(folder)} tries them again"
        print(f"{failed} failed, and the column 'error' says why; {again}")
    return 1 if failed else 0
