"""The arguments that the commands which write results share."""

import argparse
import contextlib
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from engine.formats.recording_schema import TRAJECTORY_FILE
from engine.study.folders import file_name

if TYPE_CHECKING:
    from engine.formats.trajectories import Trajectories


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


def home_of(source: "Trajectories") -> Path:
    """Where what is made from a file goes: a recording's own folder, or one named after it."""
    file = source.path
    return file.parent if file.name == TRAJECTORY_FILE else Path("out", file_name(file.stem))


def frame_rate(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 1e-6 <= float(text) <= 1e6:
            return float(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a frame rate; use one such as 10")


def quoted(path: Path) -> str:
    """A path as it must be typed."""
    return shlex.quote(path.as_posix())
