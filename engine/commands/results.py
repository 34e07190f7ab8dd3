"""The arguments that the commands which write results share."""

import argparse
import contextlib
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError
from engine.base.paths import name_of_file
from engine.formats.recording_schema import TRAJECTORY_FILE
from engine.record.folders import file_name

if TYPE_CHECKING:
    from engine.formats.trajectories import Trajectories
    from engine.record.playback import Playback


def add_out_options(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"where to write; else {default}")
    parser.add_argument("--force", action="store_true", help="replace the results that are there")


def add_trajectories_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        type=Path,
        metavar="DIR_OR_FILE",
        help="a recording's folder, a table of tracks, or a PeTrack, JuPedSim or Vadere file",
    )
    add_text_options(parser)


def add_text_options(parser: argparse.ArgumentParser) -> None:
    """What a table of trajectories may leave out."""
    lacking = "of a table that does not say"
    parser.add_argument("--frame-rate", type=frame_rate, metavar="N", help=f"the rate {lacking}")
    parser.add_argument("--unit", choices=("m", "cm", "mm", "ft"), help=f"the unit {lacking}")
    parser.add_argument(
        "--columns", metavar="NAMES", help=f"the columns {lacking}, such as frame,id,x,-,y"
    )


def trajectories_from(path: Path, args: argparse.Namespace) -> "Trajectories":
    """What the reader guessed goes to stderr."""
    from engine.formats.trajectories import open_trajectories

    source = open_trajectories(path, args.frame_rate, args.unit, args.columns)
    for note in source.notes:
        print(f"groupforce: {note}", file=sys.stderr)
    return source


def add_comparison_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--over",
        type=Path,
        metavar="DIR",
        help="draw the trajectories as rings over this recording",
    )
    parser.add_argument(
        "--shift",
        type=number_within(-1e8, 1e8),
        nargs=3,
        metavar=("DX", "DY", "DT"),
        help="move the rings by these metres and seconds",
    )


def playback_from(path: Path, args: argparse.Namespace) -> "Playback":
    from engine.formats.trajectories import open_trajectories
    from engine.record.playback import Comparison, Playback

    if args.shift and not args.over:
        raise InputError("--shift moves trajectories over a recording; add --over DIR")
    source = trajectories_from(path, args)
    if not args.over:
        return Playback(source)
    return Playback(open_trajectories(args.over), Comparison(source, *args.shift or ()))


def home_of(source: "Trajectories") -> Path:
    """Where what is made from a file goes: a recording's own folder, or one named after it."""
    file = source.path
    return (
        file.parent if file.name == TRAJECTORY_FILE else Path("out", file_name(name_of_file(file)))
    )


def number_within(low: float, high: float, problem: str = "") -> Callable[[str], float]:
    def parse(text: str) -> float:
        with contextlib.suppress(ValueError):
            if low <= float(text) <= high:
                return float(text)
        wrong = problem or f"will not do; use a number from {low:g} to {high:g}"
        raise argparse.ArgumentTypeError(f"'{text}' {wrong}")

    return parse


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a count; use a whole number from 1 up")
    return int(text)


frame_rate = number_within(1e-6, 1e6, "is not a frame rate; use one such as 10")


def quoted(word: Path | str) -> str:
    """A path or an argument as it must be typed."""
    text = word.as_posix() if isinstance(word, Path) else word
    if sys.platform == "win32" and shlex.quote(text) != text:  # cmd knows no single quotes
        return f'"{text}"'
    return shlex.quote(text)
