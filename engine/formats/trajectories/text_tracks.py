"""Trajectories as text: tables with a heading, PeTrack, ETH and UCY, and Vadere's footsteps."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.base.text import read_text
from engine.formats.trajectories.headings import (
    METRES,
    SECONDS,
    UNITS,
    Heading,
    heading_of,
    words_of,
)
from engine.formats.trajectories.sampling import require_human_speeds, tracks_at, usual_step
from engine.formats.trajectories.text_table import TextTable
from engine.formats.trajectories.tracks import Tracks

FOOTSTEP_FPS = 10.0
LONGEST_STEP = 15.0  # s between a person's rows; beyond it the times are hardly seconds

_RATE = re.compile(r"(?:frame\s?rate|fps)[\s:=\"]*(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_UNIT = re.compile(
    r"\bx\s*[/\[(]\s*([a-z]+)\b(?!/)|coordinates\W+in\s+([a-z]+)|\bin\s+(c?m)\b(?!/)", re.IGNORECASE
)
_NAME_THEM = "name the columns in their order, as in --columns frame,id,x,y"


def read_text_tracks(
    path: Path, fps: float | None, unit: str | None, columns: str | Sequence[str] | None
) -> Tracks:
    text = read_text(path, notes=[], unpack=True)  # any code page will do for numbers
    table = TextTable(path, text, headed=bool(columns))
    heading = _stated_heading(table, columns)
    values = table.columns(heading.places) if heading else _guessed_columns(table)
    units = heading.units if heading else {}
    if not len(values["id"]):
        raise InputError(f"{path}: no row has a position; check the program that wrote it")
    ids, (times, rate) = values["id"].astype(np.int64), _times(table, values, units, fps)
    positions = np.column_stack([values["x"], values["y"]])
    footsteps = {"end_t", "end_x", "end_y"} <= values.keys()
    metres = _metres(table, units, unit or ("m" if footsteps else None))
    if footsteps:
        # A step's end comes first, so that the start of the next one overrules it.
        ends = np.column_stack([values["end_x"], values["end_y"]])
        ids, positions = np.tile(ids, 2), np.vstack([ends, positions])
        times, rate = np.append(values["end_t"], times), FOOTSTEP_FPS
    tracks = tracks_at(path, ids, times, positions * metres, rate, resample=footsteps)
    require_human_speeds(tracks, metres)
    tracks.sways, tracks.notes = not footsteps, table.notes + tracks.notes
    return tracks


def _stated_heading(table: TextTable, columns: str | Sequence[str] | None) -> Heading | None:
    """That which the user gives, or the heading row, or a comment that lists the columns."""
    if columns:
        heading = heading_of(words_of(columns) if isinstance(columns, str) else list(columns))
        if heading.lacks:
            raise InputError(
                f"--columns: there is no {' and no '.join(heading.lacks)}; {_NAME_THEM}, "
                "with - for one to pass over"
            )
        return heading
    if table.heading and table.heading.lacks:
        lacking = " and none for ".join(table.heading.lacks)
        raise InputError(f"{table.path}: its heading has no name for {lacking}; {_NAME_THEM}")
    listed = (heading_of(words_of(line)) for line in table.comments[:200])
    complete = (h for h in listed if not h.lacks and 0 in h.places.values())
    return table.heading or next((h for h in complete if max(h.places.values()) < 8), None)


def _guessed_columns(table: TextTable) -> dict[str, Floats]:
    """Id and frame are the first two, in the order in which people take the shorter steps."""
    values = table.columns({"id": 0, "frame": 1, "x": 2, "y": 3})
    first, second, read_as = values["id"], values["frame"], "x,y"
    if table.width == 8 and not values["y"].any():  # obsmat.txt has x, the height and y
        values, read_as = table.columns({"id": 0, "frame": 1, "x": 2, "y": 4}), "x,-,y"
    positions = np.column_stack([values["x"], values["y"]])
    straight, swapped = _mean_step(first, second, positions), _mean_step(second, first, positions)
    if 2 * swapped < straight:
        values["id"], values["frame"] = second, first
    elif math.isfinite(straight) and not 2 * straight < swapped:
        raise InputError(f"{table.path}: it is not clear if id or frame comes first; {_NAME_THEM}")
    order = "id,frame" if values["id"] is first else "frame,id"
    table.notes.append(f"{table.path}: read the columns as {order},{read_as}; --columns overrules")
    return values


def _mean_step(ids: Floats, frames: Floats, positions: Floats) -> float:
    order = np.lexsort((frames, ids))
    steps = np.diff(positions[order], axis=0)[np.diff(ids[order]) == 0]
    return float(np.hypot(*steps.T).mean()) if len(steps) else math.inf


def _times(
    table: TextTable, values: dict[str, Floats], units: dict[str, str], given: float | None
) -> tuple[Floats, float | None]:
    """Each row's time, and the frame rate if the times come from one."""
    path = table.path
    if "t" in values and (given is None or "frame" not in values):
        if given is not None:
            raise InputError(f"{path}: it gives times and no frames; leave --frame-rate out")
        step = usual_step(values["id"], values["t"])
        if units.get("t", "s") not in SECONDS or ("t" not in units and step > LONGEST_STEP):
            raise InputError(
                f"{path}: the unit of time is not clear; name that column t/s or t/ms, in the "
                "file or with --columns"
            )
        return values["t"] * SECONDS[units.get("t", "s")], None
    found = _RATE.search("\n".join(table.comments))
    fps = given if given is not None else float(found[1].replace(",", ".")) if found else 0
    if not 1e-6 <= fps <= 1e6:
        raise InputError(
            f"{path}: the frame rate is unknown; add a line '# framerate: 25 fps', or pass "
            "--frame-rate 25. The frames of ETH and UCY are 25 a second, but 15 in ETH's own 'eth'"
        )
    return values["frame"] / fps, fps


def _metres(table: TextTable, units: dict[str, str], given: str | None) -> float:
    words = ("".join(found).lower() for found in _UNIT.findall("\n".join(table.comments)))
    stated = {units[role] for role in "xy" if role in units}
    stated = {given} if given else stated or {UNITS.get(w, w) for w in words} & {*METRES, "px"}
    if not stated:
        table.notes.append(f"{table.path}: took the lengths for metres; --unit overrules")
        return 1.0
    if len(stated) > 1 or not stated <= METRES.keys():
        raise InputError(
            f"{table.path}: its lengths are in {' and '.join(sorted(stated))}; give them all in "
            f"one of {', '.join(METRES)}, and say which with --unit"
        )
    return METRES[stated.pop()]
