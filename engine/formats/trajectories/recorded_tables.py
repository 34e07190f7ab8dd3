"""A recording's tables, a piece at a time."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.base.tables import Columns, columns_of, crowds_of, departure_columns, texts
from engine.formats.trajectories.frames import motion_of

if TYPE_CHECKING:
    from engine.formats.trajectories.recorded_run import RecordedRun

PIECE = 1000  # frames of metrics


def trajectories(run: "RecordedRun") -> Iterator[Columns]:
    names = run.choice_names()
    crowds: dict[int, str | None] = {}
    if not run.frames:  # it stopped before the first
        yield columns_of([], frame=int, time=float, id=int, x=float, y=float)
    for number in run.frames:
        frame: Any = run.frame(number)  # a recording's frames have every column
        if frame.number != number:
            continue
        ids, present = frame.ids.tolist(), [choice.name for choice in frame.plan.choices]
        if not crowds.keys() >= {*ids}:
            crowds = dict(zip(ids, crowds_of(run.origins, frame.ids), strict=True))
        shares = dict(zip(present, frame.opinions.T, strict=True))
        absent = np.full(len(ids), np.nan)
        yield motion_of(frame) | {
            "name": texts(map(run.names.get, ids)),
            "radius": frame.radii,
            "choice": texts([*present, None])[frame.choices],
            "group": frame.groups,
            "party": frame.parties,
            **{f"opinion.{name}": shares.get(name, absent) for name in names},
            "crowd": texts(map(crowds.get, ids)),
            **({} if frame.levels is None else {"storey": texts(frame.storeys)}),
        }


def metrics(run: "RecordedRun") -> Iterator[Columns]:
    names = run.metric_names()
    measured = ((number, values) for number in run.frames if (values := run.metrics(number)))
    while True:
        rows = list(itertools.islice(measured, PIECE))
        numbers = np.array([number for number, _ in rows], int)
        yield {"frame": numbers, "time": (numbers / run.fps).round(9)} | {
            f"metrics.{name}" if name in ("frame", "time") else name: np.array(
                [values.get(name, np.nan) for _, values in rows]
            )
            for name in names
        }
        if len(rows) < PIECE:
            return


def departures(run: "RecordedRun") -> Iterator[Columns]:
    yield departure_columns(run.departures(), run.origins)


def actions(run: "RecordedRun") -> Iterator[Columns]:
    rows = [(tick, round(tick * run.dt, 9), *action) for tick, *action in run.actions]
    yield columns_of(rows, tick=int, time=float, action=str, details=object)


TABLES = {table.__name__: table for table in (trajectories, metrics, departures, actions)}
