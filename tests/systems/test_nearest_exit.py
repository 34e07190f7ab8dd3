import numpy as np
import pytest

from engine import Choice, InputError, Opinion, Position, Simulation
from tests.building import two_door_room


def test_everyone_leaves_by_the_exit_on_their_side():
    crowds = [{"count": 15, "area": area} for area in ([2, 0, 8, 10], [12, 0, 18, 10])]
    sim = Simulation.load(two_door_room(defaults={"opinion": "nearest"}, crowds=crowds))
    assert np.array_equal(sim[Choice], sim[Position][:, 0] > 10)
    assert np.array_equal(sim[Opinion.prejudice], np.eye(2)[sim[Choice]])
    assert sim.run()["exits"] == {"west": 15, "east": 15}


def test_nearest_is_by_the_walk_and_not_by_the_line():
    floor = {"walkable": [0, 0, 20, 10], "walls": [[7, 0, 7, 9]]}
    scene = two_door_room(floor=floor, agents=[{"position": [8, 1], "opinion": "nearest"}])
    assert Simulation.load(scene)[Opinion].tolist() == [[0, 1]]


def test_it_follows_the_timetable_and_leaves_an_own_prejudice_alone():
    agent = {"position": [7, 5], "opinion": "nearest", "prejudice": [0.3, 0.7], "delay": 99}
    times = {"choices.west.opens": 1, "choices.west.closes": 3}
    sim = Simulation.load(two_door_room(agents=[agent]), overrides=times)
    seen = []
    for _ in range(3):
        seen.append((sim[Opinion].tolist(), sim[Choice].tolist()))
        sim.step(200)
    assert seen == [([[0, 1]], [1]), ([[1, 0]], [0]), ([[0, 1]], [1])]
    assert sim[Opinion.prejudice].tolist() == [[0.3, 0.7]]


def test_an_edit_takes_it_up_and_gives_it_up():
    sim = Simulation.load(two_door_room(agents=[{"position": [7, 5], "delay": 99}]))
    for opinion, expected in [("nearest", 1), ("nearest", 1), ("east", 0), ("nearest", 1)]:
        sim.edit(sim.entities[0], opinion=opinion)
        sim.step(60)
        assert sim[Opinion][0, 0] == expected


def test_an_exit_that_is_drawn_later_is_judged_like_the_others():
    agents = [{"position": [x, 5], "opinion": "nearest", "delay": 99} for x in (3, 17)]
    scene = two_door_room(agents=agents)
    sim = Simulation.load(scene | {"choices": scene["choices"][:1]})
    sim.step()
    sim.act("restage", floor=scene["floor"], choices=scene["choices"])
    sim.step(60)
    assert sim[Opinion].tolist() == [[1, 0], [0, 1]]


def test_a_choice_of_that_name_wins_and_a_prejudice_cannot_be_nearest():
    scene = two_door_room(agents=[{"position": [2, 5], "opinion": "nearest"}])
    assert Simulation.load(scene, overrides={"choices.east.name": "nearest"})[Choice][0] == 1
    with pytest.raises(InputError, match="prejudice: there is no choice 'nearest'"):
        Simulation.load(scene, overrides={"agents.0.prejudice": "nearest"})
