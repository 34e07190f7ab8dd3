import pytest
import shapely

from engine import Drive, Simulation
from engine.formats.plans.fds.namelist import records
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import SAMPLES, by_name, opened, refusal, said, sample

OFFICE = sample("office.fds")
MESH = "&MESH XB=0,10,0,10,0,3 /\n"


def test_the_floor_is_the_mesh_less_what_stands_in_the_way():
    scene = Scene.read(SAMPLES / "office.fds")
    assert scene.counts == {"walls": 4, "doors": 1, "exits": 2, "agents": 6, "sources": 1}
    wall, pillars, aprons = 0.2 * (6 - 1.5), 3 * 0.25**2, 2 * 0.3 * 2
    assert Simulation(scene).floor.walkable.area == pytest.approx(72 - wall - pillars + aprons)
    assert scene.data["lines"] == [{"name": "tally", "line": [6, 2, 6, 3.5]}]
    assert by_name(scene, "choices")["west"]["closes"] == [60]
    assert (scene.spec.title, scene.spec.duration) == ("Two rooms", 90)


def test_people_wait_and_then_take_the_door_that_they_know():
    sim = Simulation.load(SAMPLES / "office.fds")
    assert sim.scene.data["crowds"][0]["area"] == [3, 1, 5, 5]
    assert sim.scene.data["crowds"][0]["delay"] == {"uniform": [1.5, 3.5]}
    assert 0.95 <= sim[Drive.speed].min() < sim[Drive.speed].max() <= 1.35
    assert sim.run()["exits"] == {"west": 2, "east": 6}


@pytest.mark.parametrize(
    "body",
    [
        "&OBST XB=1,2,3,4,0,2/",
        "  &obst xb = 1. 2.\t3. 4. 0. 2. / a remark, XB=9",
        "&OBST ID='a/b & c', FYI=\"it's XB=5\"\n  XB=1,2, ! x / y\n 3,4,\n 0,2, /",
        "&OBST XB(1:6)=1.0D0,0.2E1,3,4,0,2 /",
        "&OBST XB(3)=3,4,0,2 XB(1)=1 XB(2)=2\n&END",
    ],
)
def test_the_ways_to_write_a_namelist(body):
    record, *_ = records(f"Prose & more.\n#&OBST XB=0 /\n{body}\n", "f", ["OBST"])
    assert record.numbers("XB", 6) == [1, 2, 3, 4, 0, 2]
    assert record.place == "f, line 3"


def test_repeat_counts_and_the_tail():
    found = list(records("&OBST XB=2*1,4*2.5 /\n&TAIL /\n&OBST XB=0 /", "f", ["OBST"]))
    assert [record.numbers("XB", 6) for record in found] == [[1, 1, 2.5, 2.5, 2.5, 2.5]]


def test_thin_obstructions_and_those_that_permit_no_hole(tmp_path):
    text = "&OBST XB=5,5,10,0,0,3 /\n&OBST XB=6,7,0,5,0,3 PERMIT_HOLE=F /\n&HOLE XB=4,8,2,3,0,2 /"
    floor = opened(tmp_path, "a.fds", MESH + text).data["floor"]
    assert floor["obstacles"] == [[6, 0, 7, 5]]
    assert sorted(sorted(wall[1::2]) for wall in floor["walls"]) == [[0, 2], [3, 10]]


def test_only_the_lowest_storey_is_taken(tmp_path):
    text = """
    &MESH XB=0,9,0,9,4.4,5.6 EVACUATION=T EVAC_HUMANS=T /
    &MESH XB=0,5,0,5,0.4,1.6 EVACUATION=T EVAC_HUMANS=T /
    &OBST XB=1,2,1,2,4,7 /
    &OBST XB=1,2,1,2,0,3 EVACUATION=.FALSE. /
    &OBST XB=3,4,3,4,0,7 /
    &EXIT ID='up' XB=9,9,1,2,4.4,5.6 /
    &DOOR ID='stairs' XB=5,5,1,2,0.4,1.6 /
    """
    scene = opened(tmp_path, "a.fds", text)
    assert scene.spec.floor.walkable.covers(shapely.box(0, 0, 5, 5))
    assert scene.data["floor"]["obstacles"] == [[3, 3, 4, 4]]
    assert list(by_name(scene, "choices")) == ["stairs"]
    assert said(scene, "left out the storeys above")


