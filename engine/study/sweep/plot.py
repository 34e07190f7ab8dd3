"""A sweep's figure: means with intervals for one key, a heat map for two, and panels for more."""

import itertools
import json
import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from engine.base.errors import plural
from engine.base.palette import choice_colour
from engine.study.figures import GREY, INK, rendered, short, styled_figure
from engine.study.sweep.keeping import family_of
from engine.study.sweep.results import Mean, Results
from engine.study.sweep.study import Study

MOST_PANELS, MOST_TICKS, MOST_WRITTEN = 16, 14, 9  # the last: cells a side that get their numbers
Grid = list[list[Mean]]


def plot(results: Results, column: str) -> dict[str, bytes]:
    """The figure as a file of each kind."""
    study, means = results.study, results.means(column)
    keys = [key for key, values in study.varied.items() if len(values) > 1]
    with styled_figure(6.8, 4.4) as figure:
        if not study.is_grid and study.varied:
            _scatters(figure, study, means, _metric_label(study, column))
        elif len(keys) < 2:
            key = next(iter(keys or study.varied), "")
            _intervals(figure.add_subplot(ylabel=_metric_label(study, column)), study, key, means)
        else:
            _heat_maps(figure, study, keys, means, _metric_label(study, column))
        seeds = len(study.seeds)
        method = "Wilson" if results.is_yes_or_no(column) else "Student's t"
        about = (
            f"means of {seeds} seeds, with 95 % intervals ({method})" if seeds > 1 else "one seed"
        )
        if not study.is_grid:
            about = f"each dot is a point, with {plural(seeds, 'seed')}"
        elif any(len(mean.samples) < seeds for mean in means):
            about += "\nn counts the runs that have a value, where some have none"
        figure.suptitle(f"{short(study.title)}: {about}", size=9.5)
        return rendered(figure)


def _intervals(axes: Axes, study: Study, key: str, means: list[Mean]) -> None:
    values = study.varied.get(key, ["all runs"])
    numeric = all(type(value) in (int, float) for value in values)
    x = np.array(values if numeric else range(len(values)), float)
    beside = ScaledTranslation(0.09, 0, axes.figure.dpi_scale_trans)  # or the bar hides the runs
    for place, mean in zip(x, means, strict=True):
        (runs,) = axes.plot([place] * len(mean.samples), mean.samples, ".", color=GREY, alpha=0.6)
        runs.set_transform(axes.transData + beside)
        if len(mean.samples) < len(study.seeds):
            where = axes.get_xaxis_transform()
            axes.text(place, 1, f"n = {len(mean.samples)}", transform=where, ha="center", size=8)
    order = np.argsort(x)
    value, low, high = np.array([mean.estimate for mean in means])[order].T
    spread = np.abs([value - low, high - value])
    axes.errorbar(
        x[order], value, spread, fmt="o-" if numeric else "o", capsize=3, c=choice_colour(5)
    )
    axes.set_xlabel(_key_label(study, key))
    axes.update_datalim(np.column_stack([x, x]), updatey=False)
    if not numeric:
        _name_ticks(axes.xaxis, values)
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif x.min() > 0 and x.max() / x.min() >= 50 and np.median(x) < x.max() / 4:
        axes.set_xscale("log")
        axes.minorticks_off()
        _name_ticks(axes.xaxis, values, x)
    elif len(x) <= MOST_TICKS and np.diff(x[order]).min(initial=np.inf) > np.ptp(x) / 20:
        _name_ticks(axes.xaxis, values, x)


def _scatters(figure: Figure, study: Study, means: list[Mean], label: str) -> None:
    """For points that are no grid: the means against each key in turn."""
    keys = list(study.varied)[:MOST_PANELS]
    columns = math.ceil(math.sqrt(len(keys)))
    rows = math.ceil(len(keys) / columns)
    figure.set_size_inches(3.4 * columns + 2.4, 2.8 * rows + 1)
    for panel, key in enumerate(keys):
        axes = figure.add_subplot(rows, columns, panel + 1, xlabel=_key_label(study, key))
        x = [point[key] for point in study.points]
        if not all(type(value) in (int, float) for value in x):
            x = list(map(_text, x))
        axes.plot(x, [mean.estimate.value for mean in means], ".", color=choice_colour(5))
    figure.supylabel(label, size=9.5)


