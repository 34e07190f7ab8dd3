"""One pass through the frames that keeps what the figures need, in bounded memory."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import shapely

from engine.base.arrays import Floats, Ints
from engine.base.progress import progress_bar
from engine.formats.trajectories import Frame, RecordedRun, Trajectories
from engine.record.scenery import panels_for, side_by_side

MOST_ROWS, MOST_FRAMES = 3_000_000, 3000  # beyond these, only every so many frames are read
MOST_PATHS, MOST_OPINIONS = 400, 100  # people who get a line of their own
CELL, MOST_CELLS = 0.5, 250  # the density map's grid: m, and cells along its longer side
GROUP_SIZES = {"alone": 1, "in twos": 2, "in 3 or 4": 3, "in 5 to 9": 5, "in 10 or more": 10}


class Digest:
    def __init__(self, source: Trajectories) -> None:
        source.require_frames()
        self.source, self.run = source, source if isinstance(source, RecordedRun) else None
        self.choices = self.run.choice_names() if self.run else []
        self.summary = (self.run.summary if self.run else None) or {}
        self.departures = self.run.departures() if self.run else []
        last = source.frame(source.frames[-1])
        self.panels, self.last = panels_for(last), side_by_side(last)  # maps show every storey
        self.plan, self.bounds = self.last.plan, self.panels.box if self.panels else source.bounds
        first = source.frame(source.frames[0]).plan
        self.restaged = first is not last.plan and not (
            first.building
            and last.plan.building
            and first.building.tables == last.plan.building.tables
        )
        probes = [source.frame(n) for n in source.frames[:: len(source.frames) // 16 + 1]]
        rows = sum(len(frame.ids) for frame in probes) / len(probes) * len(source.frames)
        self.stride = math.ceil(max(rows / MOST_ROWS, len(source.frames) / MOST_FRAMES))
        self.times: list[float] = []
        self.present: list[int] = []
        self.opinion_bands: list[Floats] = []  # rows: mean, 10th and 90th percentile
        self.by_group_size: list[Ints] = []
        self.metrics: dict[str, dict[float, float]] = defaultdict(dict)
        self._tracks: list[Floats] = []  # rows: id, time, x, y, choice, first choice's share
        self._luck = 1.0  # those whose lot is below this have their tracks kept
        self._kept: set[int] = set()
        self._lay_grid()
        numbers = source.frames[:: self.stride]
        with progress_bar(len(numbers), unit="frame") as bar:
            for number in numbers:
                self._take(side_by_side(source.frame(number)))
                bar.update()

    def tracks(self) -> dict[int, Floats]:
        """Rows (time, x, y, choice, share) of everyone or, in a large crowd, of a fair sample."""
        rows = np.vstack(self._tracks)
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        ids, starts = np.unique(rows[:, 0].astype(int), return_index=True)
        return dict(zip(ids.tolist(), np.split(rows[:, 1:], starts[1:]), strict=False))

    def density(self) -> Floats:
        """Mean persons per m² of floor in each cell, by (x, y). NaN where there is no floor."""
        x, y = np.meshgrid(self.edges[0][:-1], self.edges[1][:-1], indexing="ij")
        area = np.full(x.shape, self.cell**2)
        if (floor := self.plan.walkable) is not None:
            floor = shapely.make_valid(floor)
            shapely.prepare(floor)
            cells = shapely.box(x, y, x + self.cell, y + self.cell)
            cut = shapely.intersects(floor, cells) & ~shapely.contains(floor, cells)
            area[~shapely.intersects(floor, cells)] = 0
            area[cut] = shapely.area(shapely.intersection(cells[cut], floor))
        area[area < self.cell**2 / 20] = np.nan  # in a sliver, one person would be a crush
        return self._visits / len(self.times) / area

    def _lay_grid(self) -> None:
        low, high = np.reshape(self.bounds, (2, 2))
        self.cell = CELL * math.ceil(max(high - low) / CELL / MOST_CELLS or 1)
        counts = np.maximum(np.ceil((high - low) / self.cell - 1e-4), 1).astype(int)
        self.edges = [low[axis] + self.cell * np.arange(counts[axis] + 1) for axis in (0, 1)]
        self._origin, self._visits = low, np.zeros(counts)

    def _take(self, frame: Frame) -> None:
        self.times.append(frame.time)
        self.present.append(len(frame.ids))
        cells = ((frame.positions - self._origin) // self.cell).astype(int)
        np.add.at(self._visits, tuple(cells.clip(0, np.subtract(self._visits.shape, 1)).T), 1)
        choice = share = np.full(len(frame.ids), np.nan)
        if self.run:
            choice, share = self._take_minds(frame)
            for name, value in self.run.metrics(frame.number).items():
                self.metrics[name][frame.time] = value
        moment = np.full(len(frame.ids), frame.time)
        self._keep_tracks(np.column_stack([frame.ids, moment, frame.positions, choice, share]))

    def _take_minds(self, frame: Any) -> tuple[Ints, Floats]:
        places = [self.choices.index(choice.name) for choice in frame.plan.choices]
        opinions = np.full((len(frame.ids), len(self.choices)), np.nan)
        opinions[:, places] = frame.opinions
        band = np.full((3, len(self.choices)), np.nan)
        if frame.opinions.size:
            band[0, places] = frame.opinions.mean(axis=0)
            band[1:, places] = np.percentile(frame.opinions, [10, 90], axis=0)
        self.opinion_bands.append(band)
        sizes = np.unique(frame.groups, return_counts=True)[1]
        kinds = np.searchsorted(list(GROUP_SIZES.values()), sizes, "right") - 1
        self.by_group_size.append(np.bincount(kinds, sizes, len(GROUP_SIZES)))
        share = opinions[:, 0] if self.choices else np.full(len(frame.ids), np.nan)
        return np.array([*places, -1])[frame.choices], share

    def _keep_tracks(self, rows: Floats) -> None:
        """Whenever too many are kept, the bar is lowered for all, so latecomers count alike."""
        self._tracks.append(rows[lot_of(rows[:, 0]) < self._luck])
        self._kept.update(self._tracks[-1][:, 0].tolist())
        if len(self._kept) > MOST_PATHS:
            self._luck = float(np.sort(lot_of(list(self._kept)))[MOST_PATHS])
            rows = np.vstack(self._tracks)
            self._tracks = [rows[lot_of(rows[:, 0]) < self._luck]]
            self._kept = set(self._tracks[0][:, 0].tolist())

    @property
    def sampled(self) -> bool:
        return self._luck < 1


def lot_of(ids: Any) -> Floats:
    """A number from 0 to 1 for each id, spread evenly over any run of ids."""
    return np.multiply(ids, 0.6180339887498949) % 1
