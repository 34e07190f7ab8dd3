"""The sample files, and short ways to read changed copies of them."""

from pathlib import Path

import ezdxf
import pytest

from engine.base.errors import InputError
from engine.scene.scene import Scene

SAMPLES = Path(__file__).parent / "samples"


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def opened(folder, name, content):
    scene = Scene.read(saved(folder, name, content))
    scene.refuse(scene.problems)
    return scene


def refusal(folder, name, content):
    with pytest.raises(InputError) as caught:
        opened(folder, name, content)
    return str(caught.value)


def said(scene, words):
    return any(words in note for note in scene.notes)


def by_name(scene, array):
    return {item["name"]: item for item in scene.data[array]}


def outline(space, layer, x0, y0, x1, y1):
    corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    return space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})


def drawing(scale=1, unit_code=6, version="R2010"):
    """A room of 12 x 6 m with one exit."""
    document = ezdxf.new(version, units=unit_code)
    for layer, box in (("jps-walkablearea", (0, 0, 12, 6)), ("jps-exits", (0, 2, 0.5, 4))):
        outline(document.modelspace(), layer, *(scale * edge for edge in box))
    return document