def test_a_multiplier_makes_rows_and_skips(tmp_path):
    text = """&MULT ID='m' DX=2 DY=3 I_UPPER=1 J_UPPER=1 I_LOWER_SKIP=1 J_LOWER_SKIP=1 /
    &OBST XB=1,2,1,2,0,3 MULT_ID='m' /
    &MULT ID='n' DXB=0,0,1,1,0,0 N_LOWER=1 N_UPPER=1 DX0=7 /
    &OBST XB=1,2,1,2,0,3 MULT_ID='n' /"""
    obstacles = opened(tmp_path, "a.fds", MESH + text).data["floor"]["obstacles"]
    assert [box[:2] for box in obstacles] == [[1, 1], [1, 4], [3, 1], [8, 2]]


@pytest.mark.parametrize(
    ("times", "mean", "deviation"),
    [
        ("PRE_EVAC_DIST=0 PRE_MEAN=4 DET_EVAC_DIST=0 DET_MEAN=3", 7, 0),
        ("PRE_EVAC_DIST=1 PRE_LOW=5 PRE_HIGH=11 DET_EVAC_DIST=1 DET_HIGH=6", 11, 6**0.5),
        ("PRE_EVAC_DIST=4 PRE_MEAN=30 PRE_PARA=4 DET_EVAC_DIST=4 DET_MEAN=20 DET_PARA=3", 50, 5),
        ("PRE_EVAC_DIST=5 PRE_MEAN=2 PRE_PARA=0.1", 7.426, 0.744),
        ("PRE_EVAC_DIST=7 PRE_LOW=0 PRE_MEAN=3 PRE_HIGH=9", 4, 3.5**0.5),
    ],
)
def test_the_delay_is_detection_plus_reaction(tmp_path, times, mean, deviation):
    text = f"&MESH XB=0,50,0,50,0,3 /\n&EVAC NUMBER_INITIAL_PERSONS=2000 XB=0,50,0,50,1,1 {times} /"
    delays = Simulation(opened(tmp_path, "a.fds", text))[Drive.delay]
    assert (delays.mean(), delays.std()) == pytest.approx((mean, deviation), rel=0.05)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("XB=5.9,6.1,", "XB=5,9,6,1,", "line 8: XB of &OBST has 8 values, not 6; decimals"),
        ("XB=5.9,6.1,", "XB=5.9,six,", "line 8: 'six' in XB is not a number"),
        ("2.0,3.5, 0.0,2.0 /", "2.0,3.5, 0.0,2.0", "line 9: &HOLE is never closed"),
        ("MULT_ID='row'", "MULT_ID='rows'", "did you mean 'row'?"),
        ("PERS_ID='Staff'", "PERS_ID='Stuff'", "did you mean 'Staff'?"),
        ("PERSONS=6", "PERSONS=-6", "line 21: count: -6 is too small"),
        ("I_UPPER=2", "I_UPPER=9999999999", "more than 100,000 boxes"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_line(tmp_path, old, new, words):
    assert words in refusal(tmp_path, "a.fds", OFFICE.replace(old, new))


def test_times_count_from_t_begin(tmp_path):
    text = MESH + (
        "&TIME T_BEGIN=100, T_END=160 /\n&EXIT ID='a', XB=10,10,4,6,0,2, TIME_OPEN=105 /\n"
        "&ENTR XB=0,0,4,6,0,2, IOR=1, MAX_FLOW=1, TIME_START=102, TIME_STOP=110 /\n"
    )
    spec = opened(tmp_path, "a.fds", text).spec
    assert (spec.duration, spec.choices[0].opens, spec.choices[0].closes) == (60, (5,), ())
    assert (spec.sources[0].start, spec.sources[0].stop) == (2, 10)
