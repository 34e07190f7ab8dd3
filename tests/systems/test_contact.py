import math

import numpy as np
import pytest

from engine import Body, Position, Simulation, Velocity
from engine.toolkit import add_pairs
from tests.building import EAST_WEST, by_entity

TOUCH = 0.36  # two default radii

PILES = range(1, 6)  # seeds; at any one moment, about one pile in four is slipping


def contact_force(agents, **floor):
    sim = Simulation.load({"floor": floor, "agents": agents})
    sim.step()
    return sim.forces["contact"], sim.systems["contact"]


def soft(strength, gap, reach):
    return strength * max(math.exp(-gap / reach) - math.exp(-3), 0) / (1 - math.exp(-3))


def deepest_overlap(sim):
    return TOUCH - sim.neighbours(TOUCH).distance.min(initial=TOUCH)


def crush(speed, headway, dt=0.01, count=200, seed=1):
    return Simulation.load(
        {
            "dt": dt,
            "seed": seed,
            "floor": {"walkable": [0, 0, 11, 8]},
            "choices": EAST_WEST[:1],
            "crowds": [{"count": count, "speed": speed}],
            "systems": {"headway": {"enabled": headway}},
        }
    )


@pytest.mark.parametrize("gap", [0.2, 0.149, 0.05, 0.0, -0.03])
def test_bodies_at_rest_repel_by_the_law(gap):
    force, law = contact_force([{"position": [0, 0]}, {"position": [TOUCH + gap, 0]}])
    push = soft(law.strength, gap, law.range) if gap > 0 else law.strength - law.stiffness * gap
    assert force == pytest.approx(np.array([[-push, 0], [push, 0]]))


def test_touching_bodies_damp_their_approach_and_rub():
    force, law = contact_force(
        [{"position": [0, 0], "velocity": [0.5, 1]}, {"position": [TOUCH - 0.02, 0]}]
    )
    push = law.strength + law.stiffness * 0.02 + law.damping * 0.5
    assert force[1] == pytest.approx([push, law.friction * 0.02])


@pytest.mark.parametrize("other", ["east", "west"])
def test_only_oncomers_are_narrower_to_each_other(other):
    agents = [{"position": [0, 0], "opinion": "east"}, {"position": [0, 0.18], "opinion": other}]
    sim = Simulation.load({"choices": EAST_WEST, "agents": agents})
    sim.step()
    law = sim.systems["contact"]
    overlap = TOUCH * (1 - law.squeeze * (other == "west")) - 0.18
    assert sim.forces["contact"][1] == pytest.approx([0, law.strength + law.stiffness * overlap])


def test_dense_counterflow_does_not_lock():
    crowds = [
        {"count": 40, "area": [x, 0, x + 5, 2], "opinion": way, "susceptibility": 0}
        for x, way in ((0, "east"), (5, "west"))
    ]
    floor = {"walkable": [-80, 0, 90, 2]}
    sim = Simulation.load({"floor": floor, "choices": EAST_WEST, "crowds": crowds})
    sim.step(6000)
    x = by_entity(sim)[:, 0]
    assert x[:40].min() > x[40:].max()


def test_unequal_bodies_keep_their_momentum():
    random = np.random.default_rng(1)
    agents = [
        {"position": [x, y], "velocity": [x - y, x * y], "mass": 20 + 50 * x, "radius": 0.1 + y / 9}
        for x, y in random.uniform(0, 2, (40, 2)).tolist()
    ]
    force, _ = contact_force(agents)
    assert abs(force).max() > 1000 and force.sum(axis=0) == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize(
    "walls",
    [
        [[0, 0, -2, 0]],
        [[0, 0, -2, 0], [0, 0, 0, -2]],
        [[0, 0, -2, 0], [0, 0, -2, -2]],
        [[0, 0, -2, -2], [0, 0, -2, 0], [0, -2, 0, 0]],
        [[-2, 2, 0, 0], [0, 0, 2, -2]],
        [[-2, 2, 2, -2], [-2, 2, 2, -2]],
    ],
    ids=["end", "corner", "in line", "three", "straight joint", "drawn twice"],
)
def test_a_shared_corner_counts_once(walls):
    force, law = contact_force([{"position": [0.15, 0.15]}], walls=walls)
    push = soft(law.wall_strength, math.hypot(0.15, 0.15) - 0.18, law.range)
    assert force[0] == pytest.approx([push / math.sqrt(2)] * 2)


