"""DXF plans. A layer's name says whether it draws floor, obstacles, exits or crowds."""

import re
from collections import Counter, defaultdict
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, plural
from engine.formats.plans.builder import EXIT_DEPTH, NEAREST_EXIT, UNITS, SceneBuilder
from engine.formats.plans.dxf.entities import Label, Stroke, read_drawing
from engine.scene.schema import MOST_WALLS
from engine.scene.shapes import require_near, simple_parts

ROLES = {
    "floor": r"walkable|^(jps\W?)?floors?$",
    "exits": r"(?<![a-z])exits?(?![a-z]|.sign)",
    "crowds": r"distribution|spawn|^(jps\W?)?crowds?$",
    "obstacles": r"obstacle|obstruction|wall|column|pillar|(?<![a-z])cols$",
}
_NOT_BUILT = r"(?<![a-z])(door|dim|text|anno|defpoints|grid|axis|axes|title|journey|parameter)"
_UNIT_CODES = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m"}
_SETTING = re.compile(r"(\w+)\s*=\s*(\d{1,9}(?:[.,]\d+)?)")
_LABEL_KEYS = {"number": "count", "count": "count", "radius": "radius", "v0": "speed"}
LIKELY_SIZES = (2.0, 1500.0)  # m across
DENSITY = 1.0  # persons/m² in an area with no number
SNAP = 0.005  # m; ends this near each other are meant to meet
THICKEST_WALL = 1.0  # m; a closed outline with more room inside is a room


def read_dxf(path: Path, builder: SceneBuilder, units: str | None = None) -> None:
    drawing = read_drawing(path)
    parts = _by_role(drawing.strokes, drawing.hidden, drawing.left_out, path, builder)
    plan = parts["floor"] or parts["obstacles"]
    if not plan:
        raise InputError(f"{path}: no floor or wall is drawn; put one on a layer 'walkablearea'")
    strokes = [stroke for group in parts.values() for stroke in group]
    require_near([abs(np.vstack([s.points for s in strokes])).max() / 1000], path)
    if sum(len(stroke.points) for stroke in strokes) > MOST_WALLS:
        raise InputError(f"{path}: there are more than {MOST_WALLS:,} walls; simplify the plan")
    size = np.ptp(np.vstack([stroke.points for stroke in plan]), axis=0)
    scale = _scale(size, units, _UNIT_CODES.get(drawing.unit_code), path, builder)
    areas, lines = {}, {}
    for role in ROLES:
        areas[role], lines[role] = _shapes(parts[role], scale, role, path, builder)
    if parts["floor"]:
        _add_floor(areas["floor"], path, builder)
    for area in areas["obstacles"]:
        is_room = not parts["floor"] and not area.buffer(-THICKEST_WALL / 2).is_empty
        builder.walls.append(area.boundary if is_room else area)
        builder.counts["outlines" if is_room else "obstacles"] += 1
    thin = lines["floor"] + lines["obstacles"]
    builder.walls += thin
    builder.counts["walls"] += sum(len(line.coords) - 1 for line in thin)
    strips = [line.buffer(EXIT_DEPTH, cap_style="flat") for line in lines["exits"]]
    for area in areas["exits"] + strips:
        builder.add_exit("", area, f"{path}, the exit at {_spot(area)}")
    labels = [Label(text, x * scale, y * scale) for text, x, y in drawing.labels]
    drawing.left_out["texts"] = len(labels) - _add_crowds(areas["crowds"], labels, path, builder)
    if areas["crowds"] and builder.counts["exits"] > 1:
        builder.set("decision", commit_distance=NEAREST_EXIT)
        builder.notes.append(
            f"{path}: assumed that everyone takes the nearest exit; "
            "remove systems.decision.commit_distance to let opinions decide"
        )
    drawing.left_out["open lines among the crowd areas"] = len(lines["crowds"])
    builder.leave_out(path, drawing.left_out)


def _by_role(
    strokes: list[Stroke],
    hidden: set[str],
    left_out: Counter[str],
    path: Path,
    builder: SceneBuilder,
) -> dict[str, list[Stroke]]:
    layers = {stroke.layer: stroke.layer.lower() for stroke in strokes}
    roles = {
        layer: next((role for role, words in ROLES.items() if re.search(words, name)), "")
        for layer, name in layers.items()
    }
    for layer, name in layers.items():
        if roles[layer] == "obstacles" and re.search(_NOT_BUILT, name):
            roles[layer] = ""
    if not {"floor", "obstacles"} & set(roles.values()):
        guessed = [
            layer
            for layer, name in layers.items()
            if not roles[layer] and name not in hidden and not re.search(_NOT_BUILT, name)
        ]
        roles |= dict.fromkeys(guessed, "obstacles")
        builder.notes.append(
            f"{path}: no layer is named 'walkablearea' or 'walls', so assumed that these are all "
            f"walls: {', '.join(guessed[:20])}"
        )
    parts: dict[str, list[Stroke]] = {role: [] for role in ROLES}
    for stroke in strokes:
        if roles[stroke.layer]:
            parts[roles[stroke.layer]].append(stroke)
        else:
            left_out[f"lines on the layer '{stroke.layer}'"] += 1
    return parts


