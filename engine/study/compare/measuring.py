"""The figures of a set of tracks, filmed or simulated. docs/comparing.md gives the method."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Bools, Floats, Ints
from engine.formats.trajectories import Tracks

STEADY = (0.2, 0.8)  # figures are taken while this part of the crowd passes
STRIDE = 0.5  # s before and after, over which a velocity is taken, so that steps even out
COURSE = 1.0  # s before and after, over which the course is taken
TOO_CLOSE = 0.3  # m between centres
OPPOSED = -0.5  # the cosine between the courses of oncomers, at most
UNITS = {
    "people": "",
    "flow": "1/s",
    "speed": "m/s",
    "density": "1/m²",
    "spacing": "m",
    "oncomers": "%",
    "sway": "m/s",
}


class Gauges(NamedTuple):
    """Where to measure, by name. An area is only its walkable part."""

    lines: Mapping[str, Floats]
    areas: Mapping[str, BaseGeometry]


class Samples(NamedTuple):
    """A row for each person in an area in each frame."""

    times: Floats
    speeds: Floats
    company: Ints  # how many are in the area
    densities: Floats
    spacings: Floats
    steady: Bools


class Measurement:
    """`figures` has keys such as "flow.door": a key of UNITS, and a line's or an area's name."""

    def __init__(self, tracks: Tracks, gauges: Gauges) -> None:
        self.tracks = tracks
        self.passages = {name: crossing_times(tracks, line) for name, line in gauges.lines.items()}
        self.samples: dict[str, Samples] = {}
        self.figures: dict[str, float] = {}
        velocities, courses = tracks.velocities(STRIDE), tracks.headings(COURSE)
        self._speeds = np.hypot(*velocities.T)
        self._sways = abs(velocities[:, 0] * courses[:, 1] - velocities[:, 1] * courses[:, 0])
        self._spacings, self._met = _neighbours(tracks, courses)
        inside = {
            name: np.flatnonzero(shapely.intersects_xy(area, *tracks.positions.T))
            for name, area in gauges.areas.items()
        }
        for name, rows in inside.items():
            if name not in self.passages:
                self.passages[name] = _visit_times(tracks, rows)
        for name, times in self.passages.items():
            figures = {"people": float(len(times)), "flow": _steady_flow(times)}
            if name in inside:
                figures |= self._of_area(name, inside[name], gauges.areas[name].area)
            self.figures |= {f"{kind}.{name}": value for kind, value in figures.items()}

    def _of_area(self, name: str, rows: Ints, size: float) -> dict[str, float]:
        tracks, (start, end) = self.tracks, steady_span(self.passages[name])
        _, frame, counts = np.unique(tracks.numbers[rows], return_inverse=True, return_counts=True)
        times, company = tracks.times[rows], counts[frame]
        steady = (times >= start) & (times <= end)
        self.samples[name] = Samples(
            times, self._speeds[rows], company, company / size, self._spacings[rows], steady
        )
        if not steady.any():
            return dict.fromkeys(("speed", "density", "spacing", "oncomers", "sway"), math.nan)
        rows, frames = rows[steady], np.floor(end * tracks.fps) - np.ceil(start * tracks.fps) + 1
        spacings = self._spacings[rows][np.isfinite(self._spacings[rows])]
        return {
            "speed": float(np.average(self._speeds[rows], weights=1 / company[steady])),
            "density": float(len(rows) / max(frames, 1) / size),
            "spacing": float(np.median(spacings)) if len(spacings) else math.nan,
            "oncomers": 100 * float(self._met[rows].mean()),
            "sway": float(self._sways[rows].mean()),
        }


def crossing_times(tracks: Tracks, line: Floats) -> Floats:
    """When each person first crosses a line, in either direction. The times are sorted."""
    start, along = line[:2], line[2:] - line[:2]
    points, times = tracks.positions - start, tracks.times
    side = points @ (-along[1], along[0])
    steps = np.flatnonzero(tracks.walked & np.diff(side > 0))
    share = side[steps] / (side[steps] - side[steps + 1])
    met = points[steps] + share[:, None] * (points[steps + 1] - points[steps])
    within = (met @ along >= 0) & (met @ along <= along @ along)
    steps, share = steps[within], share[within]
    when = times[steps] + share * (times[steps + 1] - times[steps])
    return np.sort(when[np.unique(tracks.ids[steps], return_index=True)[1]])


def steady_span(passages: Floats) -> tuple[float, float]:
    if len(passages) < 2:
        return math.nan, math.nan
    start, end = np.quantile(passages, STEADY)
    return float(start), float(end)


def _steady_flow(passages: Floats) -> float:
    start, end = steady_span(passages)
    gaps = (STEADY[1] - STEADY[0]) * (len(passages) - 1)
    return gaps / (end - start) if end > start else math.nan


def _visit_times(tracks: Tracks, rows: Ints) -> Floats:
    """The middle of each person's stay in an area, sorted."""
    _, person, counts = np.unique(tracks.ids[rows], return_inverse=True, return_counts=True)
    return np.sort(np.bincount(person, tracks.times[rows]) / counts)


def _neighbours(tracks: Tracks, courses: Floats) -> tuple[Floats, Bools]:
    """For each row: the distance to the nearest other, and whether an oncomer is too close."""
    apart = 2 * np.hypot(*np.ptp(tracks.positions, axis=0)) + 1  # so that frames never meet
    points = np.column_stack([tracks.positions, (tracks.numbers - tracks.frames.start) * apart])
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    spacings = tree.query(points, [2], distance_upper_bound=apart / 2)[0][:, 0]
    pairs = tree.query_pairs(TOO_CLOSE, output_type="ndarray")
    met = np.zeros(len(points), bool)
    met[pairs[(courses[pairs[:, 0]] * courses[pairs[:, 1]]).sum(axis=1) < OPPOSED]] = True
    return spacings, met