def test_both_walls_of_a_nook_push():
    force, law = contact_force([{"position": [0.2, 0.25]}], walkable=[0, 0, 3, 3])
    assert force[0] == pytest.approx([soft(law.wall_strength, g, law.range) for g in (0.02, 0.07)])


def test_neither_a_body_nor_a_wall_is_felt_through_a_wall():
    agent, wall = {"position": [0, 0.19]}, [-2, 0, 2, 0]
    alone, _ = contact_force([agent], walls=[wall])
    hidden, _ = contact_force(
        [agent, {"position": [0, -0.19]}], walls=[[-2, -0.05, 2, -0.05], wall]
    )
    assert np.array_equal(alone[0], hidden[0])


def test_bodies_touch_across_a_seam():
    agents = [{"position": [0.1, 2]}, {"position": [9.8, 2]}]
    force, law = contact_force(agents, walkable=[0, 0, 10, 4], wrap="x")
    assert force[0] == pytest.approx([law.strength + law.stiffness * 0.06, 0])


@pytest.mark.parametrize("dt", [0.002, 0.01, 0.02])
def test_two_agents_on_one_point_part_at_a_walk(dt):
    sim = Simulation.load({"dt": dt, "agents": [{"position": [0, 0]}] * 2})
    while sim.time < 1:
        sim.step()
        assert np.hypot(*sim[Velocity].T).max() <= 1.5 + 1e-9
    assert deepest_overlap(sim) == 0


@pytest.mark.parametrize(
    ("speed", "headway", "overlap", "drift"),
    [(1.34, True, 0.01, 0.05), (5, True, 0.04, 0.15), (5, False, 0.1, 0.01)],
)
def test_a_crush_settles_without_jitter(speed, headway, overlap, drift):
    def settled(seed):
        sim = crush(speed, headway, seed=seed)
        sim.step(2500)
        velocities = []
        for _ in range(50):
            sim.step()
            velocities.append(by_entity(sim, Velocity))
        jitter = np.median(abs(np.diff(velocities, 2, axis=0)))
        return deepest_overlap(sim), np.std(velocities), jitter

    assert (np.median([settled(seed) for seed in PILES], axis=0) < (overlap, drift, 0.003)).all()


def test_longest_dt_is_stable_and_not_far_from_the_edge():
    def unrest(dt):
        sims = [crush(5, headway=False, dt=dt, seed=seed) for seed in PILES]
        for sim in sims:
            sim.step(round(25 / dt))
        return np.median([np.std(sim[Velocity]) for sim in sims])

    sim = crush(5, headway=False)
    longest = sim.systems["contact"].longest_dt(sim)
    assert longest > 0.02 and unrest(longest) < 0.02 < unrest(2 * longest)
    sim[Body.mass][0] /= 4
    assert sim.systems["contact"].longest_dt(sim) == pytest.approx(longest / 2)


def test_the_age_of_the_neighbour_list_changes_nothing():
    kept, rebuilt = crush(3, True, count=80), crush(3, True, count=80)
    for _ in range(300):
        rebuilt.restore(rebuilt.snapshot())  # which drops the list
        rebuilt.step()
    kept.step(300)
    assert np.array_equal(kept[Position], rebuilt[Position])


@pytest.mark.parametrize("width", [0.5, 0.8])
@pytest.mark.parametrize("start", [[2, 2], [2.7, 1]])
@pytest.mark.parametrize("kind", ["walls", "obstacles"])
def test_a_door_does_not_stall_a_slow_agent(width, start, kind):
    back = 3 if kind == "walls" else 3.3
    sides = [[3, 0, back, 2 - width / 2], [3, 2 + width / 2, back, 4]]
    scene = {
        "duration": 20,
        "floor": {"walkable": [0, 0, 4, 4], kind: sides},
        "choices": [{"name": "out", "exit": [3.6, 0, 4, 4]}],
        "agents": [{"position": start, "speed": 0.2}],
    }
    assert Simulation.load(scene).run()["left"] == 1


def test_pairs_push_each_other_equally_whatever_their_order():
    random = np.random.default_rng(1)
    pairs, pushes = random.integers(9, size=(200, 2)), random.normal(0, 1e4, (200, 2))
    (plain, listed, shuffled), order = np.zeros((3, 9, 2)), random.permutation(200)
    np.add.at(plain, pairs[:, 0], pushes)
    np.add.at(plain, pairs[:, 1], -pushes)
    add_pairs(listed, pairs, pushes)
    add_pairs(shuffled, pairs[order], pushes[order])
    assert np.array_equal(listed, shuffled) and not listed.sum(axis=0).any()
    assert listed == pytest.approx(plain, abs=1e-7)
