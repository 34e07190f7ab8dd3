import pytest

from engine.base.errors import InputError
from engine.formats.plans.importer import import_files
from engine.formats.plans.options import Options
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import opened, refusal, said, saved

BOX = "POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))"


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


def boxes(*edges):
    return "\n".join(
        f"POLYGON (({a} {b}, {c} {b}, {c} {d}, {a} {d}, {a} {b}))" for a, b, c, d in edges
    )


@pytest.mark.parametrize(
    ("inner", "area"),
    [
        ([(4, 1, 5, 5)], 56),
        ([(4, 0, 5, 5)], 55),  # it touches the edge
        ([(2, 1, 8, 5), (3, 2, 4, 3)], 37),  # a yard in a block
        ([(0, 0, 4, 6), (4, 0, 10, 6), (1, 1, 2, 2)], 59),  # two rooms, one with a pillar
        ([(0, 0, 10, 6)], 60),  # drawn twice
        ([(8, 1, 12, 2)], 62),  # a porch
    ],
)
def test_a_polygon_inside_another_is_an_obstacle(tmp_path, inner, area):
    scene = opened(tmp_path, "a.wkt", boxes(*inner, (0, 0, 10, 6)))
    assert scene.spec.floor.walkable.area == area
    assert said(scene, "--inner")
    named = opened(tmp_path, "a.toml", '[floor]\nwalkable = "a.wkt"')
    assert named.spec.floor.walkable.area == area


def test_inner_polygons_can_be_made_floor(tmp_path):
    path = saved(tmp_path, "a.wkt", boxes((0, 0, 10, 6), (4, 1, 5, 5)))
    scene = Scene.imported(import_files([path], Options(inner="floor")))
    assert scene.spec.floor.walkable.area == 60
    with pytest.raises(InputError, match="--layer is for DXF"):
        import_files([path], Options(layers=(("a", "walls"),)))


def test_outlines_nest_only_so_deep(tmp_path):
    onion = boxes(*[(-size, -size, size, size) for size in (1.2**k for k in range(30))])
    assert "a.wkt: outlines nest more than 20 deep" in refusal(tmp_path, "a.wkt", onion)
