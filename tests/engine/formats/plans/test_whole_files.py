"""Whole files are read and played: small ones of our own, and other programs' own examples,
which are not part of the project."""

from pathlib import Path

import ezdxf
import pytest
import shapely

from engine import Simulation
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import SAMPLES, outline

DATA = Path(__file__).parents[5] / "shared" / "data"
theirs = pytest.mark.skipif(not DATA.is_dir(), reason="the example files are not here")

THEIR_SCENARIOS = {  # agents, walls, doors, exits, ties
    ("Compartment_2Exits", "ped2024Mar.csv", "TPRE_DET2.fds"): (8, 13, 6, 2, 16),
    ("GroupTest", "groupTest2024.csv"): (8, 9, 3, 3, 16),
    ("OpinionModel_2Choices", "ped2024Mar.csv", "DoorAlgo_A.fds"): (8, 4, 2, 2, 16),
    ("crowdFlow", "flow202403.csv", "DoorFlowExample.fds"): (17, 6, 1, 1, 0),
    ("crowdFlow", "flow202403.csv", "evac_example1a.fds"): (17, 7, 2, 2, 0),
    ("Compartment_2Exits", "TPRE_DET2.fds"): (43, 13, 6, 2, 0),
    ("OpinionModel_2Choices", "DoorAlgo_A.fds"): (10, 4, 2, 2, 0),
    ("crowdFlow", "DoorFlowExample.fds"): (100, 6, 1, 1, 0),
    ("crowdFlow", "evac_example1a.fds"): (100, 7, 2, 2, 0),
}
THEIR_DRAWINGS = {"ISO-Corner.dxf": (20, 1), "ISO-Office.dxf": (13, 2), "turns.dxf": (5, 1)}
THEIR_EXITS = {
    "BUW.wkt": [30.01, 8.27, 32.07, 9],
    "corner_with_shortcut.wkt": [25, 29, 30, 30],
    "double_bottleneck.wkt": [23, 0, 24, 5],
    "office_rooms.wkt": [8.3, 3.05, 9, 4.95],
    "rotated_rectangle.wkt": [5, 6.5, 8, 9],
}

OUR_SCENARIOS = {
    ("hall.csv",): (3, 4, 1, 2, 4),
    ("hall.csv", "office.fds"): (3, 4, 1, 2, 4),
    ("people.csv", "office.fds"): (3, 4, 1, 2, 0),
    ("rush.csv", "office.fds"): (5, 4, 1, 2, 0),
    ("rush.csv", "doorway.fds"): (5, 1, 1, 2, 0),
    ("rush.csv", "burner.fds"): (5, 2, 1, 2, 0),
    ("people.csv", "ties.csv", "office.fds"): (3, 4, 1, 2, 2),
    ("doorway.fds",): (12, 1, 1, 2, 0),
    ("burner.fds",): (8, 2, 1, 2, 0),
}
OUR_EXITS = {
    "corner.wkt": [5, 6, 7, 7],
    "shortcut.wkt": [6.5, 7, 8, 8],
    "two_gates.wkt": [8.5, 1.5, 9, 2.5],
    "turned.wkt": [5, 5, 8, 7],
    "room.wkt": [0, 2, 0.5, 4],
}
OUR_DRAWINGS = {  # a floor, and the exits on it
    "corner": [[5, 6, 7, 7]],
    "shortcut": [[6.5, 7, 8, 8], [0, 7, 1.5, 8]],
    "two_gates": [[8.5, 1.5, 9, 2.5]],
}


def scenarios():
    for (folder, *names), counts in THEIR_SCENARIOS.items():
        files = [DATA / "crowdegress" / folder / name for name in names]
        yield pytest.param(files, counts, marks=theirs, id="-".join([folder, *names]))
    for names, counts in OUR_SCENARIOS.items():
        yield pytest.param([SAMPLES / name for name in names], counts, id="-".join(names))


def plans(their_names, our_names):
    yield from (pytest.param(DATA / "plans" / name, marks=theirs, id=name) for name in their_names)
    yield from (pytest.param(SAMPLES / name, id=name) for name in our_names)