def _scale(
    size: Any, units: str | None, header: str | None, path: Path, builder: SceneBuilder
) -> float:
    """Metres per drawing unit. The header is believed if it gives a building a likely size."""
    reason = "as asked"
    if units is None:
        tried = [*filter(None, [header]), "m", "mm", "cm"]
        likely = (u for u in tried if LIKELY_SIZES[0] <= size.max() * UNITS[u] <= LIKELY_SIZES[1])
        units = next(likely, tried[0])
        reason = f"though the header says {header}" if header else "since the header does not say"
        reason = "as the header says" if units == header else reason
        reason += " (import --units changes this)"
    width, height = size * UNITS[units]
    builder.notes.append(
        f"{path}: assumed the unit {units}, {reason}, which makes it {width:.4g} x {height:.4g} m"
    )
    return UNITS[units]


def _shapes(
    strokes: list[Stroke], scale: float, role: str, path: Path, builder: SceneBuilder
) -> tuple[list[BaseGeometry], list[BaseGeometry]]:
    """The areas that closed lines and hatches make, and the lines that stay open."""
    rings: defaultdict[int, list[BaseGeometry]] = defaultdict(list)
    loose = []
    for number, stroke in enumerate(strokes):
        points = (stroke.points * scale).round(6)
        if len(points) > 3 and np.hypot(*(points[0] - points[-1])) <= SNAP:
            rings[stroke.hatch or -number - 1].append(_area(points[:-1], path, builder))
        elif np.ptp(points, axis=0).any():
            loose.append(shapely.LineString(points))
    areas = [reduce(shapely.symmetric_difference, group) for group in rings.values()]
    lines = []
    for line in simple_parts(shapely.line_merge(shapely.MultiLineString(_snapped(loose)))):
        if line.is_closed and len(line.coords) > 3:
            areas.append(_area(shapely.get_coordinates(line), path, builder))
        else:
            lines.append(line)
    if role == "floor" and lines:  # an outline with partitions, or with ends that overshoot
        faces = shapely.polygonize(simple_parts(shapely.union_all(lines)))
        if not areas and faces:
            areas.append(shapely.union_all(simple_parts(faces)))
            lines = list(simple_parts(shapely.difference(lines, areas[0].boundary)))
    return list(dict.fromkeys(area for area in areas if area.area > 1e-9)), lines


def _snapped(lines: list[shapely.LineString]) -> list[Any]:
    from scipy.spatial import KDTree

    points = [shapely.get_coordinates(line) for line in lines]
    if points:
        ends = np.unique([line[end] for line in points for end in (0, -1)], axis=0)
        tree = KDTree(ends)
        for line in points:
            line[[0, -1]] = [ends[min(near)] for near in tree.query_ball_point(line[[0, -1]], SNAP)]
    return list({line.tobytes(): line for line in points}.values())


def _area(corners: Any, path: Path, builder: SceneBuilder) -> BaseGeometry:
    area = shapely.Polygon(corners)
    if area.is_valid:
        return area
    builder.notes.append(
        f"{path}: assumed that the outline at {_spot(area.exterior)}, which crosses or retraces "
        "itself, means all that it encloses"
    )
    return shapely.make_valid(area, method="structure", keep_collapsed=False)


def _add_floor(areas: list[BaseGeometry], path: Path, builder: SceneBuilder) -> None:
    if not areas:
        raise InputError(f"{path}: the outline of the walkable area has a gap; close it")
    outer, inner = shapely.STRtree(areas).query(areas, "contains_properly")
    depths = np.bincount(inner, minlength=len(areas))
    floor: BaseGeometry = shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(np.array(areas, object)[depths == depth])
        floor = floor.difference(level) if depth % 2 else floor.union(level)
    if len(outer):
        builder.notes.append(f"{path}: assumed that an outline inside a walkable one is a hole")
    builder.walkable = shapely.union_all([builder.walkable, floor])
    holes = int((depths % 2).sum())
    builder.counts.update(outlines=len(areas) - holes, obstacles=holes)


def _add_crowds(
    areas: list[BaseGeometry], labels: list[Label], path: Path, builder: SceneBuilder
) -> int:
    """A text such as "number=20" that starts in an area sets its crowd. Returns how many did."""
    labels = [label for label in labels if _SETTING.search(label.text[:1000])]
    tree = shapely.STRtree([shapely.Point(label.x, label.y) for label in labels])
    used: set[int] = set()
    unnumbered, unknown = 0, set()
    for area in areas:
        keys: dict[str, Any] = {}
        for k in sorted(tree.query(area, "intersects").tolist()):
            used.add(k)
            for word, number in _SETTING.findall(labels[k].text[:1000]):
                if word.lower() in _LABEL_KEYS:
                    keys[_LABEL_KEYS[word.lower()]] = float(number.replace(",", "."))
                else:
                    unknown.add(word)
        unnumbered += "count" not in keys
        ground = area.intersection(builder.walkable) if builder.walkable else area
        count = int(keys.pop("count", max(DENSITY * ground.area, 1)))
        origin = f"{path}, the crowd area at {_spot(area)}"
        builder.add("crowds", {"count": count, "area": area} | keys, origin)
        builder.counts["agents"] += count
    if unnumbered:
        builder.notes.append(
            f"{path}: assumed {DENSITY:g} person/m² in {plural(unnumbered, 'area')} "
            "with no text 'number=20'"
        )
    if unknown:
        builder.notes.append(f"{path}: left out the crowds' {', '.join(sorted(unknown))}")
    return len(used)


def _spot(shape: BaseGeometry) -> str:
    return "({:.2f}, {:.2f})".format(*shapely.get_coordinates(shape)[0])
