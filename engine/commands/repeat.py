"""Run a recording again, with the player's actions, and say whether it matches.

Exits with 1 if it does not.
"""

import argparse
import tempfile
from pathlib import Path

from engine.base.errors import InputError, plural
from engine.base.progress import slow_start_notice
from engine.commands.results import add_out_options
from engine.formats.recording_schema import MODEL
from engine.record.folders import RECORDING_FILES, make_room, require_free


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="DIR", help="a recording's folder")
    parser.add_argument(
        "--mod", action="append", default=[], metavar="FILE", help="a mod file that the run used"
    )
    add_out_options(parser, "the new recording is compared and not kept")


def run(args: argparse.Namespace) -> int:
    from engine.formats.trajectories import open_recording

    with open_recording(args.recording) as old, tempfile.TemporaryDirectory() as scratch:
        folder = args.out or Path(scratch)
        old.require_repeatable()
        if folder.resolve() == old.path.parent.resolve():
            raise InputError(f"{folder}: this is the recording itself; choose another --out")
        require_free(folder, RECORDING_FILES, args.force)
        with slow_start_notice():
            from engine.study import repeating

            sim = repeating.restart(old, args.mod)
        make_room(folder, RECORDING_FILES, args.force)
        try:
            repeating.rerun(old, sim, folder)
        except repeating.ActionFailed as error:
            if old.model == MODEL:
                raise
            difference: str | None = f"the action at tick {error.tick} no longer fits"
        else:
            with open_recording(folder) as new:
                difference = repeating.first_difference(old, new)
    if difference is None:
        counts = plural(len(old.frames), "frame"), plural(len(old.actions), "action")
        print(f"It matches, bit for bit: {', '.join(counts)}.")
        return 0
    if old.model != MODEL:
        print(
            f"The model has changed since groupforce {old.version} made this recording (model "
            f"{old.model}, now {MODEL}), so the run takes another course: {difference}. The "
            f"recording is sound, and can be replayed; version {old.version} repeats it."
        )
        return 1
    print("; ".join([f"It does not match: {difference}", *repeating.changes_since(old, sim)]) + ".")
    return 1
