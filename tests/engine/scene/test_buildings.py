"""What is wrong with a building is refused by name, with the mend."""

import re
import tomllib
from pathlib import Path

import pytest

from engine import InputError, Scene, Simulation
from engine.scene.writing import scene_text
from engine.session.view import View
from tests.storeys import two_storeys

SOUND = two_storeys(
    doors=[{"name": "gate", "line": [2, 0, 2, 10]}],
    zones=[{"name": "mud", "area": [3, 3, 4, 4], "speed_factor": 0.5}],
    places=[{"name": "desk", "area": [5, 8, 6, 9], "stay": 4}],
    agents=[
        {"name": "mother", "position": [5, 5], "route": ["desk", "son"]},
        {"name": "son", "position": [5, 5], "storey": "first"},
    ],
    crowds=[{"count": 3, "route": ["desk"], "area": [3, 1, 6, 4]}],
)
CELL = [[4, 7, 7, 7], [7, 7, 7, 10], [4, 7, 4, 10]]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("stairs.main.foot", [12, 0, 12, 1.6], r"foot of stair 'main' meets no floor .* \(10, "),
        (
            "stairs.main.foot",
            [10, -1, 10, 1.6],
            "stair 'main' meets the floor of 'ground' only in part",
        ),
        ("stairs.main.head", [18, 0, 18, 1.6], "floor of 'first' only under the stair"),
        ("stairs.main.head", [15, 0, 15, 0.1], "stair 'main' has a head 0.1 m wide; make it"),
        ("stairs.main.head", [9, 1, 11, 1], "stair 'main' has no strip"),
        ("stairs.main.upper", "frist", "'frist', which is no storey; did you mean 'first'"),
        ("stairs.main.upper", "ground", "both ends on 'ground'"),
        ("stairs.main.name", "first", "'first' is taken"),
        ("stairs.main.speed_factor_up", 0, "too small"),
        ("storeys.first.height", -3, "lower storey 'ground' above 'first'; swap"),
        ("storeys.first.cell", 0.2, r"move it under \[floor\]"),
        ("storeys.first.obstacles", [[-1, -1, 20, 20]], "cover the whole floor"),
        ("storeys.first.walkable", "POLYGON", "is not WKT"),
        ("floor.wrap", "x", "cannot wrap"),
        ("floor", {}, "storeys need a ground floor"),
        ("agents.son.storey", "attic", "there is no storey 'attic'"),
        ("agents.son.position", [5, 1], "agent 'son' is in a wall or off the floor"),
        ("agents.mother.position", [27, 5], "agent 'mother' is in a wall or off the floor"),
        ("crowds.0.area", [22, 3, 30, 9], "in a wall or off the floor"),
        ("choices.out.exit", [22, 3, 30, 9], "exit 'out' lies in a wall or off the floor"),
        ("doors.gate.line", [12, 3, 12, 9], "door 'gate' lies off the floor"),
        ("doors.gate.line", [0, 3, 0, 9], "door 'gate' lies off the floor or along an outer wall"),
        ("doors.gate.rate", 0, "too small"),
        ("zones.mud.area", [11, 3, 12, 4], "zone 'mud' lies in a wall or off the floor"),
        ("zones.mud.uphill", [1, 0], "give both"),
        ("places.desk.area", [11, 3, 12, 4], "place 'desk' lies in a wall or off the floor"),
        ("places.desk.stay", -1, "stay"),
        ("places.desk.stay", {"normal": [1]}, "stay"),
        ("places.desk.capacity", 0, "too small"),
        ("places.desk.queue", [[5, 7], [5, -7]], "the queue of 'desk' leaves the floor"),
        ("crowds.0.route", ["dsek"], "'dsek', which is no place or agent; did you mean 'desk'"),
        ("crowds.0.route", 3, "is not a route"),
        ("crowds.0.route", [["desk", "son"]], "'son' is an agent"),
        ("agents.son.route", ["mother"], "circle: '.*' fetches '.*' fetches '.*'; let one"),
        ("agents.son.route", ["son"], "circle: 'son' fetches 'son'"),
        ("choices.out", {"name": "out", "place": "cafe"}, "there is no place 'cafe'"),
        ("view.storey", "roof", "'roof' is not an option"),
    ],
)
def test_one_fault_is_one_message(key, value, words):
    with pytest.raises(InputError) as refusal:
        View.of(Simulation.load(SOUND, overrides={key: value}))
    assert re.search(words, str(refusal.value))
    assert len(str(refusal.value).splitlines()) == 1


def test_a_route_to_a_walled_in_place_is_refused():
    with pytest.raises(InputError) as refusal:
        Simulation.load(SOUND, overrides={"floor.walls": CELL})
    lines = str(refusal.value).splitlines()
    assert [line.split(": ")[1] for line in lines] == ["agents.0.route", "crowds.0.route"]
    assert all("no way leads from here to 'desk'" in line for line in lines)
    shut = {"name": "hatch", "line": [5, 7, 6, 7], "open": False}
    assert Simulation.load(SOUND, overrides={"floor.walls": CELL, "doors": [shut]}).count == 5


def test_several_faults_are_reported_together():
    faults = {
        "doors.gate.line": [12, 3, 12, 9],
        "stairs.main.foot": [12, 0, 12, 2],
        "crowds.0.speed": -1,
    }
    with pytest.raises(InputError, match=r"(?s)stair 'main'.*door 'gate'.*speed"):
        Simulation.load(SOUND, overrides=faults)


def test_the_manuals_example_loads_and_is_written_back_whole():
    page = (Path(__file__).parents[3] / "docs" / "buildings.md").read_text(encoding="utf-8")
    data = tomllib.loads(re.findall(r"```toml\n(.*?)```", page, re.S)[0])
    assert tomllib.loads(scene_text(Scene(data).data)) == Scene(data).data
    assert Simulation.load(data).levels == ["ground", "first", "main"]
