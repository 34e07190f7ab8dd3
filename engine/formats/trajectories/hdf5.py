"""Reading the HDF5 trajectories of JuPedSim and of the Jülich archive of experiments."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from engine.base.errors import InputError
from engine.base.extras import from_extra
from engine.formats.damage import explaining_damage
from engine.formats.trajectories.frames import plan_of_wkt
from engine.formats.trajectories.headings import METRES
from engine.formats.trajectories.sampling import MOST_POINTS, require_human_speeds, tracks_at
from engine.formats.trajectories.tracks import Tracks

FIELDS = ("id", "frame", "x", "y")


def read_hdf5(path: Path, fps: float | None, unit: str | None) -> Tracks:
    h5py = from_extra("h5py", "hdf5")
    with (
        explaining_damage(path, "this HDF5 file is damaged", "copy it again"),
        h5py.File(path, "r", locking=False) as file,  # a network disk may have no locks
    ):
        is_own = isinstance(file.get("trajectory", getlink=True), h5py.HardLink)
        return _read(path, file, file["trajectory"] if is_own else None, fps, unit)


def _read(path: Path, file: Any, table: Any, fps: float | None, unit: str | None) -> Tracks:
    names = getattr(getattr(table, "dtype", None), "names", None) or ()
    if not {*FIELDS} <= {*names} or table.ndim != 1 or any(table.dtype[n].shape for n in FIELDS):
        raise InputError(
            f"{path}: this is HDF5, but neither JuPedSim's nor the Jülich archive's, which have a "
            "dataset 'trajectory' of id, frame, x and y; save the tracks as CSV"
        )
    if table.is_virtual or table.external:
        raise InputError(f"{path}: its data lie in other files; copy them into it")
    if len(table) > MOST_POINTS:
        raise InputError(f"{path}: it has over {MOST_POINTS:,} positions; save fewer frames")
    rate = fps or float(np.ravel(table.attrs.get("fps", file.attrs.get("fps", 0)))[0])
    if not 1e-6 <= rate <= 1e6:
        raise InputError(f"{path}: the frame rate is unknown; pass it with --frame-rate")
    rows, metres = table.fields(FIELDS)[:], METRES[unit or "m"]
    values = np.column_stack([rows[name] for name in FIELDS]).astype(float)
    if not len(known := values[(abs(values) < 1e15).all(axis=1)]):
        raise InputError(f"{path}: it holds no trajectories; check the run that wrote it")
    ids = known[:, 0].astype(np.int64)
    tracks = tracks_at(path, ids, known[:, 1] / rate, known[:, 2:] * metres, rate)
    require_human_speeds(tracks, metres)
    if len(known) < len(values):
        tracks.notes.append(f"{path}: left out {len(values) - len(known):,} rows with no position")
    tracks.sways = _text(file.attrs.get("producer", "")) != "JuPedSim"
    if wkt := _text(file.attrs.get("wkt_geometry", "")):
        tracks.plan = plan_of_wkt(wkt)
        both = [shapely.box(*tracks.bounds), tracks.plan.walkable]
        tracks.bounds = tuple(shapely.total_bounds(both).tolist())
    return tracks


def _text(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)
