"""A film beside its simulation, drawn."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from engine.base.arrays import Floats
from engine.base.whole_files import write_whole
from engine.formats.trajectories import Tracks
from engine.record.folders import file_name
from engine.study.compare.comparing import Agreement
from engine.study.compare.measuring import Gauges, Samples, steady_span
from engine.study.figures import INK, KINDS, legend_below, rendered, short, styled_figure

REAL: dict[str, Any] = {"color": INK, "lw": 1.3}
SIMULATED = REAL | {"color": "#d55e00", "alpha": 0.6}
WAYS = ("#009e73", "#0072b2", "#cc79a7", "#e69f00")
MOST_PATHS, MOST_GAUGES = 400, 12
SMOOTHING = 2.0  # s, over which the curves in time are averaged


def file_names(gauges: Gauges) -> list[str]:
    """Those that `write_pictures` will write."""
    return [f"{stem}.{kind}" for stem, _ in _subjects(gauges) for kind in KINDS]


def write_pictures(agreement: Agreement, folder: Path) -> None:
    for stem, gauge in _subjects(agreement.gauges):
        with styled_figure(*((10, 5.8) if gauge in agreement.film.samples else (6, 4))) as figure:
            if gauge is None:
                _paths(figure, agreement)
            else:
                _curves(figure, agreement, gauge)
            for kind, content in rendered(figure).items():
                write_whole(folder / f"{stem}.{kind}", content)


def _subjects(gauges: Gauges) -> list[tuple[str, str | None]]:
    """Each picture's file, less its ending, and the line or area that it is about."""
    names = list(dict.fromkeys([*gauges.lines, *gauges.areas]))[:MOST_GAUGES]
    return [("figures/paths", None), *((f"figures/at_{file_name(name)}", name) for name in names)]


def _paths(figure: Figure, agreement: Agreement) -> None:
    plan, gauges = agreement.plan, agreement.gauges
    low, high = np.reshape(agreement.film.tracks.bounds, (2, 2)) + np.array([[-1], [1]])
    width, height = high - low
    if wide := width > 1.6 * height:
        figure.set_size_inches(9, 2 * max(8 * height / width, 1) + 1.2)
    else:
        figure.set_size_inches(np.clip(10 * width / height, 3, 16) + 1.2, 6)
    figure.set_layout_engine("compressed")
    panels = figure.subplots(1 + wide, 2 - wide, sharex=True, sharey=True)
    walls = [*plan.thin_walls.reshape(-1, 2, 2), *_rings(plan.walkable)]
    marks = [line.reshape(2, 2) for line in gauges.lines.values()]
    marks += [ring for area in gauges.areas.values() for ring in _rings(area)]
    # The four colours centre on the film's main ways, so that no stream is split between two.
    axis = np.angle(np.exp(4j * _ways(_walks(agreement.film.tracks))).sum()) / 4
    shown = {"Real": agreement.film, "Simulated, first seed": agreement.simulations[0]}
    for axes, (title, measured) in zip(panels, shown.items(), strict=True):
        paths = _walks(measured.tracks)
        colours = np.take(WAYS, np.round((_ways(paths) - axis) / np.pi * 2).astype(int) % 4)
        axes.add_collection(LineCollection(paths, colors=colours, linewidths=0.6, alpha=0.5))
        axes.add_collection(LineCollection(walls, colors=INK, linewidths=1.4))
        axes.add_collection(LineCollection(marks, colors=INK, linewidths=1, linestyles="--"))
        axes.set(title=title, aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.label_outer()
        axes.grid(False)
    figure.supxlabel("Colour: the way walked. Dashed: where it is measured.", fontsize=9)
    figure.draw_without_rendering()  # with a fixed aspect, one layout leaves the titles cut off


def _rings(area: shapely.Geometry | None) -> list[Floats]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]


def _walks(tracks: Tracks) -> list[Floats]:
    walks = np.split(tracks.positions, np.flatnonzero(~tracks.walked) + 1)
    return walks[:: -(-len(walks) // MOST_PATHS)]


def _ways(paths: list[Floats]) -> Floats:
    """The angle from each path's start to its end."""
    return np.angle([complex(*(path[-1] - path[0])) for path in paths])


def _curves(figure: Figure, agreement: Agreement, name: str) -> None:
    has_area = name in agreement.film.samples
    panels = figure.subplot_mosaic("ABC;DDE" if has_area else "A")
    figure.suptitle(f"At '{short(name)}'. Shaded: while the middle 60 % of the real people pass")
    for measured in reversed([agreement.film, *agreement.simulations]):
        style = REAL if measured is agreement.film else SIMULATED
        times = measured.passages[name]
        panels["A"].plot(times, np.arange(1, len(times) + 1), drawstyle="steps-post", **style)
        if has_area:
            _of_area(panels, measured.samples[name], style)
    for key, label in zip("ABC", ("people past", "speed (m/s)", "density (1/m²)"), strict=True):
        if key in panels:
            panels[key].set(xlabel="time (s)", ylabel=label, ylim=(0, None))
            panels[key].axvspan(*steady_span(agreement.film.passages[name]), color=INK, alpha=0.06)
    if has_area:
        panels["D"].set(xlabel="density (1/m²)", ylabel="speed (m/s)", xlim=(0, None))
        panels["D"].set_ylim(0, None)
        panels["E"].set(xlabel="to the nearest other (m)", ylabel="share of people", xlim=(0, None))
    lines = panels["A"].get_lines()
    legend_below(figure, [lines[-1], lines[0]], ["real", "simulated, a line for each seed"])


def _of_area(panels: dict[str, Axes], seen: Samples, style: dict) -> None:
    _, span, counts = np.unique(seen.times // SMOOTHING, return_inverse=True, return_counts=True)
    times, speeds = (np.bincount(span, values) / counts for values in (seen.times, seen.speeds))
    frames = np.bincount(span, 1 / seen.company)
    densities = np.bincount(span, seen.densities / seen.company) / frames
    panels["B"].plot(times, speeds, **style)
    panels["C"].plot(times, densities, **style)
    panels["D"].plot(densities, speeds, ".", **style)
    if len(spacings := seen.spacings[seen.steady]):
        counts, edges = np.histogram(spacings, np.arange(0, 2.01, 0.05))
        panels["E"].stairs(counts / len(spacings), edges, **style)
