import numpy as np
import pytest

from engine import Drive, Position, Simulation, Velocity
from tests.building import EAST_WEST


def walkers(*agents, **more):
    defaults = {"opinion": "east", "susceptibility": 0}
    return Simulation.load({"choices": EAST_WEST, "defaults": defaults, "agents": [*agents]} | more)


def closest_approach(sim, seconds):
    closest = np.inf
    while sim.time < seconds:
        sim.step(2)
        closest = min(closest, np.hypot(*(sim[Position][0] - sim[Position][1])))
    return closest


def test_the_limit_equals_a_plain_implementation():
    floor = {"walkable": [0, 0, 8, 5], "walls": [[4, 1, 4, 4]], "wrap": "x"}
    crowd = {"count": 90, "opinion": "any", "speed": {"uniform": [0.5, 2]}}
    sim = walkers(floor=floor, crowds=[crowd])
    position, law = sim[Position].copy(), sim.systems["headway"]
    sim.step()
    for i, (ex, ey) in enumerate(sim[Drive.direction]):
        others = np.delete(position, i, axis=0)
        offsets = sim.floor.offset(position[i], others)[sim.floor.sees(position[i], others)]
        u, v = offsets @ [ex, ey] / 1.6, offsets @ [-ey, ex]
        weights = np.maximum(1 - np.hypot(u, v), 0) * abs(u) / np.hypot(u, v) * 3 / 1.6
        nearness = 1 - sim.floor.wall_distance(position[i])[0]
        front = weights[u > 0].sum() * (1 + law.wall_crowding * nearness)
        felt = max(front - law.urge * max(weights[u < 0].sum() - front, 0), 0)
        share = law.least_share + (1 - law.least_share) / (1 + (felt / law.half_density) ** 4)
        speed = sim[Drive.speed][i]
        assert min(sim[Drive.limit][i], speed) == pytest.approx(share * speed)


def test_nobody_is_slowed_by_walls_alone_or_by_those_behind():
    sim = walkers(
        {"position": [3, 0.3]}, {"position": [2.4, 0.3]}, floor={"walkable": [0, 0, 9, 1]}
    )
    sim.step()
    assert sim[Drive.limit][0] == np.inf and sim[Drive.limit][1] < 1.34


def test_someone_behind_a_wall_is_not_in_the_way():
    agents = {"position": [0, 0]}, {"position": [0.9, 0.1], "opinion": "west"}
    seen, hidden = walkers(*agents), walkers(*agents, floor={"walls": [[0.45, -3, 0.45, 3]]})
    seen.step(), hidden.step()
    assert np.isfinite(seen[Drive.limit]).all() and seen[Velocity][:, 1].all()
    assert np.isinf(hidden[Drive.limit]).all() and not hidden[Velocity][:, 1].any()


def test_two_who_meet_head_on_pass_on_the_right():
    sim = walkers({"position": [0, 0]}, {"position": [8, 0], "opinion": "west"})
    shoulder_to_shoulder = 0.36 * (1 - sim.systems["contact"].squeeze)
    assert closest_approach(sim, 7) > shoulder_to_shoulder - 0.02
    (east_x, east_y), (west_x, west_y) = sim[Position]
    assert east_x > 7.5 and west_x < 0.5 and east_y < 0 < west_y


@pytest.mark.parametrize(("slow", "overlap"), [(0.6, 0), (0, 0.03)])
def test_a_quick_walker_clears_a_slow_one_and_only_brushes_one_who_stands(slow, overlap):
    sim = walkers({"position": [0, 0], "speed": 1.5}, {"position": [3, 0], "speed": slow})
    assert closest_approach(sim, 10) > 0.36 - overlap
    assert sim[Position][0, 0] > 13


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
    assert np.isinf(sim[Drive.limit]).all() and not sim[Drive.sidestep].any()


@pytest.mark.parametrize("group_size", [1, 4])
@pytest.mark.parametrize(("width", "against"), [(0.5, 0), (0.8, 12)])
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
