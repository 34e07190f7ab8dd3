"""The lines and texts of a DXF drawing as CAD shows them: blocks unpacked, curves flattened."""

import io
import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.base.extras import from_extra
from engine.base.text import MOST_SCENE_BYTES, read_bytes, read_text
from engine.formats.damage import explaining_damage
from engine.scene.schema import MOST_WALLS
from engine.scene.shapes import simple_parts

MOST_ENTITIES = 100_000
DEEPEST_BLOCK = 20
CURVE_ERROR = 0.002  # of a curve's own size
FARTHEST = 1e12  # in the drawing's units
_DRAWN = (
    *("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"),
    *("SOLID", "TRACE", "3DFACE"),
)


class Stroke(NamedTuple):
    layer: str
    points: Floats
    hatch: int = 0  # the number of the hatch that it bounds, from 1
    hidden: bool = False  # its layer, or that of a block round it, is off or frozen
    dashed: bool = False
    width: float = 0.0
    swing: float = 0.0  # the radius of a quarter circle, as of a door


class Label(NamedTuple):
    text: str
    x: float
    y: float
    hidden: bool = False


class _Setting(NamedTuple):
    """What the blocks round an entity hand down to it."""

    layer: str = "0"
    frozen: bool = False
    window: BaseGeometry | None = None  # all outside it is clipped away
    depth: int = 0


@dataclass
class Drawing:
    unit_code: int  # $INSUNITS
    layers: set[str] = field(default_factory=set)  # the names of all that are in use
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)


def read_drawing(path: Path, wanted: Callable[[str], bool]) -> Drawing:
    """A layer that is `wanted` counts as shown, even if it is off or frozen."""
    from_extra("ezdxf", "dxf")
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    with explaining_damage(path, "this is not a sound DXF file", "export it again as DXF"):
        document = _open(path)
        reader = _Reader(document, path, wanted)
        with np.errstate(all="ignore"):
            reader.unpack(document.modelspace(), _Setting())
    return reader.drawing


def _open(path: Path) -> Any:
    from ezdxf.filemanagement import read, readfile

    head = read_bytes(path, MOST_SCENE_BYTES)[:22]
    if head.startswith(b"AC10"):
        raise InputError(f"{path}: this is a DWG file; export it as DXF")
    if head.startswith(b"AutoCAD Binary DXF"):
        return readfile(path)
    notes: list[str] = []
    text = read_text(path, notes, MOST_SCENE_BYTES)
    if not text.strip():
        raise InputError(f"{path}: the file is empty; export it again")
    if notes or "\ufffd" in text:  # an older DXF names its own code page
        return readfile(path)
    return read(io.StringIO("".join(f"{line.rstrip()}\n" for line in text.strip().split("\n"))))


