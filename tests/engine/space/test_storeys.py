"""Levels and their joints, against a flat floor of the same shape and against plain geometry."""

import math

import numpy as np
import pytest
import shapely

from engine import Drive, InputError, Position, Simulation, Velocity
from engine.space.fields.sample import directions
from engine.space.panels import Panels
from engine.toolkit import fields_of
from tests.building import by_entity
from tests.storeys import level_of, position_of, tower, turned, two_storeys

OUT = [{"name": "out", "exit": [0, 0, 0.5, 6]}]
# Two rooms and a passage, once as one floor and once as two storeys and a stair with no rise.
WEST, EAST = shapely.box(0, 0, 6, 6), shapely.box(8, -1, 13, 5)
PASSAGE = shapely.Polygon([(6, 1), (6, 3), (8, 3.4), (8, 2)])
FLAT = {"floor": {"walkable": shapely.union_all([WEST, EAST, PASSAGE]).wkt}, "choices": OUT}
JOINTED = {
    "floor": {"walkable": WEST.wkt},
    "storeys": [{"name": "east", "height": 0, "walkable": EAST.wkt}],
    "stairs": [{"name": "way", "upper": "east", "foot": [6, 3, 6, 1], "head": [8, 2, 8, 3.4]}],
    "choices": OUT,
}


def twins(angle, count, seed=0):
    """Both versions, with the same people."""
    spots = np.random.default_rng(seed).uniform((2, -1), (13, 6), (40 * count, 2))
    spots = spots[
        shapely.contains_xy(shapely.from_wkt(FLAT["floor"]["walkable"]).buffer(-0.2), *spots.T)
    ]
    spots = spots[np.argsort(abs(spots[:, 0] - 7) * np.linspace(0.2, 9, len(spots)))][:count]
    flat = [{"position": spot} for spot in spots.tolist()]
    storeys = np.array(["ground", "way", "east"])[np.searchsorted([6, 8], spots[:, 0])].tolist()
    jointed = [agent | {"storey": storey} for agent, storey in zip(flat, storeys, strict=True)]
    scenes = FLAT | {"agents": flat}, JOINTED | {"agents": jointed}
    return [Simulation.load(turned(scene, angle)) for scene in scenes]


@pytest.mark.parametrize("angle", [0, 0.6, math.pi / 2, 4.0])
def test_sight_neighbours_and_distances_are_those_of_one_floor(angle):
    flat, jointed = twins(angle, 60)
    assert set(jointed[Position.level]) == {0, 1, 2}
    for radius in (1.0, 9.0):
        seen = [sim.neighbours(radius, in_sight=True) for sim in (flat, jointed)]
        one, other = (np.column_stack(pairs)[np.lexsort(pairs[:2])] for pairs in seen)
        assert other == pytest.approx(one)
    one, other = (sim.stage.distances(sim.points) for sim in (flat, jointed))
    assert other == pytest.approx(one, abs=0.2)
    one, other = (sim.stage.directions(0, sim.points) for sim in (flat, jointed))
    assert np.percentile((one * other).sum(axis=1), 10) > 0.97


def test_bodies_push_each_other_across_a_joint_as_on_one_floor():
    forces = []
    for sim in twins(0.3, 40):
        sim.set("contact.wall_strength", 0)
        sim.step()
        forces.append(sim.forces["contact"].copy())
    assert np.count_nonzero(forces[0][:, 0]) > 20
    assert forces[1] == pytest.approx(forces[0], abs=1e-3)


def test_people_keep_their_distance_and_step_aside_across_a_joint_as_on_one_floor():
    wishes = []
    for sim in twins(2.0, 16):
        sim.remove_system("guidance")
        sim.set("headway.wall_crowding", 0)
        sim[Drive.direction] = np.outer(np.resize([1, -1], 16), (math.cos(2.0), math.sin(2.0)))
        sim[Drive.wish] = sim[Drive.flow] = 1.34
        sim.step()
        wishes.append(np.column_stack([sim[Drive.limit], sim[Drive.flow]]))
    assert np.count_nonzero(wishes[0][:, 0] < 1) > 4
    assert wishes[1] == pytest.approx(wishes[0], abs=0.02)


