import numpy as np
import pytest

from engine import Drive, Position, Simulation, Velocity
from tests.building import EAST_WEST


def walkers(*agents, **more):
    defaults = {"opinion": "east", "susceptibility": 0}
    return Simulation.load({"choices": EAST_WEST, "defaults": defaults, "agents": [*agents]} | more)


def test_the_speed_by_density_equals_a_plain_implementation():
    floor = {"walkable": [0, 0, 8, 5], "walls": [[4, 1, 4, 4]], "wrap": "x"}
    crowd = {"count": 90, "opinion": "any", "speed": {"uniform": [0.5, 2]}}
    sim = walkers(floor=floor, crowds=[crowd])
    position, law = sim[Position].copy(), sim.systems["headway"]
    sim.step()
    for i, (ex, ey) in enumerate(sim[Drive.direction]):
        seen = sim.floor.sees(position[i], position) & (np.arange(90) != i)
        offsets = sim.floor.offset(position[i], position[seen])
        u, v = offsets @ [ex, ey] / 1.6, offsets @ [-ey, ex]
        weights = np.maximum(1 - np.hypot(u, v), 0) * abs(u) / np.hypot(u, v) * 3 / 1.6
        ahead, behind = weights[u > 0].sum(), weights[u < 0].sum()
        opposing = weights[(u > 0) & (sim[Drive.direction][seen] @ [ex, ey] < 0)].sum()
        front = ahead * (1 + law.wall_crowding * (1 - sim.floor.wall_distance(position[i])[0]))
        felt = max(front + law.oncomers * opposing - law.urge * np.clip(behind - front, 0, 1.2), 0)
        least = law.least_share + 0.55 * opposing / (ahead or 1)
        share = least + (1 - least) / (1 + (felt / law.half_density) ** 5)
        v0 = sim[Drive.speed][i]
        assert sim[Drive.flow][i] == pytest.approx(min(v0, share * max(v0, 1.34)), rel=1e-6)


@pytest.mark.parametrize("spacing", [0.6, 1.0, 1.6])
def test_single_file_keeps_the_time_gap(spacing):
    agents = [{"position": [spacing * (k + 0.5), 0.25]} for k in range(10)]
    sim = walkers(*agents, floor={"walkable": [0, 0, 10 * spacing, 0.5], "wrap": "x"})
    sim.set("headway.half_density", 100)
    sim.step(800)
    assert sim[Velocity][:, 0] == pytest.approx((spacing - 0.36) / 1.1 + 0.01, abs=0.002)


def test_one_queues_behind_a_walker_but_not_behind_a_bystander():
    def limit(**other):
        sim = walkers({"position": [0, 0]}, {"position": [0.4, 0]} | other)
        sim.step()
        return sim[Drive.limit][0]

    assert limit() == pytest.approx(0.04 / 1.1 + 0.01)
    assert min(limit(speed=0), limit(delay=9)) > 0.5


def test_nobody_is_slowed_by_walls_alone_or_by_those_behind():
    sim = walkers(
        {"position": [3, 0.3]}, {"position": [2.4, 0.3]}, floor={"walkable": [0, 0, 9, 1]}
    )
    sim.step()
    assert sim[Drive.limit][0] == 1.34 and sim[Drive.limit][1] < 0.5


def test_someone_behind_a_wall_is_not_in_the_way():
    agents = {"position": [0, 0]}, {"position": [0.9, 0.1], "opinion": "west"}
    seen, hidden = walkers(*agents), walkers(*agents, floor={"walls": [[0.45, -3, 0.45, 3]]})
    seen.step(), hidden.step()
    assert (seen[Drive.limit] < 1.34).all() and seen[Velocity][:, 1].all()
    assert (hidden[Drive.limit] == 1.34).all() and not hidden[Velocity][:, 1].any()


@pytest.mark.parametrize(
    "more",
    [{"defaults": {"delay": 5}}, {"systems": {"driving_force": {"enabled": False}}}],
    ids=["waiting", "without a drive"],
)
def test_nobody_steps_aside_who_is_not_walking(more):
    facing = {"position": [0, 0], "opinion": "east"}, {"position": [1, 0], "opinion": "west"}
    sim = walkers(*facing, **more)
    sim.step(50)
    assert not sim[Velocity].any()


def test_switching_off_takes_back_the_limit_and_the_sidestep():
    sim = walkers({"position": [0, 0]}, {"position": [1, 0], "opinion": "west"})
    sim.step()
    assert sim[Drive.sidestep].all()
    sim.set("systems.headway.enabled", False)
    sim.step(20)
    assert np.isinf(sim[Drive.limit]).all() and not sim[Drive.sidestep].any()


@pytest.mark.parametrize("group_size", [1, 4])
@pytest.mark.parametrize(("width", "against"), [(0.5, 0), (0.5, 2), (0.8, 12)])
def test_a_door_never_locks(width, against, group_size):
    walls = [[5, 0, 5, 3 - width / 2], [5, 3 + width / 2, 5, 6]]
    crowd = {"group_size": group_size, "susceptibility": 0}
    scene = {
        "duration": 120,
        "floor": {"walkable": [0, 0, 10, 6], "walls": walls},
        "choices": [
            {"name": "east", "exit": [9.5, 0, 10, 6]},
            {"name": "west", "exit": [0, 0, 0.5, 6]},
        ],
        "crowds": [
            crowd | {"count": 24 - against, "area": [1, 0, 4.5, 6], "opinion": "east"},
            crowd | {"count": against, "area": [5.5, 0, 9, 6], "opinion": "west"},
        ],
    }
    assert Simulation.load(scene).run()["left"] == 24


@pytest.mark.parametrize("way", ["east", "west"])
def test_broad_bodies_take_turns_at_a_door_that_fits_one(way):
    floor = {"walkable": [0, 0, 10, 6], "walls": [[5, 0, 5, 2.5], [5, 3.5, 5, 6]]}
    exits = [{"name": "east", "exit": [9, 0, 10, 6]}, {"name": "west", "exit": [0, 0, 1, 6]}]
    second = {"position": [3, 2.1] if way == "east" else [7, 3.9], "opinion": way}
    sim = walkers({"position": [3, 3.9]}, second, floor=floor, choices=exits, duration=30)
    for entity in sim.entities:
        sim.edit(entity, radius=0.43, speed=0.7)
    assert sim.run()["left"] == 2


def test_a_key_of_release_1_that_no_longer_acts_names_its_successor():
    assert walkers().summary()["warnings"] == []
    (warning,) = walkers(systems={"headway": {"dodge": 2}}).summary()["warnings"]
    assert "headway.dodge" in warning and "use systems.sidestep.dodge" in warning
