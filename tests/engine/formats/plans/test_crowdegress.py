import math

import numpy as np
import pytest

from engine import Opinion, Simulation
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import SAMPLES, by_name, opened, refusal, said, sample, saved

HALL = sample("hall.csv")
PAIR = "&Ped\nA,2,2,0,0,1,0,{p}\nB,3,2,0,0,1,0,{p}\n\n&Exit\nout,14,0,16,4\n\n"


def ties_of(scene):
    return {(t["agent"], t["heeds"]): t for t in scene.data.get("ties", [])}


def test_inactive_rows_are_left_out_and_keep_their_place_in_the_tables():
    scene = Scene.read(SAMPLES / "hall.csv")
    assert scene.counts == {"agents": 3, "walls": 4, "doors": 1, "exits": 2, "ties": 4}
    opinions = {name: agent["opinion"] for name, agent in by_name(scene, "agents").items()}
    assert opinions == {"Zoë": [0.1, 0.3], "Jürgen": [0, 0.5], "Kim": [2, 2]}
    assert said(scene, "1 agents with inComp 0")


def test_a_tie_keeps_a_and_b_and_d_multiplies_the_radii():
    tie = ties_of(Scene.read(SAMPLES / "hall.csv"))["Zoë", "Jürgen"]
    assert (tie["weight"], tie["A"], tie["B"]) == (3, 40.5, 2)
    assert tie["d0"] == pytest.approx(3 * (0.25 + 0.3))


def test_the_matrix_is_the_programs_own():
    sim = Simulation.load(SAMPLES / "hall.csv")
    sim.step()
    rows = sim.rows([sim.entity(name) for name in ("Zoë", "Jürgen", "Kim")])
    expected = [[0.8, 0.2 * 3 / 4, 0.2 / 4], [0.9, 0.1, 0], [0, 0, 1]]
    assert sim.influence.toarray()[np.ix_(rows, rows)] == pytest.approx(np.array(expected))


def test_the_force_is_the_programs_own(tmp_path):
    text = PAIR.format(p=0.5) + "&groupCABD\nA,0,1|50|2|4\nB,0,0\n"
    plain = {"systems.group_force.anisotropy": 1, "systems.group_force.damping": 0}
    sim = Simulation.load(saved(tmp_path, "a.csv", text), overrides=plain)
    sim.step()
    gap = 4 * 0.7 - 1
    push = sim.forces["group_force"][sim.rows(sim.entity("A"))]
    assert push == pytest.approx([-50 / 2 * gap * math.exp(gap / 2), 0])


def test_a_door_that_barely_enters_a_wall_is_lengthened_through_it():
    floor = Simulation.load(SAMPLES / "hall.csv").floor
    assert floor.sees([5, 3], [[8, 3], [-1, 3]]).all()
    assert not floor.sees([5, 1], [[8, 1], [-1, 1]]).any()


@pytest.mark.parametrize("p", [0.9, 1])
def test_agents_who_only_follow_each_other_still_leave(tmp_path, p):
    text = PAIR.format(p=p) + "&groupCABD\nA,0,1|50|1|2\nB,1 50 1 2,0\n"
    sim = Simulation.load(saved(tmp_path, "a.csv", text), overrides={"duration": 30})
    sim.step()
    assert sim[Opinion.self_share] == pytest.approx(max(1 - p, 0.001))
    assert sim.run()["left"] == 2


def test_separate_tables_of_laws_and_weights_are_joined(tmp_path):
    laws = PAIR.format(p=0.5) + "&groupABD\nA,0,50;1;2\nB,0,0\n\n"
    alone = opened(tmp_path, "a.csv", laws)
    assert ties_of(alone)["A", "B"]["weight"] == 1
    assert said(alone, "equal weights")
    both = ties_of(opened(tmp_path, "a.csv", laws + "&groupC\nA,0,7\nB,3,0\n"))
    assert [(t["weight"], t["A"]) for t in both.values()] == [(7, 50), (3, 0)]


def test_a_short_tie_is_left_out_aloud(tmp_path):
    scene = opened(tmp_path, "a.csv", HALL.replace("1|20|1|2", "1|20"))
    assert len(ties_of(scene)) == 3
    assert said(scene, "row 29, column E: left out a tie")