def test_people_over_each_other_neither_see_nor_touch():
    scene = tower(3, 0) | {"systems": {"perception": {"radius": 1000}}}
    levels = ["ground", "floor 1", "floor 2", "up from ground 0", "up from floor 1 0"]
    spots = [[11.5, 4.6]] * 3 + [[14, 4.6]] * 2
    scene["agents"] = [
        {"name": level, "storey": level, "position": spot, "speed": 0}
        for level, spot in zip(levels, spots, strict=True)
    ]
    scene["ties"] = [{"agent": a, "heeds": b} for a in levels for b in levels if a != b]
    sim = Simulation.load(scene)
    sim.step()
    entry, own, other = sim.ties.live()
    attended = {(a, b) for a, b, k in zip(own, other, entry, strict=True) if sim.ties.attended[k]}
    assert attended == {(0, 3), (3, 0), (1, 4), (4, 1)}  # each looks up its own flight
    assert set(zip(*sim.neighbours(50, in_sight=True)[:2], strict=True)) == attended
    assert not sim.forces["contact"].any()
    assert sim.near((11.5, 4.6), 1, storey="floor 2").tolist() == [2]


def over_its_own_floor():
    """The foot is on a thin wall, and the ground floor runs on under the stair."""
    scene = two_storeys(floor={"walkable": [0, 0, 18, 10], "walls": [[10, 0, 10, 6]]}, dt=0.02)
    scene["choices"] = [{"name": "out", "exit": [17, 8, 18, 10], "storey": "first"}]
    return scene


def test_a_stair_may_pass_over_its_own_storey():
    under = {"name": "under", "position": [10.4, 0.8], "speed": 0}
    sim = Simulation.load(over_its_own_floor() | {"agents": [under, {"position": [8, 0.8]}]})
    path = []
    while sim.count == 2:
        sim.step(5)
        path.append((*sim[Position][-1], sim[Position.level][-1]))
        assert not len(sim.strangers.live()[0]) and sim.time < 30
    assert position_of(sim, "under") == pytest.approx((10.4, 0.8), abs=0.06)
    assert list(dict.fromkeys(level for *_, level in path[:-1])) == [0, 2, 1]
    assert (
        np.diff([x for x, _, level in path[:-1] if 9 < x < 12 and level != 1]).min() > 0.05
    )  # nothing holds it up


def test_a_stair_that_stands_on_open_floor_is_cut_out_of_it():
    sim = Simulation.load(two_storeys(floor={"walkable": [0, -4, 18, 10]}))
    assert sim.floor.contains([(12, 0.8), (12, 2), (16, 0.8)]).tolist() == [False, True, True]
    assert sim.floor.building.levels[0].area.area == pytest.approx(18 * 14 - 5 * 1.6)


@pytest.mark.parametrize("miss", [-0.04, 0.04])
def test_an_end_may_miss_its_wall_by_a_little(miss):
    scene = two_storeys(agents=[{"position": [16, 1], "storey": "first"}], dt=0.02)
    scene["stairs"][0] |= {"foot": [10 + miss, 0, 10, 1.6], "head": [15, 0, 15 + miss, 1.6]}
    assert Simulation.load(scene).run()["evacuation_time"] < 18


def test_nobody_leaves_the_floor_however_hard_they_are_shaken():
    scene = turned(tower(3, 60, side=7.0), 0.4)
    scene["stairs"][0]["head"] = turned([7.3, 4, 7.3, 5.2], 0.4, "head")  # a flight of 0.3 m
    scene["storeys"][2]["walkable"] = turned(
        "POLYGON ((7.3 4, 10.8 4, 10.8 6.6, 9.6 6.6, 9.6 5.2, 7.3 5.2, 7.3 4))", 0.4, "area"
    )
    scene["crowds"] = [{"count": 1, "storey": stair["name"]} for stair in scene["stairs"][1:]]
    scene["crowds"] += [{"count": 5, "storey": storey["name"]} for storey in scene["storeys"]]
    sim, random, visited = Simulation.load(scene), np.random.default_rng(1), set()
    for _ in range(300):
        sim[Velocity] = random.uniform(-7, 7, (sim.count, 2))
        sim.step(4)
        assert sim.floor.contains(sim.points).all()
        assert (sim.floor.building.levels_at(sim.points) == sim[Position.level]).all()
        visited |= set(sim[Position.level].tolist())
    assert len(visited) == len(sim.levels)


