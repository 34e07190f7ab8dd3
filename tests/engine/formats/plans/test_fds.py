import pytest

from engine import Drive, Simulation
from engine.formats.plans.fds.namelist import records
from engine.formats.plans.importer import import_files
from engine.formats.plans.options import Options
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import SAMPLES, by_name, opened, refusal, sample, saved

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


def test_a_multiplier_makes_rows_and_skips(tmp_path):
    text = """&MULT ID='m' DX=2 DY=3 I_UPPER=1 J_UPPER=1 I_LOWER_SKIP=1 J_LOWER_SKIP=1 /
    &OBST XB=1,2,1,2,0,3 MULT_ID='m' /
    &MULT ID='n' DXB=0,0,1,1,0,0 N_LOWER=1 N_UPPER=1 DX0=7 /
    &OBST XB=1,2,1,2,0,3 MULT_ID='n' /"""
    obstacles = opened(tmp_path, "a.fds", MESH + text).data["floor"]["obstacles"]
    assert [box[:2] for box in obstacles] == [[1, 1], [1, 4], [3, 1], [8, 2]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("XB=5.9,6.1,", "XB=5,9,6,1,", "line 8: XB of &OBST has 8 values, not 6; decimals"),
        ("XB=5.9,6.1,", "XB=5.9,six,", "line 8: 'six' in XB is not a number"),
        ("2.0,3.5, 0.0,2.0 /", "2.0,3.5, 0.0,2.0", "line 9: &HOLE is never closed"),
        ("MULT_ID='row'", "MULT_ID='rows'", "did you mean 'row'?"),
        ("PERS_ID='Staff'", "PERS_ID='Stuff'", "did you mean 'Staff'?"),
        ("PERSONS=6", "PERSONS=-6", "line 21: count: -6 is too small"),
        ("'Female'", "'Femal'", "did you mean 'Female'?"),
        ("PRE_EVAC_DIST=1", "PRE_EVAC_DIST=3", "needs a PRE_PARA above 0"),
        ("PRE_EVAC_DIST=1", "PRE_EVAC_DIST=12", "use 0 to 9"),
        ("'east', IOR=+1", "'east', IOR=+2", "does not point through the plane"),
        ("MAX_FLOW=0.5", "MAX_HUMANS_RAMP='r'", "no &RAMP is 'r'"),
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


@pytest.mark.parametrize(
    ("mesh", "heights", "is_door"),
    [
        (MESH, "0,2", True),
        (MESH, "0.9,2.1", False),
        (MESH, "0,0.8", False),
        ("&MESH XB=0,10,0,10,0.4,1.6 EVACUATION=T /\n", "0,2", True),
        ("&MESH XB=0,10,0,10,0.4,1.6 EVACUATION=T /\n", "1.2,2", False),
    ],
)
def test_a_window_or_a_hatch_is_no_door(tmp_path, mesh, heights, is_door):
    text = f"{mesh}&OBST XB=5,5.5,0,10,0,3 /\n&HOLE XB=4,6,2,3,{heights} /"
    assert len(opened(tmp_path, "a.fds", text).spec.floor.obstacles) == 1 + is_door


def test_the_height_of_the_walkers_can_be_given(tmp_path):
    text = "&MESH XB=0,9,0,9,0,6 /\n&OBST XB=1,2,1,2,0,3 /\n&OBST XB=3,4,3,4,3,6 /"
    found = import_files([saved(tmp_path, "a.fds", text)], Options(height=3))
    assert found.data["floor"]["obstacles"] == [[3, 3, 4, 4]]
