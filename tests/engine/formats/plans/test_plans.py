import math
import sys

import ezdxf
import pytest

from engine import Simulation
from engine.base.errors import InputError
from engine.formats.plans.importer import import_files
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import drawing, opened, outline, refusal, said

BOX = "POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))"


def read(document, folder, **options):
    document.saveas(folder / "plan.dxf", fmt=options.pop("fmt", "asc"))
    return Scene.imported(import_files([folder / "plan.dxf"], **options))


def floor_area(scene):
    return Simulation(scene).floor.walkable.area


@pytest.mark.parametrize(
    "text",
    [
        f"SRID=25832;{BOX}",
        f"GEOMETRYCOLLECTION (GEOMETRYCOLLECTION ({BOX}), POINT (1 1), POLYGON EMPTY)",
        "polygon z((0 0 1,4 0 1,\n4 3 1,0 3 1,0 0 1))",
        f'WKT,name\n"{BOX}",hall (east)',
        "# POLYGON ((0 0, 9 0, 9 9, 0 0))\n"
        "POLYGON ((0 0, 4 0, 4 3, 0 0))\nPOLYGON ((0 0, 4 3, 0 3, 0 0))",
    ],
)
def test_the_ways_to_write_wkt(tmp_path, text):
    assert opened(tmp_path, "a.wkt", text).spec.floor.walkable.area == 12


def test_wkt_lines_are_thin_walls(tmp_path):
    scene = opened(tmp_path, "a.wkt", f"{BOX}\nLINESTRING (2 0, 2 1, 3 1)")
    assert scene.data["floor"] == {"walkable": [0, 0, 4, 3], "walls": [[2, 0, 2, 1], [2, 1, 3, 1]]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            f"{BOX}\nPOLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))",
            "line 2: the polygon is not valid: self-inter",
        ),
        (
            f"{BOX}\nPOLIGON ((5 5, 6 5, 6 6, 5 5))",
            "line 2: the numbers at '(5 5' belong to no shape",
        ),
        ("POLYGON ((0 0, 4 0, 4 3, 0 0)), (1 1, 2 1, 2 2, 1 1))", "belong to no shape"),
        ("POLYGON ((0,0 0,0, 4,5 0,0, 4,5 3,5, 0,0 0,0))", "decimals take a point"),
        ("POLYGON ((6.4 50.9, 6.401 50.9, 6.401 50.901, 6.4 50.9))", "degrees"),
        ("POLYGON ((0 0, 4 0, 4 nan, 0 0))", "not a number"),
        ("GEOMETRYCOLLECTION (" * 5000 + BOX + ")" * 5000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_bad_wkt_is_refused(tmp_path, text, words):
    assert words in refusal(tmp_path, "a.wkt", text)


@pytest.mark.parametrize(
    ("scale", "code", "words"),
    [
        (1, 6, "unit m, as the header says"),
        (1, 4, "unit m, though the header says mm"),
        (1000, 6, "unit mm, though the header says m"),
        (1000, 0, "unit mm, since the header does not say"),
        (1 / 0.0254, 1, "unit in, as the header says"),
    ],
)
def test_the_unit_is_judged_against_the_size(tmp_path, scale, code, words):
    scene = read(drawing(scale, code), tmp_path)
    assert scene.data["floor"]["walkable"] == [0, 0, 12, 6]
    assert said(scene, words)


def test_the_unit_can_be_given_and_binary_files_read(tmp_path):
    scene = read(drawing(100, 0), tmp_path, units="cm", fmt="bin")
    assert scene.data["choices"] == [{"name": "exit 1", "exit": [0, 2, 0.5, 4]}]


def test_blocks_curves_and_hatches_are_obstacles(tmp_path):
    document = drawing()
    space, layer = document.modelspace(), {"layer": "Obstacles"}
    outline(document.blocks.new("desk"), "0", 0, 0, 1, 0.5)
    document.blocks.new("pair").add_blockref("desk", (0, 0)).grid((2, 1), (1, 0))
    space.add_blockref("pair", (4, 1), layer | {"rotation": 90, "xscale": -1, "yscale": 0.5})
    space.add_circle((8, 3), 1, layer)
    hatch = space.add_hatch(dxfattribs=layer)
    hatch.paths.add_polyline_path([(9.5, 1), (11.5, 1), (11.5, 3), (9.5, 3)])
    hatch.paths.add_polyline_path([(10, 1.5), (11, 1.5), (11, 2.5), (10, 2.5)])
    space.add_line((6, 0), (6, 2), layer)
    space.add_line((0, 0), (9, 9), {"layer": "furniture"})
    scene = read(document, tmp_path)
    assert floor_area(scene) == pytest.approx(72 - 2 * 0.25 - math.pi - 3, abs=0.03)
    assert scene.data["floor"]["walls"] == [[6, 0, 6, 2]]
    assert said(scene, "1 lines on the layer 'furniture'")


def test_loose_lines_are_joined_into_an_outline(tmp_path):
    document = ezdxf.new("R12")
    for ends in [(0, 0, 8, 0), (8, 5, 8, 0.002), (8, 5, 0, 5), (0, 5, 0, 0), (4, 0, 4, 2)]:
        document.modelspace().add_line(ends[:2], ends[2:], {"layer": "WALKABLE"})
    document.modelspace().add_line((8, 1), (8, 3), {"layer": "EXIT"})
    scene = read(document, tmp_path)
    assert floor_area(scene) == pytest.approx(40, abs=0.02)
    assert scene.data["floor"]["walls"] == [[4, 0, 4, 2]]
    assert scene.data["choices"][0]["exit"] == [7.7, 1, 8.3, 3]


def test_a_drawing_with_no_known_layer_is_all_walls(tmp_path):
    document = ezdxf.new()
    outline(document.modelspace(), "0", 0, 0, 10, 6)
    outline(document.modelspace(), "0", 4, 2, 4.4, 2.4)
    document.modelspace().add_line((0, -9), (10, -9), {"layer": "A-DIMS"})
    floor = read(document, tmp_path).data["floor"]
    assert (floor["walkable"], floor["obstacles"]) == ([-2, -2, 12, 8], [[4, 2, 4.4, 2.4]])
    assert len(floor["walls"]) == 4


def test_a_multiline_is_a_pair_of_walls(tmp_path):
    document = ezdxf.new()
    outline(document.modelspace(), "walkable", 0, 0, 10, 6)
    document.modelspace().add_mline([(4, 1), (4, 5)], dxfattribs={"layer": "walls"})
    walls = read(document, tmp_path).data["floor"]["walls"]
    assert sorted(wall[0] for wall in walls) == [4, 5]


def test_a_text_in_a_crowds_area_gives_its_number(tmp_path):
    document = drawing()
    outline(document.modelspace(), "jps-distributions", 2, 1, 5, 5)
    outline(document.modelspace(), "jps-distributions", 7, 1, 9, 5)
    document.modelspace().add_mtext("number=5\nradius=0,2").set_location((3, 3))
    crowds = read(document, tmp_path).data["crowds"]
    assert [(crowd["count"], crowd.get("radius")) for crowd in crowds] == [(5, 0.2), (8, None)]


def test_a_block_that_contains_itself_is_refused(tmp_path):
    document = drawing()
    document.blocks.new("loop").add_blockref("loop", (0, 0))
    document.modelspace().add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="contains itself"):
        read(document, tmp_path)


def test_without_ezdxf_the_message_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    assert "pip install ezdxf" in refusal(tmp_path, "a.dxf", "0\nEOF\n")
