import itertools
import math
import re
import sys

import ezdxf
import pytest
import shapely
from ezdxf.xclip import XClip

from engine import Simulation
from engine.base.errors import InputError
from engine.formats.plans.importer import import_files
from engine.formats.plans.options import Options
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import drawing, outline, refusal, said


def read(document, folder, **options):
    document.saveas(folder / "plan.dxf", fmt=options.pop("fmt", "asc"))
    return Scene.imported(import_files([folder / "plan.dxf"], Options(**options)))


def roles(scene):
    rows = (re.fullmatch(r"  (.+?)  +(\w+) +[\d,]+ lines?  .*", note) for note in scene.notes)
    return {row[1]: row[2] for row in rows if row}


def room(scale=1, code=6, layer="A-WALL"):
    """10 x 6 m, with a door 0.9 m wide in the west and a gap of 2 m in the east."""
    document = ezdxf.new(units=code)
    west, east = [(0, 0, 0.2, 2), (0, 2.9, 0.2, 6)], [(9.8, 0, 10, 2), (9.8, 4, 10, 6)]
    for box in [(0, 0, 10, 0.2), (0, 5.8, 10, 6), *west, *east]:
        outline(document.modelspace(), layer, *(scale * edge for edge in box))
    return document


def blocked(scene, x, y):
    return any(area.intersects(shapely.Point(x, y)) for area in scene.spec.floor.obstacles)


def floor_area(scene):
    return Simulation(scene).floor.walkable.area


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
    assert roles(scene)["furniture"] == "none"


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
    document = room(layer="0")
    document.modelspace().add_line((0, -9), (10, -9), {"layer": "A-DIMS"})
    floor = read(document, tmp_path).data["floor"]
    assert (floor["walkable"], len(floor["obstacles"])) == ([-2, -2, 12, 8], 6)


def test_closed_outlines_alone_are_a_site_with_its_buildings(tmp_path):
    document = ezdxf.new()
    outline(document.modelspace(), "0", 0, 0, 30, 20)
    outline(document.modelspace(), "0", 4, 2, 12, 8)
    floor = read(document, tmp_path).data["floor"]
    assert floor == {"walkable": [0, 0, 30, 20], "obstacles": [[4, 2, 12, 8]]}
    assert len(read(document, tmp_path, inner="floor").data["floor"]["walls"]) == 8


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
    assert "pip install 'groupforce[dxf]'" in refusal(tmp_path, "a.dxf", "0\nEOF\n")


@pytest.mark.parametrize(
    ("name", "role"),
    [
        *((name, "walls") for name in ("A-GLAZ", "Fenster", "Wände", "MurosExt", "plan|S-COLS")),
        *((name, "none") for name in ("S-FNDN", "Foundation wall", "A-WALL-HEAD", "A-WALL-DEMO")),
        *((name, "none") for name in ("A-DOOR", "EXIT_SIGNS", "Route to exit", "wall text")),
        *((name, "none") for name in ("walls$0$A-FURN", "Roof", "Türen")),
    ],
)
def test_a_layers_name_says_whether_it_stops_people(tmp_path, name, role):
    document = room()
    outline(document.modelspace(), name, 9.85, 2, 9.95, 4)
    scene = read(document, tmp_path)
    assert (roles(scene)[name], blocked(scene, 9.9, 3)) == (role, role == "walls")


def test_a_layer_with_a_strange_name_is_judged_by_its_looks(tmp_path):
    document = room()
    document.linetypes.add("GAPS", [0.3, 0.2, -0.1])
    document.layers.add("WALL-2", linetype="GAPS")
    outline(document.modelspace(), "Lasi", 9.85, 2, 9.95, 4)
    outline(document.modelspace(), "Matto", 0.2, 1, 4, 4)
    outline(document.modelspace(), "WALL-2", 0, 2, 0.2, 2.9)
    found = roles(read(document, tmp_path))
    assert (found["Lasi"], found["Matto"], found["WALL-2"]) == ("walls", "none", "none")


def test_sealed_rooms_are_told_and_roles_can_be_given(tmp_path):
    document = room()
    outline(document.modelspace(), "wall base", -0.1, -0.1, 10.1, 6.1)
    outline(document.modelspace(), "F1", 3, 2, 6, 4)
    outline(document.modelspace(), "cuts", 4, 5.5, 5, 6.5)
    assert said(read(document, tmp_path), "no way into 1 room")
    asked = (("WALL BASE", "none"), ("f?", "obstacles"), ("cuts", "openings"))
    scene = read(document, tmp_path, layers=asked)
    assert not said(scene, "no way into")
    assert (blocked(scene, 4, 3), blocked(scene, 4.5, 5.9), blocked(scene, 6, 5.9)) == (1, 0, 1)
    with pytest.raises(InputError, match="did you mean 'cuts'"):
        read(document, tmp_path, layers=(("cut", "none"),))