class _Reader:
    def __init__(self, document: Any, path: Path, wanted: Callable[[str], bool]) -> None:
        self.path, self.entities, self.corners = path, 0, 0
        self.drawing = Drawing(int(document.header.get("$INSUNITS", 0)))
        layers = {_name(layer.dxf.name).lower(): layer for layer in document.layers}
        self.linetypes = {name: layer.dxf.linetype for name, layer in layers.items()}
        self.frozen = {n for n, layer in layers.items() if layer.is_frozen() and not wanted(n)}
        self.off = {n for n, layer in layers.items() if layer.is_off() and not wanted(n)}
        self.dashes = {
            kind.dxf.name.lower()
            for kind in document.linetypes
            if any(tag.code == 49 and tag.value < 0 for tag in kind.pattern_tags.tags)
        }

    def unpack(self, entities: Iterable[Any], outer: _Setting) -> None:
        """What a block draws on layer 0 takes the insert's layer."""
        if outer.depth > DEEPEST_BLOCK:
            raise InputError(
                f"{self.path}: a block contains itself, or blocks nest more than {DEEPEST_BLOCK} "
                "deep; explode them"
            )
        for entity in entities:
            layer = _name(_attribute(entity, "layer", "0"))
            layer = outer.layer if layer == "0" else layer
            self.drawing.layers.add(layer)
            own = outer._replace(layer=layer, frozen=outer.frozen or layer.lower() in self.frozen)
            is_insert = entity.dxftype() == "INSERT"
            self.entities += max(entity.mcount, 1) if is_insert else 1
            if self.entities > MOST_ENTITIES or self.corners > 4 * MOST_WALLS:
                raise InputError(
                    f"{self.path}: there are more than {MOST_ENTITIES:,} entities or "
                    f"{4 * MOST_WALLS:,} corners; export the plan alone"
                )
            if _attribute(entity, "invisible", 0):
                self.drawing.left_out[f"invisible on the layer '{layer}'"] += 1
            elif not is_insert:
                self._take(entity, own)
            elif entity.block() is None or entity.block().block_record.is_xref:
                self.drawing.left_out["inserts of blocks that are not in the file"] += 1
            else:
                self.unpack(entity.attribs, own)
                for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    inner = own._replace(window=_window(copy, own.window), depth=own.depth + 1)
                    self.unpack(copy.virtual_entities(), inner)

    def _take(self, entity: Any, own: _Setting) -> None:
        from ezdxf.path import from_hatch, make_path

        kind, hidden = entity.dxftype(), own.frozen or own.layer.lower() in self.off
        linetype = _attribute(entity, "linetype", "bylayer").lower()
        if linetype in ("bylayer", "byblock"):
            linetype = self.linetypes.get(own.layer.lower(), "").lower()
        stroke = Stroke(own.layer, np.empty((0, 2)), hidden=hidden, dashed=linetype in self.dashes)
        if kind in ("TEXT", "MTEXT", "ATTRIB"):
            x, y = _anchor(entity)
            if own.window is None or own.window.intersects(shapely.Point(x, y)):
                self.drawing.labels.append(Label(entity.plain_text(), x, y, hidden))
        elif kind in ("HATCH", "MPOLYGON"):
            for boundary in from_hatch(entity):
                for ring in filter(len, boundary.sub_paths()):
                    self._add(stroke._replace(points=_flat(ring), hatch=self.entities), own)
        elif kind == "MLINE":
            for part in entity.virtual_entities():
                if part.dxftype() in _DRAWN:
                    self._take(part, own)
        elif kind in _DRAWN and (
            kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline
        ):
            if len(line := make_path(entity)):
                turn = (entity.dxf.end_angle - entity.dxf.start_angle) % 360 if kind == "ARC" else 0
                swing = entity.dxf.radius if 80 < turn < 100 else 0.0
                stroke = stroke._replace(points=_flat(line), width=_width(entity), swing=swing)
                self._add(stroke, own)
        else:
            self.drawing.left_out[kind] += 1

    def _add(self, stroke: Stroke, own: _Setting) -> None:
        self.corners += len(stroke.points)
        if not (abs(stroke.points) < FARTHEST).all() or not 0 <= stroke.width < FARTHEST:
            raise InputError(
                f"{self.path}: a line on the layer '{stroke.layer}' has a number that is not "
                f"within {FARTHEST:g}; remove it"
            )
        if own.window is None or own.window.covers(shapely.LineString(stroke.points)):
            self.drawing.strokes.append(stroke)
            return
        self.drawing.left_out["lines or parts of them that a block's clipping hides"] += 1
        self.drawing.strokes += [
            stroke._replace(points=points) for points in _clipped(stroke.points, own.window)
        ]


def _attribute(entity: Any, name: str, default: Any) -> Any:
    return entity.dxf.get(name, default) if entity.dxf.is_supported(name) else default


def _name(layer: str) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    name = decode_dxf_unicode(layer.strip()) if "\\U+" in layer else layer.strip()
    return name if name.isprintable() else "".join(c if c.isprintable() else "?" for c in name)


def _anchor(text: Any) -> tuple[float, float]:
    """A mirrored TEXT keeps its place in coordinates of its own."""
    if text.dxftype() == "MTEXT":
        return tuple(text.dxf.insert.vec2)
    return tuple(text.ocs().to_wcs(text.get_placement()[1]).vec2)


def _width(line: Any) -> float:
    if line.dxftype() == "LWPOLYLINE":
        return float(line.dxf.const_width or min(min(ends) for ends in line.get_points("se")))
    return float(_attribute(line, "default_start_width", 0))


def _window(insert: Any, outer: BaseGeometry | None) -> BaseGeometry | None:
    """What XCLIP leaves to be seen of a block."""
    from ezdxf.xclip import XClip

    clip = XClip(insert)
    if not (clip.has_clipping_path and clip.is_clipping_enabled):
        return outer
    edge = clip.get_wcs_clipping_path()
    corners = [tuple(corner) for corner in edge.inner_polygon()]
    window = shapely.make_valid(shapely.Polygon(corners), method="structure")
    if edge.is_inverted_clip:
        bounds = edge.outer_bounds()
        window = shapely.box(*bounds.extmin, *bounds.extmax) - window
    return window if outer is None else window & outer


def _clipped(points: Floats, window: BaseGeometry) -> Iterator[Floats]:
    is_ring = len(points) > 3 and (points[0] == points[-1]).all()
    shape = shapely.make_valid(shapely.Polygon(points)) if is_ring else shapely.LineString(points)
    for part in simple_parts(shape & window):
        lines = shapely.get_rings(part) if part.area else [part] * (part.length > 0)
        yield from map(shapely.get_coordinates, lines)


def _flat(line: Any) -> Floats:
    corners = np.array([(v.x, v.y) for v in line.control_vertices()])
    if not line.has_curves or not (abs(corners) < FARTHEST).all():
        return corners
    error = max(CURVE_ERROR * min(np.ptp(corners, axis=0).max(), 1e9), 1e-9 * abs(corners).max())
    return np.array([(v.x, v.y) for v in line.flattening(max(error, 1e-9), segments=4)])
