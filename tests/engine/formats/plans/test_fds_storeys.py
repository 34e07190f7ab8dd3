import math
import random

import numpy as np
import pytest

from engine import Scene, Simulation
from tests.engine.formats.sample_files import SAMPLES, by_name, opened, refusal, said, sample

HUMANS = "EVACUATION=T EVAC_HUMANS=T"
TWO = f"""&MESH ID='down' XB=0,6,0,6,0.9,1.1 {HUMANS} /
&MESH ID='up' XB=0,6,0,6,3.9,4.1 {HUMANS} /
"""
AT_ONCE = "PRE_EVAC_DIST=0 PRE_MEAN=0"
STREET = "&EXIT ID='street' IOR=-1 XB=0,0,2,4,1,1 /\n"


def walkers(box, z, count=3, keys=""):
    return f"&EVAC NUMBER_INITIAL_PERSONS={count} XB={box},{z},{z} {AT_ONCE} {keys} /\n"


def played(folder, text):
    sim = Simulation(opened(folder, "a.fds", text))
    assert sim.run()["remaining"] == 0
    return sim


def test_a_tower_empties_by_the_doors_that_each_knows():
    sim = Simulation.load(SAMPLES / "tower.fds")
    data = sim.scene.data
    heights = {name: storey["height"] for name, storey in by_name(sim.scene, "storeys").items()}
    assert (heights["middle"], heights["top"], heights["well 4"]) == (3, 6, 4.5)
    assert by_name(sim.scene, "storeys")["top"]["obstacles"][0] == [3, 0, 3.4, 1]
    first, second = data["stairs"][:2]  # right-handed: east along the south side, then back
    assert (first["foot"], first["head"]) == ([7.5, 0, 7.5, 1.8], [10.5, 0, 10.5, 1.8])
    assert (second["foot"], second["head"]) == ([10.5, 2.2, 10.5, 4], [7.5, 2.2, 7.5, 4])
    assert first["speed_factor_down"] == pytest.approx(0.7 * 3 / math.hypot(3, 1.5), abs=1e-3)
    (ramp,) = data["zones"]
    assert (ramp["uphill"], ramp["speed_factor_up"]) == (
        [1, 0],
        pytest.approx(1 / 4.25**0.5, abs=1e-3),
    )
    assert sim.run()["exits"] == {"front": 5, "yard": 2}


@pytest.mark.parametrize("turn", range(4))
def test_a_staircase_winds_the_way_that_it_is_handed(tmp_path, turn):
    text = sample("tower.fds").replace(
        "N_LANDINGS", "LEFT_HANDED=T N_LANDINGS" if turn % 2 else "N_LANDINGS"
    )
    if turn > 1:  # the landings lie south and north
        text = text.replace("6,7.5, 0,4, 0.9", "6,12, 0,1.8, 0.9").replace(
            "10.5,12, 0,4", "6,12, 2.2,4"
        )
    for stair in opened(tmp_path, "a.fds", text).data["stairs"][:4]:
        foot, head = (
            np.reshape(stair[end], (2, 2)).mean(axis=0) - (9, 2) for end in ("foot", "head")
        )
        assert (foot[0] * head[1] > foot[1] * head[0]) == (turn % 2 == 0)  # anticlockwise, going up


def plane(dice, z):
    """A door anywhere in a room of 6 x 6 m, facing any way: its keys, and a spot in front."""
    axis, sign, width = dice.choice([0, 1]), dice.choice([-1, 1]), dice.choice([0.9, 1.2, 2])
    at, along = dice.choice([3 + 3 * sign, 3]), dice.choice([1.5, 3, 4.2])
    spans = [f"{at},{at}", f"{along - width / 2},{along + width / 2}"][:: 1 - 2 * axis]
    front = [at - 0.2 * sign, along][:: 1 - 2 * axis]
    return f"IOR={sign * (axis + 1)} XB={','.join(spans)},{z},{z}", front


def corridor_times(folder, seed):
    """The time from one door to the other at 1 m/s, and what FDS+Evac makes it."""
    dice = random.Random(seed)
    (upper, start), (lower, end) = plane(dice, 4), plane(dice, 1)
    length, factor = dice.choice([6, 9, 20]), dice.choice([0.5, 0.8])
    text = f"""{TWO}&DOOR ID='a' {upper} TO_NODE='c' /\n&DOOR ID='b' {lower} /
    &CORR ID='c' EFF_LENGTH={length} FAC_SPEED={factor} TO_NODE='b' /"""
    goal = {"name": "end", "exit": [end[0] - 0.2, end[1] - 0.2, end[0] + 0.2, end[1] + 0.2]}
    walker = {"position": start, "storey": "up", "speed": 1}
    sim = Simulation(opened(folder, "a.fds", text).changed({"choices": [goal], "agents": [walker]}))
    assert sim.run()["left"] == 1
    return sim.time - 0.8, length / factor  # less the start, and the steps before and after


@pytest.mark.parametrize("seed", range(8))
def test_a_corridor_takes_its_time_wherever_its_doors_are(tmp_path, seed):
    walked, wanted = corridor_times(tmp_path, seed)
    assert walked == pytest.approx(wanted, rel=0.15)


