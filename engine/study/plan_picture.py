"""A picture of what an import understood, beside the drawing's own layers if it has any."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PathCollection
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.scene.schema import SceneSpec, ZoneSpec
from engine.scene.shapes import simple_parts
from engine.space.levels import GROUND
from engine.study.figures import GREY, INK, MOST_IN_LEGEND, outline, rendered, short, styled_figure

FLOOR, EXIT, CROWD, SOURCE, LINE = "#f3efe4", "#1a9850", "#2b7bba", "#8856a7", "#d95f02"
STAIR, PLACE = "#8c6d31", "#c51b7d"
LARGEST_LANDING = 40.0  # m²
MOST_PANELS = 24
MOST_LABELS = 40  # of each kind
Layers = Mapping[tuple[str, str], Sequence[Floats]]


def plan_picture(spec: SceneSpec, layers: Layers, kind: str) -> bytes:
    """A file of that kind: png, svg or pdf."""
    floors = [spec.floor.walkable, *(storey.walkable for storey in spec.storeys)]
    x0, y0, x1, y1 = shapely.total_bounds(floors) if floors[0] else (0, 0, 1, 1)
    shape = min(max((y1 - y0) / (x1 - x0), 0.25), 1.4)
    plans = _plans(spec)
    panels = len(plans) + bool(layers)
    columns = 1 if shape < 0.6 and panels < 4 else min(panels, 2 + (panels > 4))
    rows, width = math.ceil(panels / columns), 11 if columns > 1 or shape < 0.6 else 8
    with styled_figure(width, rows * (width / columns * shape + 0.6) + 0.6) as figure:
        axes = [figure.add_subplot(rows, columns, k + 1) for k in range(panels)]
        if layers:
            _draw_layers(axes[0], layers)
        for panel, (name, *landings) in zip(axes[bool(layers) :], plans, strict=True):
            panel.set_title(short(name) if spec.storeys else "As understood", loc="left")
            _draw_plan(panel, spec, name, landings)
        margin = 0.02 * max(x1 - x0, y1 - y0)
        for panel in axes:
            panel.set(aspect="equal", xlabel="m")
            panel.grid(False)
            panel.autoscale_view()
            if floors[0]:
                panel.set(xlim=(x0 - margin, x1 + margin), ylim=(y0 - margin, y1 + margin))
        return rendered(figure, [kind])[kind]


def _draw_layers(axes: Any, layers: Layers) -> None:
    ordered = sorted(layers, key=lambda layer: layer[1] == "none")
    for k, (name, role) in enumerate(ordered):
        colour, used = colormaps["tab10"](k % 10), role != "none"
        lines = LineCollection(layers[name, role], color=colour, linewidth=1.1 if used else 0.5)
        lines.set(alpha=1 if used else 0.55, zorder=1 + used)
        lines.set_label(f"{short(name, 28)}: {role}" if k < MOST_IN_LEGEND else "")
        axes.add_collection(lines)
    axes.set_title("As drawn", loc="left")
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)


def _plans(spec: SceneSpec) -> list[list[str]]:
    """For each panel a storey, and the landings that go with it: small storeys with nobody."""
    peopled = {it.storey for it in (*spec.crowds, *spec.sources, *spec.agents)}
    own = [it for it in spec.storeys if it.name in peopled or it.walkable.area > LARGEST_LANDING]
    heights = {GROUND: 0.0} | {storey.name: storey.height for storey in own[: MOST_PANELS - 1]}
    plans = {name: [name] for name in sorted(heights, key=heights.__getitem__)}
    for storey in spec.storeys:
        if storey not in own and storey.height <= max(heights.values()) + 3:
            below = [name for name in plans if heights[name] <= storey.height] or [*plans][:1]
            plans[below[-1]].append(storey.name)
    return list(plans.values())


def _draw_plan(axes: Any, spec: SceneSpec, name: str, landings: Sequence[str]) -> None:
    def here(things: Sequence[Any]) -> list[Any]:
        return [thing for thing in things if thing.storey in (name, *landings)]

    floor = next((storey for storey in spec.storeys if storey.name == name), spec.floor)
    _fill(axes, [floor.walkable], facecolor=FLOOR, edgecolor=INK, linewidth=0.8)
    _fill(axes, floor.obstacles, facecolor=GREY, edgecolor=INK, linewidth=0.6)
    walls = np.reshape(floor.walls, (-1, 2, 2))
    axes.add_collection(LineCollection(list(walls), color=INK, linewidth=1))
    flights = [it for it in spec.stairs if {it.lower, it.upper} & {name, *landings}]
    strips = [
        shapely.MultiPoint(np.reshape([it.foot, it.head], (4, 2))).convex_hull for it in flights
    ]
    _fill(axes, strips, facecolor="none", edgecolor=STAIR, linewidth=0.8, hatch="///")
    _mark(axes, [(it.walkable, "") for it in spec.storeys if it.name in landings], STAIR)
    _mark(axes, [(it.area, _factors(it)) for it in here(spec.zones)], LINE)
    _mark(axes, [(it.area, it.name) for it in here(spec.places)], PLACE)
    _mark(axes, [(it.area, f"{it.count:,}") for it in here(spec.crowds)], CROWD)
    _mark(axes, [(it.area, f"{it.rate:.3g} /s") for it in here(spec.sources)], SOURCE)
    _mark(axes, [(it.exit, it.name) for it in here(spec.choices)], EXIT, 0.6)
    for line in here([*spec.lines, *spec.doors]):
        axes.plot(line.line[::2], line.line[1::2], color=LINE, linestyle=":")
    if agents := here(spec.agents):
        axes.plot(*np.transpose([agent.position for agent in agents]), ".", color=CROWD)


def _factors(zone: ZoneSpec) -> str:
    up = f" down, {zone.speed_factor_up:.2g} up" if zone.speed_factor_up else ""
    return f"× {zone.speed_factor:.2g}{up}"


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
    paths = [outline(part) for part in simple_parts(np.array(areas, object))]
    axes.add_collection(PathCollection(paths, **style))
