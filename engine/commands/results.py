"""The arguments that the commands which write results share."""

import argparse
import contextlib
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError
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
        help="a recording's folder, a JuPedSim .sqlite file or a PeTrack .txt file",
    )
    add_text_options(parser)


def add_text_options(parser: argparse.ArgumentParser) -> None:
    """What the header of a PeTrack file may leave out."""
    lacking = "of a text file whose header lacks it"
    parser.add_argument("--frame-rate", type=frame_rate, metavar="N", help=f"the rate {lacking}")
    parser.add_argument("--unit", choices=("m", "cm", "mm"), help=f"the unit {lacking}")


def trajectories_from(args: argparse.Namespace) -> "Trajectories":
    from engine.formats.trajectories import open_trajectories

    return open_trajectories(args.recording, args.frame_rate, args.unit)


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
    source = open_trajectories(path, args.frame_rate, args.unit)
    if not args.over:
        return Playback(source)
    return Playback(open_trajectories(args.over), Comparison(source, *args.shift or ()))


def home_of(source: "Trajectories") -> Path:
    """Where what is made from a file goes: a recording's own folder, or one named after it."""
    file = source.path
    return file.parent if file.name == TRAJECTORY_FILE else Path("out", file_name(file.stem))


def number_within(low: float, high: float, problem: str = "") -> Callable[[str], float]:
    def parse(text: str) -> float:
        with contextlib.suppress(ValueError):
            if low <= float(text) <= high:
                return float(text)
        wrong = problem or f"will not do; use a number from {low:g} to {high:g}"
        raise argparse.ArgumentTypeError(f"'{text}' {wrong}")

    return parse


frame_rate = number_within(1e-6, 1e6, "is not a frame rate; use one such as 10")


def quoted(path: Path) -> str:
    """A path as it must be typed."""
    return shlex.quote(path.as_posix())