def test_a_door_onto_the_spot_below_it_is_one_step(tmp_path):
    text = TWO + STREET + "&OBST XB=5,6,0,6,0,2 /\n" + walkers("5.4,6,1,5", 4)
    text += "&DOOR ID='a' IOR=-1 XB=5,5,2,4,4,4 TO_NODE='b' /\n&ENTR ID='b' IOR=-1 XB=5,5,2,4,1,1 /"
    sim = played(tmp_path, text)
    assert len(sim.scene.spec.stairs) == 1 and sim.time < 8


def test_doors_that_lead_to_each_other_open_the_wall_between_two_meshes(tmp_path):
    text = f"&MESH XB=0,6,0,6,0.9,1.1 {HUMANS} /\n&MESH XB=6,9,0,6,0.9,1.1 {HUMANS} /\n{STREET}"
    text += "&DOOR ID='a' IOR=-1 XB=6,6,0.5,2,1,1 TO_NODE='b' TIME_OPEN=6 /\n"
    text += "&DOOR ID='b' IOR=1 XB=6,6,0.5,2,1,1 TO_NODE='a' /\n" + walkers("7,8,1,5", 1)
    sim = played(tmp_path, text)
    walls = sorted(sorted(wall[1::2]) for wall in sim.scene.spec.floor.walls)
    assert walls == [[0, 0.5], [2, 6]] and not sim.scene.spec.storeys
    assert sim.departures[0].time > 6 + 6 / 1.25


def test_two_corridors_share_one_entry_and_a_late_door_holds_people(tmp_path):
    text = TWO + STREET + "&OBST XB=0,6,2.9,3.1,3,5 /\n&ENTR ID='in' IOR=-1 XB=6,6,2,3.2,1,1 /\n"
    for name, span, more in (("a", "1,2", ""), ("b", "4,5", "TIME_OPEN=15")):
        text += f"&DOOR ID='{name}' IOR=1 XB=6,6,{span},4,4 TO_NODE='{name}c' {more} /\n"
        text += f"&CORR ID='{name}c' EFF_LENGTH=6 FAC_SPEED=1 TO_NODE='in' /\n"
        text += walkers(f"3,5,{span}", 4, 2)
    times = [departure.time for departure in played(tmp_path, text).departures]
    assert times[1] < 20 and times[2] > 15 + 11 / 1.25


def test_people_take_the_stairs_that_they_know(tmp_path):
    text = TWO + STREET + walkers("4,5,1,2", 4, keys="KNOWN_DOOR_NAMES='far'")
    for name, place in (("near", "IOR=1 XB=6,6,1,2"), ("far", "IOR=2 XB=1,2,6,6")):
        text += f"&DOOR ID='{name}' {place},4,4 TO_NODE='{name} end' /\n"
        text += f"&DOOR ID='{name} end' {place},1,1 /\n"
    text += "&EXIT ID='tally' COUNT_ONLY=T IOR=-2 XB=0.5,2.5,5.7,5.7,1,1 /"
    sim = played(tmp_path, text)
    assert sim.summary()["metrics"]["line_count.tally"] == 3
    assert said(sim.scene, "moves people at once; here they walk")


def test_a_door_with_no_floor_is_left_out_and_a_circle_is_refused(tmp_path):
    door = "&DOOR ID='a' IOR=1 XB=6,6,1,2,4,4 TO_NODE='c' /\n"
    door += "&CORR ID='c' EFF_LENGTH=5 TO_NODE='street' /\n"
    scene = opened(tmp_path, "a.fds", TWO + STREET + door + "&OBST XB=4,6,0,6,3,5 /")
    assert scene.notes[0] == "left out in all: 0 people, 1 exit"
    assert "round in a circle" in refusal(tmp_path, "a.fds", TWO + door.replace("'street'", "'c'"))
    assert "no TO_NODE 'street'" in refusal(tmp_path, "a.fds", TWO + door)


def test_beside_crowdegress_the_upper_storeys_are_counted_out():
    scene = Scene.read([SAMPLES / "rush.csv", SAMPLES / "tower.fds"])
    assert (scene.spec.storeys, scene.notes[0]) == ([], "left out in all: 7 people, 0 exits")


def test_a_corridor_between_two_parts_of_one_storey(tmp_path):
    text = TWO + STREET + "&OBST XB=1.5,4.5,0,6,0,2 /\n" + walkers("5,6,1,5", 1, 1)
    text += "&DOOR ID='a' IOR=-1 XB=4.5,4.5,2,3.2,1,1 TO_NODE='c' /\n"
    text += "&CORR ID='c' EFF_LENGTH=3.5 FAC_SPEED=0.4 TO_NODE='b' /\n"
    text += "&ENTR ID='b' IOR=-1 XB=1.5,1.5,2,3.2,1,1 /"
    assert 3.5 / 0.4 / 1.25 < played(tmp_path, text).time < 3.5 / 0.4 / 1.25 + 5
