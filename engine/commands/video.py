"""Make an MP4 or a GIF of a scene or a recording, with no display."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError, plural
from engine.base.paths import unused
from engine.base.progress import slow_start_notice
from engine.commands.options import add_scene_options, add_size_option, simulation_from
from engine.commands.results import (
    add_comparison_options,
    add_text_options,
    number_within,
    playback_from,
)
from engine.record.folders import file_name

if TYPE_CHECKING:
    from engine.record.playback import Playback
    from engine.simulation import Simulation

FOR_SCENES = ("seed", "mod", "set")
FOR_RECORDINGS = ("over", "shift", "frame_rate", "unit", "columns")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scene", nargs="+", metavar="SCENE_OR_RECORDING", help="whatever play or replay takes")
    add("--out", type=Path, metavar="FILE", help="a .mp4 or .gif; else a new .mp4 under ./out")
    add("--force", action="store_true", help="replace that file")
    add_size_option(parser, "in pixels; 1280x720, or 800x450 for a GIF")
    add("--fps", type=number_within(1, 120), metavar="N", help="of the film; 30, or 20 for a GIF")
    add("--speed", type=number_within(1e-3, 1e4), default=1.0, metavar="X", help="times real time")
    add(
        "--start",
        type=number_within(-1e9, 1e9),
        default=-math.inf,
        metavar="S",
        help="skip to then",
    )
    add("--colour", metavar="NAME", help="colour by opinion, choice, group, speed...")
    add("--overlay", action="append", default=[], metavar="NAME", help="such as trails; repeatable")
    add("--storey", metavar="NAME", help="show only this one, and not all side by side")
    add_scene_options(parser)
    add_comparison_options(parser)
    add_text_options(parser)


def run(args: argparse.Namespace) -> int:
    from engine.formats.films import film_format

    path = args.out or unused(Path("out", file_name(Path(args.scene[0]).stem) + ".mp4"))
    kind = film_format(path)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file with --out")
    if path.exists() and not args.force:
        raise InputError(f"{path}: it is already there; choose another --out, or use --force")
    with slow_start_notice():
        from engine.study.filming import film, view_with

        sim, end = _subject(args)
    size, rate = args.size or kind.size, args.fps or kind.fps
    span = {"speed": args.speed, "start": args.start, "end": end}
    frames, fps = film(
        sim, view_with(sim, args.colour, args.overlay, args.storey), kind, path, size, rate, **span
    )
    megabytes = path.stat().st_size / 1e6
    print(f"Wrote {path}: {plural(frames, 'frame')}, {frames / fps:.1f} s, {megabytes:.2f} MB")
    return 0


def _subject(args: argparse.Namespace) -> tuple["Simulation | Playback", float]:
    """What to film, and the latest time at which to stop."""
    from engine.formats.trajectories import holds_trajectories

    recorded = any(map(holds_trajectories, args.scene))
    if recorded and args.scene[1:]:
        raise InputError("name one recording; to compare two, give the other with --over")
    for name in FOR_SCENES if recorded else FOR_RECORDINGS:
        if getattr(args, name) not in (None, []):
            what = "a recording" if recorded else "a scene"
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{args.scene[0]} is {what}, which takes no {flag}; leave it out")
    if not recorded:
        sim = simulation_from(args)
        return sim, sim.scene.spec.duration
    if args.duration is not None and not args.duration >= 0:
        raise InputError(f"--duration {args.duration:g} will not do; use 0 or more")
    playback = playback_from(Path(args.scene[0]), args)
    end = playback.last * playback.dt
    return playback, end if args.duration is None else min(end, args.duration)
