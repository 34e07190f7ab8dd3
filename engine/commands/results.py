"""The arguments that the commands which write results share."""

import argparse
import shlex
from pathlib import Path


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


def quoted(path: Path) -> str:
    """A path as it must be typed."""
    return shlex.quote(path.as_posix())
