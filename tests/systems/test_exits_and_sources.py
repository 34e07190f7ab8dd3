import numpy as np
import pytest

from engine import Body, Choice, Drive, Group, Position, Simulation, Velocity
from tests.building import two_door_room


def test_an_agent_walks_through_an_exit_that_it_has_ruled_out():
    scene = two_door_room(agents=[{"position": [2, 5], "opinion": "east"}])
    scene["choices"].append({"name": "hatch", "exit": [9, 0, 11, 10]})
    assert Simulation.load(scene).run()["exits"] == {"west": 0, "east": 1, "hatch": 0}


def test_an_exit_is_its_polygon_and_not_the_box_round_it():
    scene = two_door_room(agents=[{"position": [8, 8], "speed": 0}, {"position": [2, 2]}])
    scene["choices"] = [{"name": "corner", "exit": "POLYGON ((0 0, 10 0, 0 10, 0 0))"}]
    sim = Simulation.load(scene)
    sim.step(5)
    assert [(gone.entity, gone.exit) for gone in sim.departures] == [(2, "corner")]
    assert sim.departures[0].time == pytest.approx(sim.dt)


def test_a_timetable_opens_and_closes_at_its_times():
    scene = two_door_room(agents=[{"position": [10, 5], "speed": 0}])
    scene["choices"][0] |= {"closes": [1, 3], "opens": 2}
    scene["choices"][1] |= {"opens": 1.5}
    sim = Simulation.load(scene)
    for tick in range(400):
        assert sim.open.tolist() == [tick < 100 or 200 <= tick < 300, tick >= 150]
        sim.step()


def test_with_every_exit_closed_an_agent_waits():
    scene = two_door_room(agents=[{"position": [3, 5], "opinion": "west"}])
    scene["choices"][0] |= {"open": False}
    scene["choices"][1] |= {"opens": 2}
    sim = Simulation.load(scene)
    sim.step(150)
    assert sim[Choice][0] == -1 and not sim[Velocity].any()
    assert sim.run()["exits"] == {"west": 0, "east": 1}


def test_a_source_keeps_its_rate_between_start_and_stop():
    source = {"area": [8, 2, 12, 8], "rate": 4, "start": 1, "stop": 6, "group_size": 2}
    sim = Simulation.load(two_door_room(sources=[source]))
    assert not sim.finished
    arrived = []
    for _ in range(8):
        sim.step(100)
        arrived.append(sim.summary()["agents"])
    assert arrived == [0, 4, 8, 12, 16, 20, 20, 20]
    assert sim.run()["left"] == 20 and sim.time < 60


def test_a_delay_counts_from_the_arrival():
    source = {"area": [9, 4, 11, 6], "rate": 1, "count": 1, "start": 2, "delay": 1}
    sim = Simulation.load(two_door_room(sources=[source]))
    sim.step(295)
    assert sim.count == 1 and not sim[Velocity].any()
    sim.step(20)
    assert sim[Velocity].any()


def test_two_sources_on_one_patch_wait_for_room():
    source = {"area": [9, 4, 10, 5], "rate": 500, "count": 20}
    sim = Simulation.load(two_door_room(sources=[source, source]))
    sim.step(3)
    x = sim[Position]
    apart = np.linalg.norm(x[:, None] - x[None], axis=2) + np.eye(sim.count)
    assert 2 < sim.count < 20 and apart.min() > 1.9 * sim[Body.radius][0]
    assert sim.run()["left"] == 40


def test_nobody_leaves_twice():
    sim = Simulation.load("leader_and_followers")
    first = int(sim.entities[0])
    sim.leave([first, first], 0)
    sim.leave([first], 1)
    assert (sim.summary()["left"], sim.count) == (1, 4)


def test_an_edited_delay_counts_from_now():
    sim = Simulation.load({"agents": [{"position": [0, 0]}]})
    sim.step(100)
    sim.edit(int(sim.entities[0]), delay=5)
    assert sim[Drive.delay].tolist() == [6]


def test_a_source_of_mixed_groups_keeps_its_rate_and_its_count():
    source = {"area": [2, 2, 18, 8], "rate": 10, "count": 41, "delay": 99}
    sim = Simulation.load(two_door_room(sources=[source | {"group_size": {"one_of": [1, 4]}}]))
    sim.step(200)
    assert 20 <= sim.count < 20 + 4
    sim.step(300)
    sizes = np.unique(sim[Group.party], return_counts=True)[1]
    assert sim.count == 41 and set(sizes[:-1]) == {1, 4}


def test_a_large_group_that_waits_for_room_is_not_passed_over():
    source = {"area": [9, 4, 10, 5], "rate": 50, "group_size": {"one_of": [1, 4]}}
    sim = Simulation.load(two_door_room(sources=[source], defaults={"opinion": "east"}))
    sim.step(3000)
    parties = [*sim[Group.party], *(left.party for left in sim.departures)]
    sizes = np.unique(parties, return_counts=True)[1]
    assert len(sizes) > 15 and (sizes == 4).mean() > 0.3


@pytest.mark.parametrize(
    ("overrides", "steered", "leaves"),
    [
        ({}, False, False),
        ({}, True, True),
        ({"systems.exits.any_exit": True}, False, True),
        ({"systems.guidance.enabled": False}, False, True),
        ({"choices.east": {"name": "east", "direction": [-1, 0]}}, False, True),
    ],
)
def test_only_those_bound_for_another_exit_pass_one_by(overrides, steered, leaves):
    scene = two_door_room(agents=[{"position": [0.3, 5], "choice": "east"}])
    sim = Simulation.load(scene, overrides=overrides)
    if steered:
        sim.act("steer", entity=sim.entities[0], direction=[0, 1])
    sim.step()
    assert sim.count == (not leaves)