def test_rewinding_on_the_stairs_gives_the_same_future():
    sim = Simulation.load(tower(3, 50, side=7.0))
    sim.step(700)
    snapshot = sim.snapshot()
    futures = []
    for _ in range(2):
        sim.restore(snapshot) if futures else None
        sim.step(300)
        futures.append(np.column_stack([by_entity(sim), by_entity(sim, Position.level)]))
    assert np.array_equal(*futures)


def test_python_calls_take_a_storey():
    sim = Simulation.load(two_storeys())
    sim.spawn((3.1, 5), name="a", storey="first")
    assert (level_of(sim, "a"), position_of(sim, "a").tolist()) == ("first", [3.1, 5])
    sim.edit("a", position=(16, 1))
    assert level_of(sim, "a") == "first"
    sim.edit("a", position=(3, 5), storey="ground")
    sim.spawn_crowd(5, around=(12, 0.8), storey="main")
    assert sim[Position.level].tolist() == [0, 2, 2, 2, 2, 2]
    for position, storey, words in (
        ((25, 5), None, "off the floor of 'ground'"),
        ((3, 1), "first", "off the floor of 'first'"),
        ((3, 5), "frist", "did you mean 'first'"),
    ):
        with pytest.raises(InputError, match=words):
            sim.spawn(position, storey=storey)
    sim[Position.level][0] = 9
    with pytest.raises(InputError, match="keep it from 0 to 2"):
        sim.step()


def test_lines_and_areas_count_their_own_storey():
    crowds = [
        {"count": 4, "storey": "first", "area": [15, 0, 18, 3]},
        {"count": 3, "area": [3, 4, 9, 9]},
    ]
    lines = [
        {"name": "foot", "line": [10, 0, 10, 1.6]},
        {"name": "head", "line": [15, 0, 15, 1.6], "storey": "main"},
        {"name": "hall", "line": [2, 0, 2, 10]},
        {"name": "above", "line": [2, 0, 2, 10], "storey": "first"},
    ]
    areas = [{"name": s, "area": [0, 0, 18, 10], "storey": s} for s in ("ground", "first")]
    sim = Simulation.load(two_storeys(crowds=crowds, lines=lines, areas=areas, dt=0.02))
    assert list(sim.metrics("area_density").values()) == pytest.approx([3 / 100, 4 / 135])
    sim.run()
    assert list(sim.metrics("line_count").values()) == [4, 4, 7, 0]


def test_a_floor_is_drawn_in_one_plan_with_its_landings():
    building = Simulation.load(tower(3, 0, wells=2)).floor.building
    panels = Panels(building)
    assert panels.titles == ["ground", "floor 1", "floor 2"]
    assert [len(panel.levels) for panel in panels.panels] == [7, 7, 1]
    middles = np.array([level.area.centroid.coords[0] for level in building.levels])
    positions, levels = panels.under(panels.spots(middles, np.arange(len(middles))))
    assert levels.tolist() == list(range(len(middles)))
    assert positions == pytest.approx(middles)


@pytest.mark.parametrize("level, x", [("up from landing 0 0 0", 14.59), ("landing 0 0", 14.605)])
@pytest.mark.parametrize("slant", [-0.1, 0.0, 0.1])
def test_a_way_that_grazes_a_newel_is_turned_round_it(level, x, slant):
    """A coarse field may do that. The corner has one of its walls on each side of the joint."""
    sim = Simulation.load(tower(2, 1))
    fields = fields_of(sim)[0]
    values = fields.values.copy()
    values[..., :2] = slant, -1.0
    point = sim.floor.building.points(np.array([[x, 5.59]]), [sim.levels.index(level)])
    assert directions(fields._replace(values=values), sim.floor, 0, point)[0, 0] > 0.4
