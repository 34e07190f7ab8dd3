import json

import pytest

from engine import InputError, Scene, Simulation
from engine.formats.plans.importer import import_files
from tests.engine.formats.sample_files import SAMPLES, sample, saved

PLATFORM = sample("platform.scenario")
EVERYWHERE = {"type": "RECTANGLE", "x": 0, "y": 0, "width": 4, "height": 7}
OTHER_EXIT = {"id": 9, "shape": {"type": "CIRCLE", "center": {"x": 7, "y": 1}, "radius": 0.5}}


def changed(folder, source=None, spawner=None, groups=False, targets=(), **tables):
    data = json.loads(PLATFORM)
    plan = data["scenario"]["topography"]
    plan["sources"][0]["spawner"] |= spawner or {}
    plan["sources"][0] |= source or {}
    plan["targets"] += targets
    plan |= tables
    submodels = ["org.vadere.simulator.models.groups.cgm.CentroidGroupModel"] * groups
    data["scenario"]["attributesModel"]["osm"]["submodels"] = submodels
    return import_files([saved(folder, "a.scenario", json.dumps(data))])


def flows(found):
    return [(s["count"], s["start"], pytest.approx(s["rate"])) for s in found.data["sources"]]


def law(name, **numbers):
    return {
        "type": f"org.vadere.state.attributes.distributions.Attributes{name}Distribution"
    } | numbers


def test_people_queue_at_a_target_and_climb_the_stairs():
    sim = Simulation.load(SAMPLES / "platform.scenario")
    data = sim.scene.data
    assert sim.floor.walkable.area == pytest.approx(13 * 6 - 0.8)
    assert data["places"] == [{"name": "target 5", "area": [6, 4, 8, 6], "stay": 2, "capacity": 2}]
    assert data["areas"] == [{"name": "area 2", "area": [2, 2, 4, 4]}]
    assert data["defaults"] == {"radius": 0.2, "speed": {"normal": [1.3, 0.1], "min": 1, "max": 2}}
    assert sim.run()["exits"] == {"target 4": 4}
    assert sim.departures[0].time > 2 + (7.5 + 2 / 0.455) / 1.6


@pytest.mark.parametrize(
    ("spawner", "expected"),
    [
        ({"constraintsTimeEnd": 9}, [(40, 0, 4)]),
        ({"constraintsTimeEnd": 1.7e308, "constraintsElementsMax": 10}, [(10, 0, 4)]),
        ({"constraintsTimeStart": 5, "constraintsTimeEnd": 5}, [(4, 5, 1000)]),
        ({"eventElementCount": 90}, [(90, 0, 1000)]),  # they wait for room
        (
            {
                "constraintsTimeStart": 1,
                "constraintsTimeEnd": 40,
                "distribution": law("Constant", updateFrequency=30),
            },
            [(4, 1, 1000), (4, 31, 1000)],
        ),
        (
            {"constraintsTimeEnd": 9, "distribution": law("Poisson", numberPedsPerSecond=0.5)},
            [(20, 0, 2)],
        ),
        (
            {
                "constraintsTimeEnd": 6,
                "distribution": law("TimeSeries", intervalLength=2, spawnsPerInterval=[1, 0]),
            },
            [(1, 0, 0.5), (1, 4, 0.5)],
        ),
    ],
)
def test_when_a_source_spawns(tmp_path, spawner, expected):
    assert flows(changed(tmp_path, spawner=spawner)) == expected


def test_the_names_of_older_releases(tmp_path):
    source = {"spawner": None, "spawnNumber": 3, "startTime": 2, "endTime": 8, "targetIds": [7, 4]}
    source |= {"interSpawnTimeDistribution": "org.vadere.state.scenario.ConstantDistribution"}
    target = {
        "id": 7,
        "shape": EVERYWHERE,
        "absorbing": False,
        "waitingTime": 4,
        "parallelWaiters": 1,
    }
    found = changed(tmp_path, source | {"distributionParameters": [2.0]}, targets=[target])
    assert flows(found) == [(12, 2, 1.5)]
    assert (found.data["places"][1]["stay"], found.data["places"][1]["capacity"]) == (4, 1)


def test_with_the_group_model_a_spawn_counts_groups(tmp_path):
    shares = {"groupSizeDistribution": [0, 0.75, 0, 0.25]}
    (crowd,) = changed(tmp_path, shares, groups=True).data["crowds"]
    assert (crowd["count"], crowd["group_size"]) == (10, {"one_of": [2, 2, 2, 4]})
    assert "group_size" not in changed(tmp_path, shares).data["crowds"][0]


def test_a_changer_over_a_source_shares_its_people_out(tmp_path):
    changer = {"shape": EVERYWHERE, "changeAlgorithmType": "SELECT_ELEMENT", "nextTarget": [4, 9]}
    changers = [
        changer | {"probabilityToChangeTarget": [1, 3]},
        {"shape": OTHER_EXIT["shape"] | {"radius": 0.1}},
    ]
    found = changed(tmp_path, targets=[OTHER_EXIT], targetChangers=changers)
    assert [(c["count"], c["opinion"]) for c in found.data["crowds"]] == [
        (1, "target 4"),
        (3, "target 9"),
    ]
    assert any("left out 1 target changers" in note for note in found.notes)


def test_a_changer_keeps_each_target_of_a_sub_list_by_its_own_odds(tmp_path):
    changer = {"shape": EVERYWHERE, "changeAlgorithmType": "SORTED_SUB_LIST", "nextTarget": [5, 4]}
    found = changed(tmp_path, targetChangers=[changer | {"probabilityToChangeTarget": [0.25, 1]}])
    ways = {(c["count"], *c.get("route", []), c["opinion"]) for c in found.data["crowds"]}
    assert ways == {(1, "target 5", "target 4"), (3, "target 4")}


def test_people_stay_at_a_last_target_that_does_not_absorb(tmp_path):
    placed = [{"position": {"x": 4, "y": y}, "targetIds": [4], "groupIds": [1]} for y in (3, 4)]
    scene = Scene.imported(changed(tmp_path, {"targetIds": [5]}, dynamicElements=placed))
    assert scene.data["ties"] == [{"agent": "person 2", "heeds": "person 1"}]
    summary = Simulation(scene.changed({"duration": 20})).run()
    assert (summary["left"], summary["remaining"]) == (2, 4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"source": {"targetIds": [8]}}, "sources.0: there is no target 8"),
        ({"source": {"shape": {"type": "STAR"}}}, "scenario.topography.sources.0.shape.type"),
        (
            {"spawner": {"constraintsTimeEnd": 5, "distribution": law("Mixed")}},
            "'mixed' is unknown",
        ),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_place(tmp_path, change, words):
    with pytest.raises(InputError, match=words):
        changed(tmp_path, **change)