def test_a_drawing_with_nothing_built_is_refused_with_its_layers(tmp_path):
    document = ezdxf.new()
    outline(document.modelspace(), "Roof", 0, 0, 5, 5)
    with pytest.raises(InputError, match=r"--layer NAME=ROLE.*\n  Roof  none"):
        read(document, tmp_path)


def test_a_route_on_the_exits_layer_is_no_exit(tmp_path):
    document = drawing()
    for points in ([(3, 3), (10, 3)], [(11.9, 0), (11.9, 6)]):
        document.modelspace().add_lwpolyline(points, dxfattribs={"layer": "jps-exits"})
    scene = read(document, tmp_path)
    assert [choice["exit"][0] for choice in scene.data["choices"]] == [0, 11.6]
    assert said(scene, "look like routes")
    assert len(read(document, tmp_path, layers=(("jps-exits", "exits"),)).spec.choices) == 3


def test_what_cad_hides_is_left_out_and_counted(tmp_path):
    document = drawing()
    space = document.modelspace()
    document.layers.add("walls 1").freeze()
    document.layers.add("exits 2").off()
    document.layers.add("spawn 3").off()
    outline(document.blocks.new("pier"), "walls", 0, 0, 1, 1)
    space.add_blockref("pier", (2, 1), {"layer": "walls 1"})
    space.add_blockref("pier", (4, 1), {"invisible": 1})
    space.add_blockref("pier", (6, 1), {"layer": "exits 2"})  # off hides only its own layer
    outline(space, "exits 2", 11, 2, 12, 4)
    outline(space, "spawn 3", 8, 1, 10, 5)
    scene = read(document, tmp_path)
    assert scene.data["floor"]["obstacles"] == [[6, 1, 7, 2]]
    assert scene.notes[0] == "left out in all: 8 people, 1 exit"
    shown = read(document, tmp_path, layers=(("walls 1", "walls"), ("exits 2", "exits")))
    assert (len(shown.spec.floor.obstacles), len(shown.spec.choices)) == (2, 2)


def test_a_clipped_block_shows_only_what_is_within(tmp_path):
    document = drawing()
    outline(document.blocks.new("long"), "walls", 0, 0, 1, 6)
    insert = document.modelspace().add_blockref("long", (5, 0))
    XClip(insert).set_block_clipping_path([(-1, -1), (2, 2)])
    assert read(document, tmp_path).data["floor"]["obstacles"] == [[5, 0, 6, 2]]


@pytest.mark.parametrize(
    ("metres", "code"),
    [(0.0254, 4), (0.0254, 0), (0.01, 0), (0.01, 6), (0.001, 1), (0.3048, 0), (1, 0), (0.1, 14)],
)
def test_walls_and_doors_give_the_unit_away(tmp_path, metres, code):
    document = room(1 / metres, code)
    document.modelspace().add_arc(
        (0, 2 / metres), 0.9 / metres, 0, 90, dxfattribs={"layer": "Doors"}
    )
    assert read(document, tmp_path).data["floor"]["walkable"] == pytest.approx([-2, -2, 12, 8])


@pytest.mark.parametrize(
    ("code", "metres"), [(21, 1200 / 3937), (10, 0.9144), (7, 1000), (13, 1e-6)]
)
def test_rare_units_in_the_header_are_known(tmp_path, code, metres):
    floor = read(drawing(1 / metres, code), tmp_path).data["floor"]
    assert floor["walkable"] == pytest.approx([0, 0, 12, 6], abs=1e-6)


def test_a_text_in_a_mirrored_block_is_where_cad_shows_it(tmp_path):
    document = drawing()
    outline(document.modelspace(), "spawn", 2, 1, 5, 5)
    document.blocks.new("tag").add_text("number=4").set_placement((1, 0))
    document.modelspace().add_blockref("tag", (5.5, 3), {"xscale": -1})
    assert read(document, tmp_path).spec.crowds[0].count == 4


def test_wide_lines_and_double_lines_are_solid_walls(tmp_path):
    document = ezdxf.new()
    space = document.modelspace()
    outline(space, "walls", 0, 0, 10, 6)
    outline(space, "walls", 0.3, 0.3, 9.7, 5.7)
    space.add_lwpolyline([(5, 1), (5, 4)], dxfattribs={"layer": "walls", "const_width": 0.2})
    floor = read(document, tmp_path).spec.floor
    assert sorted(area.area for area in floor.obstacles) == pytest.approx([0.6, 60 - 9.4 * 5.4])
    assert not floor.walls


def test_tiles_make_a_floor_and_leave_out_a_pool(tmp_path):
    document = ezdxf.new()
    for x in range(12):
        for y in range(8):
            if not (4 <= x < 8 and 2 <= y < 6):
                corners = [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1), (x, y)]
                for ends in itertools.pairwise(corners):
                    document.modelspace().add_line(*ends, {"layer": "Tiles"})
    floor = read(document, tmp_path, layers=(("tiles", "floor"),)).spec.floor
    assert (floor.walkable.area, floor.walls) == (pytest.approx(96 - 16), [])
