"""Telling what a file is, and handing it to its reader."""

import os
from collections.abc import Sequence
from pathlib import Path

from engine.base.errors import InputError
from engine.formats.recording_schema import TRAJECTORY_FILE
from engine.formats.trajectories.database import Database
from engine.formats.trajectories.frames import Trajectories
from engine.formats.trajectories.hdf5 import read_hdf5
from engine.formats.trajectories.headings import METRES
from engine.formats.trajectories.jupedsim import JupedsimFile
from engine.formats.trajectories.recorded_run import RecordedRun
from engine.formats.trajectories.text_table import begins_as_tracks
from engine.formats.trajectories.text_tracks import read_text_tracks
from engine.formats.trajectories.unreadable import refuse_unreadable

_SQLITE_MARK, _HDF5_MARK = b"SQLite format 3\0", b"\x89HDF\r\n\x1a\n"
_SUFFIXES = (".sqlite", ".txt", ".gz", ".traj", ".trajectories", ".h5", ".hdf5", ".pp")


def holds_trajectories(path: str | os.PathLike[str]) -> bool:
    """Whether a name is that of trajectories, as opposed to a scene."""
    file = Path(path)
    if file.suffix.lower() in (".csv", ".tsv"):  # or else it is a plan, or a table of agents
        return begins_as_tracks(file)
    return file.suffix.lower() in _SUFFIXES or (file / TRAJECTORY_FILE).exists()


def open_trajectories(
    path: str | os.PathLike[str],
    fps: float | None = None,
    unit: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> Trajectories:
    """Open a recording's folder or a file. The other arguments overrule what a table says."""
    if unit is not None and unit not in METRES:
        raise InputError(f"there is no unit {unit!r}; use one of {', '.join(METRES)}")
    file = Path(path)
    if file.is_dir() and not (file := file / TRAJECTORY_FILE).exists():
        raise InputError(f"{path}: there is no {TRAJECTORY_FILE} here; name a recording's folder")
    try:
        with file.open("rb") as stream:
            head = stream.read(4096)
    except OSError as error:
        mend = "name a recording or a file of trajectories; 'groupforce run' records a scene"
        raise InputError(f"{file}: cannot read it ({error.strerror}); {mend}") from error
    if not head.startswith(_SQLITE_MARK):
        refuse_unreadable(file, head)
    if head.startswith(_HDF5_MARK):
        if columns:
            raise InputError(f"{file}: it names its own columns; leave --columns out")
        return read_hdf5(file, fps, unit)
    if not head.startswith(_SQLITE_MARK) and file.suffix.lower() != ".sqlite":
        return read_text_tracks(file, fps, unit, columns)
    if fps or unit or columns:
        raise InputError(
            f"{file}: it states its own frame rate, unit and columns; leave those flags out"
        )
    database = Database(file)
    try:
        with database.explained():
            if head and not {"metadata", "trajectory_data"} <= database.tables():
                raise InputError(
                    f"{file}: this is an SQLite database, but neither a recording nor JuPedSim's; "
                    "save the tracks as CSV with the columns id, t, x and y"
                )
            ours = "groupforce_format" in database.metadata()
            return RecordedRun(database) if ours else JupedsimFile(database)
    except BaseException:
        database.close()
        raise


def open_recording(path: str | os.PathLike[str]) -> RecordedRun:
    """As `open_trajectories`, for what only our own recordings hold."""
    source = open_trajectories(path)
    if not isinstance(source, RecordedRun):
        source.close()
        raise InputError(f"{path}: it holds trajectories only; name a recording made by groupforce")
    return source