def _heat_maps(
    figure: Figure, study: Study, keys: list[str], means: list[Mean], label: str
) -> None:
    across, up, *others = (study.varied[key] for key in keys)
    panels = list(itertools.product(*others))
    shown, columns = panels[:MOST_PANELS], math.ceil(math.sqrt(min(len(panels), MOST_PANELS)))
    rows = math.ceil(len(shown) / columns)
    if others:
        figure.set_size_inches(5.2 * columns + 1, 4 * rows)
    if len(shown) < len(panels):
        figure.supxlabel(
            f"The first {len(shown)} of {len(panels)} panels; means.csv has all", size=9
        )
    known = [mean.estimate.value for mean in means if mean.samples] or [0.0]
    scale = Normalize(min(known), max(known))
    for panel, fixed in enumerate(shown):
        axes = figure.add_subplot(rows, columns, panel + 1)
        cells = means[panel :: len(panels)]
        grid = [cells[row :: len(up)] for row in range(len(up))]
        colours = np.array([[mean.estimate.value for mean in row] for row in grid])
        image = axes.imshow(colours, "viridis", scale, origin="lower", aspect="auto")
        axes.set(xlabel=_key_label(study, keys[0]), ylabel=_key_label(study, keys[1]))
        axes.grid(False)
        _name_ticks(axes.xaxis, across)
        _name_ticks(axes.yaxis, up)
        settings = (f"{short(k, 50)} = {_text(v)}" for k, v in zip(keys[2:], fixed, strict=True))
        axes.set_title("\n".join(settings), size=9)
        if max(len(across), len(up)) <= MOST_WRITTEN:
            _write_numbers(axes, grid, scale, len(study.seeds))
    figure.colorbar(image, ax=figure.axes, label=label)


def _write_numbers(axes: Axes, grid: Grid, scale: Normalize, seeds: int) -> None:
    largest = max(abs(scale.vmin or 0), abs(scale.vmax or 0)) or 1
    digits = min(max(2 - math.floor(math.log10(largest)), 0), 2 if largest >= 0.1 else 9)
    for (y, row), x in itertools.product(enumerate(grid), range(len(grid[0]))):
        estimate, count = row[x].estimate, len(row[x].samples)
        value, low, high = (f"{number:.{digits}f}" for number in estimate)
        dark = count and scale.vmin != scale.vmax and scale(estimate.value) > 0.6
        style: Any = {"color": INK if dark or not count else "white", "ha": "center"}
        interval = f"{low} to {high}" if estimate.low < estimate.high else "in every run"
        notes = [interval] * (count > 1) + [f"n = {count}"] * (count < seeds)
        axes.text(x, y, value if count else "–", va="bottom" if notes else "center", **style)
        size = 7 if len(row) < 7 else 5.5
        axes.annotate(
            "\n".join(notes),
            (x, y),
            (0, -2),
            textcoords="offset points",
            va="top",
            size=size,
            **style,
        )


def _name_ticks(axis: Any, values: list[Any], places: Any = None) -> None:
    every = math.ceil(len(values) / MOST_TICKS)
    labels = [_text(value) for value in values[::every]]
    crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 64
    style = {"rotation": 30, "ha": "right"} if crowded else {}
    axis.set_ticks((range(len(values)) if places is None else places)[::every], labels, **style)


def _text(value: Any) -> str:
    if type(value) is float:
        return f"{value:g}"
    return short(value if isinstance(value, str) else json.dumps(value), 24)


def _key_label(study: Study, key: str) -> str:
    return _with_unit(key, study.units.get(key, ""))


def _metric_label(study: Study, column: str) -> str:
    unit = study.units.get(family_of(column.removeprefix("metrics.")), "")
    unit = "s" if column in ("time", "evacuation_time") else unit
    return _with_unit(column, unit)


def _with_unit(name: str, unit: str) -> str:
    return short(name, 50) + (f" ({short(unit)})" if unit else "")
