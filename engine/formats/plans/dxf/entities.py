"""The lines and texts of a DXF drawing, with its blocks unpacked and its curves flattened."""

import io
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.base.text import MOST_SCENE_BYTES, read_bytes, read_text

MOST_ENTITIES = 100_000
DEEPEST_BLOCK = 20
CURVE_ERROR = 0.002  # of a curve's own size
_DRAWN = (
    *("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"),
    *("SOLID", "TRACE", "3DFACE"),
)


class Stroke(NamedTuple):
    layer: str
    points: Floats
    hatch: int = 0  # the number of the hatch that it bounds, from 1


class Label(NamedTuple):
    text: str
    x: float
    y: float


@dataclass
class Drawing:
    unit_code: int  # $INSUNITS
    hidden: set[str]  # layers that are off or frozen, in lower case
    strokes: list[Stroke] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    entities: int = 0


def read_drawing(path: Path) -> Drawing:
    try:
        import ezdxf  # noqa: F401
    except ImportError:
        raise InputError(
            f"{path}: reading DXF needs the extra 'dxf'; run: pip install ezdxf"
        ) from None
    logging.getLogger("ezdxf").setLevel(logging.ERROR)
    try:
        document = _open(path)
        hidden = (layer for layer in document.layers if layer.is_off() or layer.is_frozen())
        names = {layer.dxf.name.strip().lower() for layer in hidden}
        drawing = Drawing(int(document.header.get("$INSUNITS", 0)), names)
        with np.errstate(all="ignore"):
            for entity, layer in _unpacked(document.modelspace(), "0", 0, drawing, path):
                _take(entity, layer, drawing)
    except InputError:
        raise
    except Exception as error:  # ezdxf meets a damaged file with errors of every kind
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"{path}: this is not a sound DXF file ({reason}); export it again as DXF"
        ) from error
    return drawing


def _open(path: Path) -> Any:
    from ezdxf.filemanagement import read, readfile

    head = read_bytes(path, MOST_SCENE_BYTES)[:22]
    if head.startswith(b"AC10"):
        raise InputError(f"{path}: this is a DWG file; export it as DXF")
    if head.startswith(b"AutoCAD Binary DXF"):
        return readfile(path)
    notes: list[str] = []
    text = read_text(path, notes, MOST_SCENE_BYTES)
    if notes or "\ufffd" in text:  # an older DXF names its own code page
        return readfile(path)
    return read(io.StringIO("".join(f"{line.rstrip()}\n" for line in text.strip().split("\n"))))


def _unpacked(
    entities: Iterable[Any], outer_layer: str, depth: int, drawing: Drawing, path: Path
) -> Iterator[tuple[Any, str]]:
    """Each entity with its layer. What a block draws on layer 0 takes the insert's layer."""
    if depth > DEEPEST_BLOCK:
        raise InputError(f"{path}: a block contains itself, or blocks nest too deep; explode them")
    for entity in entities:
        layer = entity.dxf.get("layer", "0").strip() if entity.dxf.is_supported("layer") else "0"
        layer = outer_layer if layer == "0" else layer
        is_insert = entity.dxftype() == "INSERT"
        drawing.entities += max(entity.mcount, 1) if is_insert else 1
        if drawing.entities > MOST_ENTITIES:
            raise InputError(
                f"{path}: there are more than {MOST_ENTITIES:,} entities; export the plan alone"
            )
        if not is_insert:
            yield entity, layer
        elif entity.block() is None or entity.block().block_record.is_xref:
            drawing.left_out["inserts of blocks that are not in the file"] += 1
        else:
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield from _unpacked(copy.virtual_entities(), layer, depth + 1, drawing, path)


def _take(entity: Any, layer: str, drawing: Drawing) -> None:
    from ezdxf.path import from_hatch, make_path

    kind = entity.dxftype()
    if kind in ("TEXT", "MTEXT"):
        drawing.labels.append(Label(entity.plain_text(), *entity.dxf.insert.vec2))
    elif kind in ("HATCH", "MPOLYGON"):
        drawing.strokes += [
            Stroke(layer, _flat(ring), drawing.entities)
            for boundary in from_hatch(entity)
            for ring in boundary.sub_paths()
            if len(ring)
        ]
    elif kind == "MLINE":
        for part in entity.virtual_entities():
            if part.dxftype() in _DRAWN:
                _take(part, layer, drawing)
    elif kind in _DRAWN and (kind != "POLYLINE" or entity.is_2d_polyline or entity.is_3d_polyline):
        if len(line := make_path(entity)):
            drawing.strokes.append(Stroke(layer, _flat(line)))
    else:
        drawing.left_out[kind] += 1


def _flat(line: Any) -> Floats:
    corners = np.array([(v.x, v.y) for v in line.control_vertices()])
    if not line.has_curves or not (abs(corners) < 1e12).all():
        return corners
    error = max(CURVE_ERROR * min(np.ptp(corners, axis=0).max(), 1e9), 1e-9 * abs(corners).max())
    return np.array([(v.x, v.y) for v in line.flattening(max(error, 1e-9), segments=4)])
