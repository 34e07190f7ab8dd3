"""Other programs' own example files, which are not part of the project."""

from pathlib import Path

import pytest
import shapely

from engine import Simulation
from engine.scene.scene import Scene

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the example files are not here")

SCENARIOS = {  # agents, walls, doors, exits, ties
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
DRAWINGS = {"ISO-Corner.dxf": (20, 1), "ISO-Office.dxf": (13, 2), "turns.dxf": (5, 1)}
EXITS = {
    "BUW.wkt": [30.01, 8.27, 32.07, 9],
    "corner_with_shortcut.wkt": [25, 29, 30, 30],
    "double_bottleneck.wkt": [23, 0, 24, 5],
    "office_rooms.wkt": [8.3, 3.05, 9, 4.95],
    "rotated_rectangle.wkt": [5, 6.5, 8, 9],
}


@pytest.mark.parametrize("files", SCENARIOS, ids="-".join)
def test_a_scenario_has_its_counts_and_empties(files):
    scene = Scene.read([DATA / "crowdegress" / files[0] / name for name in files[1:]])
    kinds = ("agents", "walls", "doors", "exits", "ties")
    assert tuple(scene.counts.get(kind, 0) for kind in kinds) == SCENARIOS[files]
    assert Simulation(scene).run()["left"] == SCENARIOS[files][0]


@pytest.mark.parametrize("name", DRAWINGS)
def test_a_drawing_has_its_counts_and_empties(name):
    summary = Simulation.load(DATA / "plans" / name).run()
    assert (summary["left"], len(summary["exits"])) == DRAWINGS[name]
    assert summary["remaining"] == 0


@pytest.mark.parametrize("name", EXITS)
def test_a_plan_empties_given_an_exit_and_a_crowd(name):
    more = {"choices": [{"name": "out", "exit": EXITS[name]}], "crowds": [{"count": 30}]}
    assert Simulation.load(DATA / "plans" / name, overrides=more).run()["left"] == 30


@pytest.mark.parametrize("name", [*EXITS, "aknz_evac.wkt"])
def test_a_plan_keeps_its_shape(name):
    path = DATA / "plans" / name
    (drawn,) = shapely.from_wkt(path.read_text()).geoms
    assert Scene.read(path).spec.floor.walkable.equals(drawn)
