"""A picture of what an import understood, beside the drawing's own layers if it has any."""

import io
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.scene.schema import SceneSpec
from engine.scene.shapes import simple_parts
from engine.study.figures import GREY, INK, MOST_IN_LEGEND, short, styled_figure

FLOOR, EXIT, CROWD, SOURCE, LINE = "#f3efe4", "#1a9850", "#2b7bba", "#8856a7", "#d95f02"
MOST_LABELS = 40  # of each kind
Layers = Mapping[tuple[str, str], Sequence[Floats]]


def plan_picture(spec: SceneSpec, layers: Layers, kind: str) -> bytes:
    """A file of that kind: png, svg or pdf."""
    walkable = spec.floor.walkable
    x0, y0, x1, y1 = walkable.bounds if walkable else (0, 0, 1, 1)
    shape = min(max((y1 - y0) / (x1 - x0), 0.25), 1.4)
    panels = 1 + bool(layers)
    columns = 1 if shape < 0.6 else min(panels, 2)
    rows, width = math.ceil(panels / columns), 11 if columns > 1 or shape < 0.6 else 8
    with styled_figure(width, rows * (width / columns * shape + 0.6) + 0.6) as figure:
        axes = list(figure.subplots(rows, columns, squeeze=False).flat)
        if layers:
            _draw_layers(axes[0], layers)
        _draw_plan(axes[panels - 1], spec)
        margin = 0.02 * max(x1 - x0, y1 - y0)
        for panel in axes:
            panel.set(aspect="equal", xlabel="m")
            panel.grid(False)
            panel.autoscale_view()
            if walkable:
                panel.set(xlim=(x0 - margin, x1 + margin), ylim=(y0 - margin, y1 + margin))
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
            figure.savefig(buffer, format=kind, dpi=160)
    return buffer.getvalue()


def _draw_layers(axes: Any, layers: Layers) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection

    ordered = sorted(layers, key=lambda layer: layer[1] == "none")
    for k, (name, role) in enumerate(ordered):
        colour, used = colormaps["tab10"](k % 10), role != "none"
        lines = LineCollection(layers[name, role], color=colour, linewidth=1.1 if used else 0.5)
        lines.set(alpha=1 if used else 0.55, zorder=1 + used)
        lines.set_label(f"{short(name, 28)}: {role}" if k < MOST_IN_LEGEND else "")
        axes.add_collection(lines)
    axes.set_title("As drawn", loc="left")
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _draw_plan(axes: Any, spec: SceneSpec) -> None:
    from matplotlib.collections import LineCollection

    axes.set_title("As understood", loc="left")
    _fill(axes, [spec.floor.walkable], facecolor=FLOOR, edgecolor=INK, linewidth=0.8)
    _fill(axes, spec.floor.obstacles, facecolor=GREY, edgecolor=INK, linewidth=0.6)
    walls = np.reshape(spec.floor.walls, (-1, 2, 2))
    axes.add_collection(LineCollection(list(walls), color=INK, linewidth=1))
    _mark(axes, [(crowd.area, f"{crowd.count:,}") for crowd in spec.crowds], CROWD)
    _mark(axes, [(source.area, f"{source.rate:.3g} /s") for source in spec.sources], SOURCE)
    _mark(axes, [(choice.exit, choice.name) for choice in spec.choices], EXIT, 0.6)
    for line in spec.lines:
        axes.plot(line.line[::2], line.line[1::2], color=LINE, linestyle=":")
    if spec.agents:
        axes.plot(*np.transpose([agent.position for agent in spec.agents]), ".", color=CROWD)


def _mark(
    axes: Any, things: Sequence[tuple[BaseGeometry | None, str]], colour: str, alpha: float = 0.15
) -> None:
    """Things that share an area share a label."""
    labels: dict[BaseGeometry, list[str]] = {}
    for area, label in things:
        if area:
            labels.setdefault(area, []).append(label)
    _fill(axes, list(labels), facecolor=(colour, alpha), edgecolor=colour, linewidth=0.8)
    for area, words in list(labels.items())[:MOST_LABELS]:
        box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        place = area.point_on_surface().coords[0]
        label = axes.annotate(
            short(" + ".join(words), 24), place, (0, 7), textcoords="offset points"
        )
        label.set(color=colour, fontsize=8, horizontalalignment="center", bbox=box, in_layout=False)


def _fill(axes: Any, areas: Sequence[BaseGeometry | None], **style: Any) -> None:
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path

    polygons = shapely.orient_polygons(simple_parts(np.array(areas, object)))
    rings = ([Path(r.coords, closed=True) for r in shapely.get_rings(part)] for part in polygons)
    axes.add_collection(PathCollection([Path.make_compound_path(*part) for part in rings], **style))
