"""How groups walk, measured from tracks alone, so that filmed and simulated people are alike."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints

WALKING = 0.4  # m/s; a group that is slower stands, and has no front
ABREAST = np.sin(np.radians(30))
MET, BRUSHED = 2.0, 0.5  # m between two strangers' centres


class Moment(NamedTuple):
    """The people in view, with the group that each belongs to and its full size."""

    person: Ints
    group: Ints
    size: Ints
    position: Floats
    velocity: Floats


class Shapes:
    """Samples by the size of the group: one for each member at each moment."""

    def __init__(self, runs: Iterable[Iterable[Moment]]) -> None:
        self.speed: dict[int, list[float]] = defaultdict(list)
        self.spacing: dict[int, list[float]] = defaultdict(list)  # to the nearest other member
        self.abreast: dict[int, list[bool]] = defaultdict(list)  # of that member
        self.offsets: dict[int, list[Floats]] = defaultdict(list)  # from the centre: left, ahead
        self.middle_behind: list[float] = []  # the two on its flanks, in a triple
        self.closest: list[float] = []  # for each two strangers who met
        for moments in runs:
            closest: dict[tuple[int, int], float] = {}
            for moment in moments:
                self._add_groups(moment)
                _note_meetings(moment, closest)
            self.closest += closest.values()

    def speed_ratio(self, size: int) -> float:
        return float(np.mean(self.speed[size]) / np.mean(self.speed[1]))

    def brushing(self) -> float:
        """The share of strangers who meet that all but touch."""
        return float(np.mean(np.less(self.closest, BRUSHED)))

    def _add_groups(self, moment: Moment) -> None:
        for group in np.unique(moment.group):
            rows = np.flatnonzero(moment.group == group)
            size, velocity = len(rows), moment.velocity[rows].mean(axis=0)
            if size != moment.size[rows[0]] or (speed := float(np.hypot(*velocity))) < WALKING:
                continue
            self.speed[size].append(speed)
            if size > 1:
                axes = np.array([[-velocity[1], velocity[0]], velocity]) / speed
                spots = moment.position[rows]
                self._add_shape((spots - spots.mean(axis=0)) @ axes.T)

    def _add_shape(self, offsets: Floats) -> None:
        size, steps = len(offsets), offsets[:, None] - offsets
        distances = np.linalg.norm(steps, axis=2) + np.diag(np.full(size, np.inf))
        nearest = np.arange(size), distances.argmin(axis=1)
        self.spacing[size] += distances[nearest].tolist()
        self.abreast[size] += (
            np.abs(steps[nearest][:, 1]) <= ABREAST * distances[nearest]
        ).tolist()
        self.offsets[size].extend(offsets)
        if size == 3:
            right, middle, left = offsets[offsets[:, 0].argsort(), 1]
            self.middle_behind.append((left + right) / 2 - middle)


def _note_meetings(moment: Moment, closest: dict[tuple[int, int], float]) -> None:
    distances = np.linalg.norm(moment.position[:, None] - moment.position, axis=2)
    strangers = moment.group[:, None] < moment.group
    for i, j in np.argwhere(strangers & (distances < MET)):
        pair = moment.person[i], moment.person[j]
        closest[pair] = min(closest.get(pair, MET), distances[i, j])
