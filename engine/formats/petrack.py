"""Reading PeTrack's text trajectories: a header of # lines, then `id frame x y ...`."""

import contextlib
import math
import re
import statistics
import warnings
from pathlib import Path

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError
from engine.base.text import read_text
from engine.formats.trajectories import Frame, Plan, Trajectories

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001}
SWAY = 0.4  # s before and after, over which a heading is taken; heads sway with each step
MOST_FRAMES = 10_000_000

_RATE = re.compile(r"frame\s?rate[\s:=\"]*(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_UNIT = re.compile(
    r"\bx\s*[/\[(]\s*([a-z]+)\b(?!/)|coordinates\W+in\s+([a-z]+)|\bin\s+(c?m)\b(?!/)", re.IGNORECASE
)
_SPELLED = {"metres": "m", "meters": "m", "centimetres": "cm", "centimeters": "cm"}
_NAMES = ("id", "frame", "x", "y")
_COLUMNS = "write id, frame, x and y on each line, and # before any other text"


class PetrackFile(Trajectories):
    sways = True

    def __init__(self, path: Path, fps: float | None = None, unit: str | None = None) -> None:
        self.path, self.title, self._plan = path, path.stem, Plan()
        text = read_text(path, notes=[])  # any code page will do, since only numbers are kept
        lines = [line.strip(' \t",;\xa0') for line in text.split("\n")]
        rows = _rows(lines, path)
        header = "\n".join(line for line in lines if line.startswith("#"))
        self.fps = _frame_rate(header, fps, path)
        rows = rows[:, _column_order(header, path)]
        # A file that keeps every n-th frame is one of a lower rate.
        if len(steps := np.diff(np.unique(rows[:, 1])).astype(np.int64)) > 1:
            step = int(np.gcd.reduce(steps))
            rows[:, 1], self.fps = rows[:, 1] // step, self.fps / step
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        ids, frames = rows[:, :2].T.astype(np.int64)
        if len(twice := np.flatnonzero((np.diff(ids) == 0) & (np.diff(frames) == 0))):
            raise InputError(
                f"{path}: person {ids[twice[0]]} stands twice in frame {frames[twice[0]]}; "
                "keep one of the lines"
            )
        self.frames = range(frames.min(), frames.max() + 1)
        if len(self.frames) > MOST_FRAMES:
            raise InputError(f"{path}: it spans {len(self.frames):,} frames; {_COLUMNS}")
        positions = rows[:, 2:] * _metres(header, unit, path)
        self.bounds = (*positions.min(axis=0).tolist(), *positions.max(axis=0).tolist())
        self._last_seen = frames[np.append(np.diff(ids) != 0, True)]
        headings = _headings(ids, positions, max(1, round(SWAY * self.fps)))
        order = np.argsort(frames, kind="stable")
        self._frames, self._columns = frames[order], (ids[order], positions[order], headings[order])

    def frame(self, number: int) -> Frame:
        rows = slice(*np.searchsorted(self._frames, [number, number + 1]))
        ids, positions, headings = (column[rows].copy() for column in self._columns)
        return Frame(number, number / self.fps, self._plan, ids, positions, headings)

    def last_seen(self) -> Ints:
        return self._last_seen


def _rows(lines: list[str], path: Path) -> Floats:
    try:
        with warnings.catch_warnings(action="ignore"):  # of a file with no rows
            rows = np.loadtxt(lines, ndmin=2)[:, :4]
        if rows.shape[1] == 4 and (abs(rows) < 1e15).all() and not (rows[:, :2] % 1).any():
            return rows
    except ValueError:
        pass
    # Line by line, which takes what a spreadsheet saves and names the line at fault.
    content = ((number, line.partition("#")[0]) for number, line in enumerate(lines, 1))
    found = {number: _leading_numbers(line) for number, line in content if line.strip()}
    if not found:
        raise InputError(f"{path}: it holds no trajectories; {_COLUMNS}")
    # With a cell missing, the height would pass for y.
    needed = 5 if statistics.median_high(map(len, found.values())) >= 5 else 4
    for number, row in found.items():
        if len(row) < needed or row[0] % 1 or row[1] % 1:
            raise InputError(
                f"{path}, line {number}: {lines[number - 1][:50]!r} is not a whole row of a "
                f"PeTrack trajectory; {_COLUMNS}"
            )
    return np.array([row[:4] for row in found.values()])


def _leading_numbers(line: str) -> list[float]:
    line = line.replace('"', "").strip()
    words = re.split(r"\s*;\s*|\s+", line)
    if len(words) == 1 or words[0].endswith(","):
        words = line.split(",")
    numbers: list[float] = []
    with contextlib.suppress(ValueError):
        for number in (float(word.replace(",", ".")) for word in words[:5]):
            if len(numbers) < 4 and not abs(number) < 1e15:
                break
            numbers.append(number)
    return numbers


def _column_order(header: str, path: Path) -> list[int]:
    """Where id, frame, x and y stand, if a line of the header names them in another order."""
    for line in header.lower().split("\n"):
        names = re.findall(r"[a-z_]+", re.sub(r"/\s*\w+|\(.*?\)|\[.*?\]", "", line))
        if {*_NAMES} <= {*names[:6]} and names[0] in _NAMES:
            if {*names[:4]} != {*_NAMES} or {*names[:2]} != {"id", "frame"}:
                raise InputError(f"{path}: its columns are {' '.join(names)}; {_COLUMNS}")
            return [names.index(name) for name in _NAMES]
    return [0, 1, 2, 3]


def _frame_rate(header: str, given: float | None, path: Path) -> float:
    found = _RATE.search(header)
    fps = given if given is not None else float(found[1].replace(",", ".")) if found else 0
    if not 0 < fps < math.inf:
        raise InputError(
            f"{path}: the frame rate is unknown; "
            "add a line '# framerate: 25 fps', or pass --frame-rate 25"
        )
    return fps


def _metres(header: str, given: str | None, path: Path) -> float:
    words = ("".join(found).lower() for found in _UNIT.findall(header))
    stated = {_SPELLED.get(word, word) for word in words} & METRES.keys()
    unit = given or (stated.pop() if len(stated) == 1 else None)
    if unit not in METRES:
        raise InputError(
            f"{path}: the unit of length is not clear; "
            "add a line '# id frame x/cm y/cm' or '# id frame x/m y/m', or pass --unit cm"
        )
    return METRES[unit]


def _headings(ids: Ints, positions: Floats, reach: int) -> Floats:
    """The rows come person by person, in the order of time."""
    row = np.arange(len(ids))
    before = np.maximum(row - reach, np.searchsorted(ids, ids))
    after = np.minimum(row + reach, np.searchsorted(ids, ids, "right") - 1)
    steps = positions[after] - positions[before]
    return steps / np.maximum(np.hypot(*steps.T), 1e-12)[:, None]
