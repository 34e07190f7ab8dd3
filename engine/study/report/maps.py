"""The figures that show the floor. Each draws on a figure and returns its caption."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.base.palette import choice_colour
from engine.study.figures import GREY, INK, legend_below, outline, short
from engine.study.report.digest import Digest

WIDTH = 8.0  # inches


def trajectories(figure: Figure, digest: Digest) -> str:
    axes, tracks = _floor_axes(figure, digest), digest.tracks()
    exits = {agent: exit for agent, _, exit, _ in digest.departures}
    colours = {name: choice_colour(place) for place, name in enumerate(digest.choices)}
    by_agent, used = [], set()
    for agent, track in tracks.items():
        choice = exits.get(agent) or (
            digest.choices[int(track[-1, 3])] if track[-1, 3] >= 0 else ""
        )
        by_agent.append(colours.get(choice, GREY if digest.choices else choice_colour(5)))
        used.add(choice)
    paths = [_broken_at_seams(track[:, 1:3], digest) for track in tracks.values()]
    few, heavy = len(paths) < 30, sum(map(len, paths)) > 150_000
    style = {"linewidths": 1.3 if few else 0.7, "alpha": 0.9 if few else 0.6, "rasterized": heavy}
    axes.add_collection(LineCollection(paths, colors=by_agent, **style), autolim=False)
    starts = np.array([path[0] for path in paths]).reshape(-1, 2)
    axes.scatter(starts[:, 0], starts[:, 1], s=18 if few else 7, c=by_agent, linewidths=0, zorder=3)
    named = {name: colour for name, colour in (colours | {"": GREY}).items() if name in used}
    if digest.choices:
        lines = [Line2D([], [], color=colour) for colour in named.values()]
        legend_below(figure, lines, [name or "undecided" for name in named])
    return " ".join(
        ["Each path starts at its dot."]
        + ["Its colour is the exit taken, or else the last choice."] * bool(digest.choices)
        + [f"A sample of {len(paths)} people is drawn."] * digest.sampled
        + ["The floor changed during the run; the last one is drawn."] * digest.restaged
    )


def density(figure: Figure, digest: Digest) -> str:
    axes, values = _floor_axes(figure, digest), digest.density()
    scale = colormaps["magma_r"].with_extremes(under="none", bad="none")
    (x0, *_, x1), (y0, *_, y1) = digest.edges
    highest = np.nan_to_num(values).max() or 1
    image = axes.imshow(
        values.T,
        scale,
        vmin=1e-9,
        vmax=highest,
        origin="lower",
        extent=(x0, x1, y0, y1),
        interpolation="nearest",
        zorder=1.5,
    )
    if digest.plan.walkable is not None:
        image.set_clip_path(outline(digest.plan.walkable), axes.transData)
    figure.colorbar(image, label="persons/m²", shrink=0.8)
    side, span = digest.cell, digest.times[-1] - digest.times[0]
    return f"Persons per m² of floor in squares of {side:g} m, as the mean over all {span:.4g} s."


def _floor_axes(figure: Figure, digest: Digest) -> Axes:
    plan, (low, high) = digest.plan, np.reshape(digest.bounds, (2, 2))
    margin = 0.03 * max(high - low) + 0.2
    low, high = low - margin, high + margin
    width, height = high - low
    figure.set_size_inches(WIDTH, np.clip((WIDTH - 1.2) * height / width, 1.0, 5.6) + 0.9)
    figure.set_layout_engine("compressed")
    axes = figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.grid(plan.walkable is None)
    if plan.walkable is not None:
        axes.set_facecolor("#eceef1")
        axes.add_patch(PathPatch(outline(plan.walkable), facecolor="white", linewidth=0))
        axes.add_patch(PathPatch(outline(plan.walkable), fill=False, edgecolor=INK, zorder=4))
    for title, _, (x0, _, _, y1) in digest.panels.panels if digest.panels else ():
        axes.set(xticks=[], yticks=[], xlabel="", ylabel="", ylim=(low[1], high[1] + 2 * margin))
        axes.annotate(short(title), (x0, y1), (0, 3), textcoords="offset points", fontsize=8)
    walls = list(plan.thin_walls.reshape(-1, 2, 2))
    axes.add_collection(LineCollection(walls, colors=INK, linewidths=1.2, zorder=4), autolim=False)
    for choice in plan.choices:
        if choice.exit is not None:
            colour = choice_colour(digest.choices.index(choice.name))
            axes.add_patch(PathPatch(outline(choice.exit), fc=colour, ec=INK, lw=0.6, zorder=3.5))
            if len(plan.choices) <= 16:
                _label_exit(axes, choice.name, choice.exit, (low + high) / 2)
    return axes


def _label_exit(axes: Axes, name: str, exit: BaseGeometry, middle: Floats) -> None:
    """Above or below the exit, and leaning towards the middle of the floor."""
    x0, y0, x1, y1 = exit.bounds
    west, below = x0 + x1 <= 2 * middle[0], y0 > middle[1]
    axes.annotate(
        short(name),
        (x0 if west else x1, y0 if below else y1),
        (0, -5 if below else 5),
        textcoords="offset points",
        ha="left" if west else "right",
        va="top" if below else "bottom",
        fontsize=8,
        zorder=5,
        bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8},
    )


def _broken_at_seams(points: Floats, digest: Digest) -> Floats:
    """And where they go on to the plan of another storey."""
    if not (digest.plan.wrap or digest.panels):
        return points
    low, high = np.reshape(digest.source.bounds, (2, 2))
    jumps = (abs(np.diff(points, axis=0)) > (high - low) / 2).any(axis=1)
    return np.insert(points, np.flatnonzero(jumps) + 1, np.nan, axis=0)
