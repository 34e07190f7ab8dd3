"""Run a scene with no window, and record it.

Writes trajectory.sqlite and summary.json.
"""

import argparse
import sys
from typing import Any

from engine.base.errors import plural
from engine.base.progress import slow_start_notice
from engine.commands.options import add_scene_argument, add_scene_options, simulation_from
from engine.commands.results import add_out_options, frame_rate, quoted
from engine.record.folders import RECORDING_FILES, fresh_folder, make_room, require_free

MADE_FROM_IT = ("report.html", "figures", "export")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_argument(parser)
    add_scene_options(parser)
    add_out_options(parser, "a new folder under ./out")
    parser.add_argument(
        "--fps",
        type=frame_rate,
        default=10,
        metavar="N",
        help="frames a simulated second; 10 by default",
    )


def run(args: argparse.Namespace) -> int:
    if args.out:
        require_free(args.out, RECORDING_FILES, args.force)
    with slow_start_notice():
        from engine.core.advice import advice
        from engine.study.headless import run_headless

        sim = simulation_from(args)
    folder = args.out or fresh_folder(sim.scene.name)
    make_room(folder, RECORDING_FILES, args.force)  # only now that the scene has proved sound
    if stale := [name for name in MADE_FROM_IT if (folder / name).exists()]:
        old = f"{folder} still holds {', '.join(stale)} of an earlier run"
        print(f"groupforce: warning: {old}; make them again with --force", file=sys.stderr)
    said = advice(sim.state)
    summary = run_headless(sim, folder, args.fps)
    print(_outcome(summary))
    for line in summary["warnings"]:
        if line not in said:
            print(f"groupforce: warning: {line}", file=sys.stderr)
    print(f"Recorded in {folder}; see it with: groupforce replay {quoted(folder)} (or report)")
    return 0


def _outcome(summary: dict[str, Any]) -> str:
    summary = summary | {"agents": plural(summary["agents"], "agent")}
    if not summary["exits"]:
        return "{scene}: {agents} for {time:g} s".format_map(summary)
    exits = ", ".join(f"{name} {count}" for name, count in summary["exits"].items())
    return "{scene}: {left:,} of {agents} left in {time:g} s".format_map(summary) + f" ({exits})"