def test_the_last_block_of_a_tag_counts_and_a_tag_ends_a_block(tmp_path):
    scene = opened(tmp_path, "a.csv", "&Ped\nold,1,1\n&DT,0.2\n&Ped\nnew,2,2\n&Exit\nout,5,0,6,4")
    assert list(by_name(scene, "agents")) == ["new"]
    assert said(scene, "1 &Ped block; 1 &DT block")


def test_rows_below_a_gap_are_parked_if_the_tables_end_above_it(tmp_path):
    scene = opened(tmp_path, "a.csv", HALL.replace("\n&Wall", "\nspare,1,1\n\n&Wall"))
    assert scene.counts["agents"] == 3
    assert said(scene, "left out 1 rows below the blank row")


def test_an_agent_inside_a_wall_steps_out(tmp_path):
    scene = opened(tmp_path, "a.csv", HALL.replace("Kim,3.75,4.5", "Kim,6.1,5"))
    assert by_name(scene, "agents")["Kim"]["position"] == pytest.approx([5.95, 5])
    assert said(scene, "row 5: moved the agent")


def test_an_fds_file_replaces_the_plan_and_its_exits_number_the_columns():
    scene = Scene.read([SAMPLES / "hall.csv", SAMPLES / "office.fds"])
    assert list(by_name(scene, "choices")) == ["west", "east"]
    assert by_name(scene, "agents")["Zoë"]["opinion"] == [0.5, 0.3]  # column 2 is the counter's
    assert "crowds" not in scene.data
    assert "closes" not in scene.data["choices"][0]


def test_the_mesh_does_not_bound_agents_who_stand_outside_it(tmp_path):
    scene = Scene.read([saved(tmp_path, "a.csv", "&Ped\nA,20,3"), SAMPLES / "office.fds"])
    assert Simulation(scene).floor.contains([20, 3]).all()


def test_bare_decimal_commas_are_not_taken_for_more_columns(tmp_path):
    assert "row 2: the row has too many" in refusal(tmp_path, "a.csv", "&Ped,x,y\nA,2,5,3,5")


def test_config_txt_is_read_from_beside_the_file(tmp_path):
    saved(tmp_path, "config.txt", "ZOOM=30\r\nTEND = 45\r\ngroupbehavior=0\r\nDT_OtherList=0,5\r\n")
    scene = opened(tmp_path, "a.csv", HALL)
    assert (scene.spec.duration, scene.spec.dt) == (45, 0.01)
    assert scene.spec.systems["group_force"]["enabled"] is False
    assert scene.spec.systems["perception"]["interval"] == 0.5
    assert said(scene, "left out ZOOM")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("IniVx", "DestX", "older dialect"),
        ("&groupCABD", "&GroupA", "older dialect"),
        ("Kim,3.75", "Kim,nan", "row 5, column B: 'nan' is not a number"),
        ("0.5,0.9,fixed", "0.5,1.9,fixed", "row 4, column H: p is 1.9"),
        ("Kim,0,2,2", "Kim,1,0,-1", "'Kim' favours no exit"),
        ("Kim,0,2,2", "", "'Kim' has no row"),
        ("2|60|1.5|2", "2|60|-1|2", "row 31, column B: B: -1.0 is too small"),
        ("Zoë,2.5,2.25,0.5,-0.25,0.6,1.5", "Zoë,2,5,2,25,0,5,0,0,6,1,5", "decimal commas"),
        ("Zoë,2.5,2.25", '"Zoë,2.5,2.25', "not closed"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_place(tmp_path, old, new, words):
    assert words in refusal(tmp_path, "a.csv", HALL.replace(old, new))


def test_solver_1_sends_everyone_to_the_nearest_exit(tmp_path):
    (tmp_path / "config.txt").write_text("solver=1")
    text = "&Ped\nA,3,1,0,0,1,0\n\n&Exit\nnear,0,0,1,2\nfar,9,0,10,2\n\n&Ped2Exit,near,far\nA,-1,1"
    assert Simulation(opened(tmp_path, "a.csv", text)).run()["exits"] == {"near": 1, "far": 0}


def test_what_is_switched_off_is_counted():
    assert Scene.read(SAMPLES / "hall.csv").notes[0] == "left out in all: 1 person, 1 exit"
