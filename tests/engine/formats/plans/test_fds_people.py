"""FDS+Evac's people and exits, as its guide and its source give them."""

import math

import numpy as np
import pytest
import shapely

from engine import Body, Drive, Opinion, Position, Simulation
from tests.engine.formats.sample_files import by_name, opened, said

HALL = "&MESH XB=0,12,0,6,0.9,1.1 EVACUATION=T EVAC_HUMANS=T /\n"
EAST = "&EXIT ID='east' IOR=1 XB=12,12,2,4,1,1 /\n"
WEST = "&EXIT ID='west' IOR=-1 XB=0,0,2,4,1,1 /\n"


def crowd(box="1,3,1,5", count=4, keys=""):
    return (
        f"&EVAC NUMBER_INITIAL_PERSONS={count} XB={box},1,1 PRE_EVAC_DIST=0 PRE_MEAN=0 {keys} /\n"
    )


def many(folder, person="", own="", more=""):
    text = f"""&MESH XB=0,40,0,40,0,3 /\n&PERS ID='p' {person} /\n{more}
    &EVAC NUMBER_INITIAL_PERSONS=1500 XB=2,38,2,38,1,1 PERS_ID='p' {own} /"""
    scene = opened(folder, "a.fds", text)
    return Simulation(scene.changed({"floor.cell": 0.5}))


def exits_taken(folder, text):
    summary = Simulation(opened(folder, "a.fds", text)).run()
    assert summary["remaining"] == 0
    return {name: count for name, count in summary["exits"].items() if count}


@pytest.mark.parametrize(
    ("person", "own", "mean", "deviation"),
    [
        ("", "", 10, 0),
        ("PRE_MEAN=4 DET_MEAN=3", "", 7, 0),
        ("PRE_EVAC_DIST=1 PRE_LOW=5 PRE_HIGH=11 DET_EVAC_DIST=1 DET_HIGH=6", "", 11, 6**0.5),
        ("PRE_EVAC_DIST=2 PRE_MEAN=0 PRE_PARA=10", "", 7.979, 6.028),  # half a normal
        ("PRE_EVAC_DIST=3 PRE_PARA=9 PRE_PARA2=2", "", 18, 6),
        ("PRE_EVAC_DIST=4 PRE_MEAN=0 PRE_PARA=10 DET_MEAN=20", "", 23.989, 5.838),  # not below 0
        ("PRE_EVAC_DIST=5 PRE_MEAN=2 PRE_PARA=0.1 PRE_PARA2=3", "", 10.426, 0.744),
        ("PRE_EVAC_DIST=5 PRE_MEAN=0 PRE_PARA=1 PRE_HIGH=1 DET_MEAN=2", "", 2.523, 0.25),
        ("PRE_EVAC_DIST=6 PRE_PARA=2 PRE_PARA2=2", "", 0.5, 0.05**0.5),
        ("PRE_EVAC_DIST=7 PRE_LOW=0 PRE_MEAN=3 PRE_HIGH=9", "", 4, 3.5**0.5),
        ("PRE_EVAC_DIST=8 PRE_PARA=2 PRE_PARA2=0.1", "", 8.862, 4.633),
        ("PRE_EVAC_DIST=9 PRE_PARA=0.5 DET_MEAN=5", "", 6.593, 2.15),
        ("PRE_MEAN=30", "PRE_MEAN=1", 30, 0),
        ("PRE_MEAN=30 DET_MEAN=2", "PRE_EVAC_DIST=0", 12, 0),
    ],
)
def test_the_delay_is_detection_plus_reaction(tmp_path, person, own, mean, deviation):
    delays = many(tmp_path, person, own)[Drive.delay]
    assert delays.mean() == pytest.approx(mean, abs=4 * deviation / math.sqrt(len(delays)))
    assert delays.std() == pytest.approx(deviation, rel=0.1)


def test_detection_goes_by_the_files_clock(tmp_path):
    person = "PRE_MEAN=0 DET_EVAC_DIST=1 DET_LOW=90 DET_HIGH=130"
    delays = many(tmp_path, person, more="&TIME T_BEGIN=100 /")[Drive.delay]
    assert ((delays == 0).mean(), delays.max()) == pytest.approx((0.25, 30), abs=0.1)


@pytest.mark.parametrize(
    ("person", "speeds", "widths"),
    [
        ("", (1.25, 1.25), (0.5, 0.5)),
        ("DEFAULT_PROPERTIES='Child' VEL_MEAN=2", (0.6, 1.2), (0.39, 0.45)),
        ("DEFAULT_PROPERTIES='MALE' VELOCITY_DIST=0 VEL_MEAN=2", (2, 2), (0.5, 0.58)),
        ("DEFAULT_PROPERTIES='IMO_Female30-50'", (0.71, 1.19), (0.44, 0.52)),
        ("DEFAULT_PROPERTIES='Adult' DIAMETER_DIST=0 DIA_MEAN=0.7", (0.95, 1.55), (0.7, 0.7)),
    ],
)
def test_a_body_type_stands_unless_a_law_is_named(tmp_path, person, speeds, widths):
    sim = many(tmp_path, person)
    for values, ends in ((sim[Drive.speed], speeds), (sim[Body.radius] / 0.36, widths)):
        assert (values.min(), values.max()) == pytest.approx(ends, abs=0.01)