def polygon_in(path):
    (polygon,) = shapely.get_parts(shapely.from_wkt(path.read_text()))
    return polygon


@pytest.mark.parametrize(("files", "counts"), list(scenarios()))
def test_a_scenario_has_its_counts_and_empties(files, counts):
    scene = Scene.read(files, {"agents.Kim.delay": 1} if files[0].name == "people.csv" else None)
    kinds = ("agents", "walls", "doors", "exits", "ties")
    assert tuple(scene.counts.get(kind, 0) for kind in kinds) == counts
    assert Simulation(scene).run()["left"] == counts[0]


@theirs
@pytest.mark.parametrize("name", THEIR_DRAWINGS)
def test_their_drawing_has_its_counts_and_empties(name):
    summary = Simulation.load(DATA / "plans" / name).run()
    assert (summary["left"], len(summary["exits"])) == THEIR_DRAWINGS[name]
    assert summary["remaining"] == 0


@pytest.mark.parametrize("name", OUR_DRAWINGS)
def test_our_drawing_has_its_counts_and_empties(name, tmp_path):
    document, floor = ezdxf.new(), polygon_in(SAMPLES / f"{name}.wkt")
    space = document.modelspace()
    for ring in (floor.exterior, *floor.interiors):
        layer = "jps-walkablearea" if ring == floor.exterior else "jps-obstacles"
        space.add_lwpolyline(ring.coords, dxfattribs={"layer": layer})
    for box in OUR_DRAWINGS[name]:
        outline(space, "jps-exits", *box)
    outline(space, "jps-distributions", 0, 0, 3, 2)
    document.saveas(tmp_path / "plan.dxf")
    summary = Simulation.load(tmp_path / "plan.dxf").run()
    assert (summary["left"], summary["remaining"]) == (6, 0)
    assert len(summary["exits"]) == len(OUR_DRAWINGS[name])


@pytest.mark.parametrize("path", list(plans(THEIR_EXITS, OUR_EXITS)))
def test_a_plan_empties_given_an_exit_and_a_crowd(path):
    count, box = (
        (8, OUR_EXITS[path.name]) if path.parent == SAMPLES else (30, THEIR_EXITS[path.name])
    )
    more = {"choices": [{"name": "out", "exit": box}], "crowds": [{"count": count}]}
    assert Simulation.load(path, overrides=more).run()["left"] == count


@pytest.mark.parametrize(
    "path", list(plans([*THEIR_EXITS, "aknz_evac.wkt"], [*OUR_EXITS, "on_a_map.wkt"]))
)
def test_a_plan_keeps_its_shape(path):
    assert Scene.read(path).spec.floor.walkable.equals(polygon_in(path))


HEADS = {
    "fds/Atrium.fds": 140,
    "fds/CompTest7.fds": 50,
    "fds/CompTest10B.fds": 23,
    "fds/CompTest11.fds": 150,
    "fds/evac_example2aA.fds": 150,
    "vadere/bus_station.scenario": 100,
    "vadere/rimea_10_pathfinding.scenario": 23,
    "vadere/rimea_13_stairs_nelder_mead.scenario": 150,
    "jupedsim-web/Rimea-14.zip": 100,
    "jupedsim-web/bottleneck-zone": 50,
}
OUR_HEADS = {"tower.fds": 7, "platform.scenario": 4, "kiosk": 8}


@pytest.mark.parametrize(
    ("path", "heads"),
    [pytest.param(DATA / name, heads, marks=theirs, id=name) for name, heads in HEADS.items()]
    + [pytest.param(SAMPLES / name, heads, id=name) for name, heads in OUR_HEADS.items()],
)
def test_a_building_comes_in_with_all_its_people(path, heads):
    scene = Scene.read(path)
    assert scene.problems == [] and not any("left out in all" in note for note in scene.notes)
    assert sum(people.count for people in scene.spec.crowds + scene.spec.sources) == heads
