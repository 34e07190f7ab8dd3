"""Writing CSV that a spreadsheet opens safely, and trajectories as such tables."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from engine.base.whole_files import whole_file
from engine.formats.trajectories import Frame, RecordedRun, Trajectories

Rows = Iterator[Sequence[Any]]


def cell(value: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe. NaN is left empty."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return None if isinstance(value, float) and math.isnan(value) else value


def write_table(path: Path, rows: Iterable[Iterable[Any]]) -> None:
    """The rows' text must have been through `cell`."""
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)


def tables_of(source: Trajectories) -> dict[str, Callable[[Any], Rows]]:
    """What yields the rows of each file, heading first."""
    tables: dict[str, Callable[[Any], Rows]] = {"trajectories.csv": _trajectories}
    if isinstance(source, RecordedRun):
        tables |= {"metrics.csv": _metrics, "departures.csv": _departures, "actions.csv": _actions}
    return tables


def _trajectories(source: Trajectories) -> Rows:
    heading = ["frame", "time", "id", "x", "y", "heading_x", "heading_y"]
    if isinstance(source, RecordedRun):
        names = source.choice_names()
        heading += ["name", "radius", "choice", "group", "party", *(f"opinion.{n}" for n in names)]
    yield heading
    for number in source.frames:
        if (frame := source.frame(number)).number != number:
            continue
        columns = [frame.ids.tolist(), *frame.positions.T.tolist(), *frame.headings.T.tolist()]
        if isinstance(source, RecordedRun):
            columns.append([cell(source.names.get(agent)) for agent in columns[0]])
            columns += _states(frame, names)
        moment = (number, round(frame.time, 9))
        yield from (moment + row for row in zip(*columns, strict=True))


def _states(frame: Frame, names: list[str]) -> list[list[Any]]:
    held: Any = frame  # a recording's frames have every column
    present = [choice.name for choice in frame.plan.choices]
    labels = [*map(cell, present), None]
    shares = dict(zip(present, held.opinions.T.tolist(), strict=True))
    return [
        held.radii.tolist(),
        [labels[choice] for choice in held.choices.tolist()],
        held.groups.tolist(),
        held.parties.tolist(),
        *(shares.get(name, [None] * len(frame.ids)) for name in names),
    ]


def _metrics(run: RecordedRun) -> Rows:
    names = run.metric_names()
    yield ["frame", "time", *map(cell, names)]
    for number in run.frames:
        if values := run.metrics(number):
            yield [number, round(number / run.fps, 9), *(cell(values.get(name)) for name in names)]


def _departures(run: RecordedRun) -> Rows:
    yield ["id", "time", "exit", "party"]
    for agent, time, exit, party in run.departures():
        yield [agent, round(time, 9), cell(exit), party]


def _actions(run: RecordedRun) -> Rows:
    yield ["tick", "time", "action", "details"]
    for tick, name, details in run.actions:
        yield [tick, round(tick * run.dt, 9), cell(name), cell(details)]