def test_each_person_knows_a_door_by_its_chance(tmp_path):
    sides = (
        ("a", 1, "40,40,1,3"),
        ("b", -1, "0,0,1,3"),
        ("c", 2, "1,3,40,40"),
        ("d", -2, "1,3,0,0"),
    )
    more = "\n".join(f"&EXIT ID='{name}' IOR={way} XB={at},0,2 /" for name, way, at in sides)
    own = "KNOWN_DOOR_NAMES='a','b' KNOWN_DOOR_PROBS=0.2,0.5"
    known = many(tmp_path, own=own, more=more.replace("'d'", "'d' KNOWN_DOOR=T"))[Opinion] > 0
    assert known.mean(axis=0) == pytest.approx([0.2, 0.5, 0, 1], abs=0.04)
    assert (known[:, 0] & known[:, 1]).mean() == pytest.approx(0.1, abs=0.03)


def test_an_exit_in_a_thin_wall_is_walked_round_to(tmp_path):
    text = HALL + "&OBST XB=6,6.15,0,4.5,0,2 /\n&EXIT ID='a' IOR=1 XB=6,6,0.5,1.5,1,1 /\n"
    sim = Simulation(opened(tmp_path, "a.fds", text + crowd("7,8,0.5,1.5", 1)))
    assert sim.floor.walkable.area == pytest.approx(72 - 0.15 * 4.5)
    assert sim.run()["left"] == 1 and sim.time > 7 / 1.25


def test_an_exit_that_stands_free_is_entered_from_its_front(tmp_path):
    text = HALL + "&EXIT ID='a' IOR=-1 XB=6,6,2,4,1,1 /\n" + crowd("3,4,2.5,3.5", 1)
    sim, farthest = Simulation(opened(tmp_path, "a.fds", text)), 0
    while sim.count and sim.time < 30:
        farthest = max(farthest, sim[Position][0, 0])
        sim.step(10)
    assert not sim.count and farthest > 6


def test_an_exit_leaves_the_walls_beside_it_whole(tmp_path):
    text = HALL + "&OBST XB=2,9,3,3,0,2 /\n&EXIT ID='a' IOR=1 XB=8,8,3,4,1,1 /\n"
    walls = opened(tmp_path, "a.fds", text).spec.floor.walls
    built = shapely.MultiLineString(list(np.reshape(walls, (-1, 2, 2))))
    assert built.buffer(1e-5).covers(shapely.LineString([(2, 3), (9, 3)]))


def test_people_behind_an_exit_in_their_only_doorway_walk_on(tmp_path):
    wall = (
        "&OBST XB=5,5.2,0,6,0,2 /\n&HOLE XB=4,6,2,4,0,2 /\n&EXIT ID='in' IOR=-1 XB=5,5,2,4,1,1 /\n"
    )
    text = HALL + wall + EAST + crowd() + crowd("5.5,7,1,5", 3)
    assert exits_taken(tmp_path, text) == {"in": 3, "east": 4}


def test_an_exit_written_inside_a_wall_is_on_its_face(tmp_path):
    text = HALL + "&OBST XB=11.7,12,0,6,0,2 /\n" + EAST + crowd("9,11,1,5")
    assert exits_taken(tmp_path, text) == {"east": 4}


@pytest.mark.parametrize(
    ("times", "keys"),
    [
        ("TIME_CLOSE=0", {"open": False}),
        ("TIME_OPEN=5 TIME_CLOSE=9", {"open": False, "opens": [5], "closes": [9]}),
        ("TIME_OPEN=9 TIME_CLOSE=5", {"opens": [9], "closes": [5]}),
        ("TIME_OPEN=9 TIME_CLOSE=-1", {"open": False, "opens": [9]}),
        ("TIME_OPEN=-1 TIME_CLOSE=-2", {}),
    ],
)
def test_an_exits_timetable(tmp_path, times, keys):
    (choice,) = opened(tmp_path, "a.fds", HALL + EAST.replace("/", f"{times} /")).data["choices"]
    assert choice == {"name": "east", "exit": [12, 2, 12.3, 4]} | keys


def test_gauges_and_doors_that_lead_nowhere_are_no_exits(tmp_path):
    text = HALL + EAST + "&EXIT ID='g' COUNT_DENSITY=T XB=4,6,1,3,1,1 /\n"
    scene = opened(tmp_path, "a.fds", text + "&DOOR ID='in' IOR=-1 XB=0,0,2,4,1,1 /")
    assert list(by_name(scene, "choices")) == ["east"]
    assert scene.data["areas"] == [{"name": "g", "area": [4, 1, 6, 3]}]


def test_a_ramp_gives_the_number_who_have_come(tmp_path):
    ramp = "".join(f"&RAMP ID='r' T={t} F={f} /\n" for t, f in ((0, 2), (2, 2), (4, 6), (5, 40)))
    entry = "&ENTR IOR=1 XB=0,0,0,6,1,1 MAX_FLOW=9 MAX_HUMANS=9 MAX_HUMANS_RAMP='r' /\n"
    sim, counts = Simulation(opened(tmp_path, "a.fds", HALL + EAST + entry + ramp)), []
    for _ in range(3):
        sim.step(195)
        counts.append(sim.count)
    assert counts == [2, 6, 9]


def test_a_hole_in_a_crowd_is_meant_for_its_id_or_its_type(tmp_path):
    text = HALL + "&PERS ID='p' /\n&EVHO XB=1,2,1,5,1,1 EVAC_ID='a' PERS_ID='p' /\n"
    text += crowd(keys="ID='a'") + crowd(keys="PERS_ID='p'") + crowd()
    assert [c["area"][0] for c in opened(tmp_path, "a.fds", text).data["crowds"]] == [2, 2, 1]


def test_whoever_has_no_floor_is_counted(tmp_path):
    text = HALL + WEST.replace("IOR=-1", "IOR=1") + crowd(count=7).replace(",1,1 ", ",9,9 ")
    assert said(opened(tmp_path, "a.fds", text), "left out in all: 7 people, 1 exit")
