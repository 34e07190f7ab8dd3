"""Find the parameter values that meet target metrics, or filmed tracks.

Every point runs with the same seeds, and the result is checked on others.
"""

import argparse
from pathlib import Path
from typing import Any

from engine.base.errors import InputError
from engine.base.progress import slow_start_notice
from engine.commands.options import (
    add_scene_argument,
    add_scene_options,
    add_worker_options,
    scene_from,
)
from engine.commands.results import add_text_options, count, quoted, trajectories_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_scene_argument(parser)
    add(
        "--vary",
        action="append",
        required=True,
        metavar="KEY=LOW:HIGH",
        help="a key to fit, and its range; repeatable",
    )
    add(
        "--target",
        action="append",
        default=[],
        metavar="METRIC=VALUE",
        help="a column of a sweep, and VALUE or VALUE+-TOLERANCE; with --tracks, a figure of "
        "compare; repeatable",
    )
    add("--tracks", type=Path, metavar="FILE", help="filmed people, who walk again as in compare")
    add("--seeds", type=count, default=5, metavar="N", help="runs at each point; 5 by default")
    add(
        "--steps", type=count, default=15, metavar="N", help="of the search, at most; 15 by default"
    )
    add_scene_options(parser)
    add_text_options(parser)
    add_worker_options(parser)


def run(args: argparse.Namespace) -> int:
    vary = _numbers("--vary", args.vary, ":", (2,), "KEY=LOW:HIGH, such as defaults.speed=0.5:2")
    counts = (0, 1, 2) if args.tracks else (1, 2)
    target = _numbers("--target", args.target, "+-", counts, "such as left=24 or left=24+-0.5")
    with slow_start_notice():
        from engine.study.compare.comparing import tracks_from
        from engine.study.fit.fitting import fit

        scene, tracks = scene_from(args), None
        if args.tracks:
            with trajectories_from(args.tracks, args) as source:
                tracks = tracks_from(source)
    options = {name: getattr(args, name) for name in ("seed", "steps", "jobs", "scheduler")}
    found = fit(scene, vary, target, args.seeds, tracks=tracks, mods=args.mod, **options)
    settings = (
        quoted(f"{key}={value:.4g}" if isinstance(value, float) else f"{key}={value}")
        for key, value in found.values.items()
    )
    print(found, "To use them: " + " ".join(f"--set {text}" for text in settings), sep="\n")
    return 0


def _numbers(
    flag: str, texts: list[str], between: str, counts: tuple[int, ...], form: str
) -> dict[str, Any]:
    """Each name's pair of numbers, its one number, or None."""
    found: dict[str, Any] = {}
    for text in texts:
        name, _, rest = (part.strip() for part in text.replace("±", "+-").partition("="))
        try:
            numbers = [float(word) for word in rest.split(between)] if rest else []
        except ValueError:
            numbers = [0.0] * 3
        if not name or len(numbers) not in counts:
            raise InputError(f"{flag} {text}: write {form}")
        if name in found:
            raise InputError(f"{flag} {text}: '{name}' is given twice; keep one")
        found[name] = tuple(numbers) if len(numbers) == 2 else next(iter(numbers), None)
    return found
