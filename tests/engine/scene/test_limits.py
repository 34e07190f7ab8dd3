"""Past a limit a scene is refused, and the memory that it asks for is never taken."""

import tracemalloc

import pytest
import shapely

from engine import Position, Simulation
from engine.base.errors import InputError
from engine.scene.scene import Scene
from tests.benchmarks.loading import large_site
from tests.building import two_door_room
from tests.engine.formats.sample_files import refusal

WAYS = [{"name": str(k), "direction": [1, k]} for k in range(257)]
TOO_MUCH = {
    "the limit is 2,000,000": {"crowds": [{"count": 10**12}]},
    "3,000,000 agents": {"crowds": [{"count": 1_500_000, "area": [0, 0, 2000, 2000]}] * 2},
    "agents x choices": {
        "choices": WAYS[:256],
        "crowds": [{"count": 10**6, "area": [0, 0, 2e3, 2e3]}],
    },
    "999,000,000 ties": {
        "crowds": [{"count": 10**6, "group_size": 1000, "peer_weight": 1, "area": [0, 0, 2e3, 2e3]}]
    },
    "more than 256": {"choices": WAYS},
    "grid cells": two_door_room(floor={"walkable": [0, 0, 1e5, 1e5]}),
    "cell of 0.01": two_door_room(floor={"walkable": [0, 0, 500, 500], "cell": 0.01}),
    "km long": {"floor": {"walls": [[0, 0, 1e6, 1e6]] * 10}},
}


@pytest.mark.parametrize("words", TOO_MUCH)
def test_too_much_is_refused_before_it_is_allocated(words):
    Simulation.load(two_door_room(crowds=[{"count": 1}]))  # compiling is not the scene's doing
    scene = Scene(TOO_MUCH[words])
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            Simulation(scene)
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["a.toml", "a.csv", "a.fds", "a.wkt", "a.dxf"])
def test_a_huge_file_is_refused_unread(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="over the limit of 50 MB"):
        Scene.read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "line", "words"),
    [
        ("a.csv", "1,1\n", "more than 500,000 rows"),
        ("a.fds", "&OBST /\n", "more than 200,000 records"),
        ("a.wkt", "LINESTRING (0 0, 1 1)\n", "more than 500,000 corners"),
        ("walls.toml", "[0, 0, 1, 1],", "more than 500,000 walls"),
        ("a.toml", "a.", "hundreds of dots"),
        ("a.toml", "[[agents]]\n", "more than 200,000"),
    ],
)
def test_a_file_with_too_many_things_is_refused_unparsed(tmp_path, name, line, words):
    start, end = ("walls = [", "]") if name == "walls.toml" else ("", "b = 1")
    assert words in refusal(tmp_path, name, start + line * 500_001 + end)


def test_a_large_site_far_from_the_origin_loads():
    sim = Simulation.load(large_site(crowd=200, gates=1))
    assert sim.floor.walkable.area > 60_000
    straight = shapely.distance(shapely.points(sim[Position]), sim.stage.choices[0].exit)
    walk = sim.stage.distances(sim[Position])[:, 0]
    assert (straight - 0.3 <= walk).all()
    assert (walk <= 1.42 * straight + 1).all()


def test_too_much_attention_is_refused():
    systems = {"perception": {"attention": 1000}}
    crowd = {"count": 100_001, "area": [0, 0, 900, 900]}
    with pytest.raises(InputError, match=r"perception\.attention: .* use 999 or less"):
        Simulation.load({"crowds": [crowd], "systems": systems}).step()
