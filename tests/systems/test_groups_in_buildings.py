"""Random buildings with families, equals, networks, delays and closing exits."""

import numpy as np
import pytest
import shapely

from engine import Simulation
from engine.study.verify.groups.common import SPEEDS, split_share


def random_building(seed):
    """A grid of rooms. The doors form a random tree, and some loops."""
    random = np.random.default_rng(seed)
    xs, ys = (np.cumsum([0, *random.uniform(3, 8, random.integers(2, n))]) for n in (5, 4))
    rooms = [(i, j) for i in range(len(xs) - 1) for j in range(len(ys) - 1)]
    joined, walls = {room: {room} for room in rooms}, []
    sides = [((i, j), b) for i, j in rooms for b in ((i + 1, j), (i, j + 1)) if b in joined]
    for k in random.permutation(len(sides)):
        a, b = sides[k]
        start, end = np.array([[xs[b[0]], ys[b[1]]], [xs[a[0] + 1], ys[a[1] + 1]]])
        if b in joined[a] and random.random() < 0.6:
            walls.append([*start, *end])
            continue
        length, width = np.linalg.norm(end - start), random.uniform(0.8, 1.6)
        along, at = (end - start) / length, random.uniform(0.3, length - width - 0.3)
        walls += [[*start, *(start + at * along)], [*(start + (at + width) * along), *end]]
        joined |= dict.fromkeys(both := joined[a] | joined[b], both)

    parts, choices = [shapely.box(0, 0, xs[-1], ys[-1])], []
    outer = [(i, side) for i in range(len(xs) - 1) for side in (0, 1)]
    for q, k in enumerate(random.permutation(len(outer))[: random.integers(2, 4)]):
        (i, side), width = outer[k], random.uniform(0.9, 2)
        x, y = random.uniform(xs[i] + 0.2, xs[i + 1] - width - 0.2), (-1.5, ys[-1])[side]
        parts.append(shapely.box(x, y, x + width, y + 1.5))
        choices.append(
            {"name": f"exit {q}", "exit": [x, y + 0.9 * side, x + width, y + 0.6 + 0.9 * side]}
        )
        if q and random.random() < 0.6:
            choices[-1]["closes"] = random.uniform(3, 20)

    count = int(xs[-1] * ys[-1] * random.uniform(0.03, 0.12))
    mixed = {"one_of": [2, 3, 4, 6]}
    crowds = [
        {"count": count + 2, "group_size": mixed},
        {"count": count + 2, "group_size": mixed, "peer_weight": float(random.choice([1, 4]))},
        {"count": count // 2, "susceptibility": {"one_of": [0, 1]}},
    ]
    scene = {
        "dt": 0.02,
        "floor": {"walkable": shapely.union_all(parts).wkt, "walls": np.array(walls).tolist()},
        "choices": [{k: np.array(v).tolist() for k, v in choice.items()} for choice in choices],
        "defaults": {
            "speed": SPEEDS,
            "opinion": ["random", "any", "nearest", [1] * len(choices)][seed % 4],
            "delay": {"exponential": 4},
        },
        "crowds": crowds,
    }
    sim = Simulation.load(scene, seed)
    if seed % 3 == 0:  # a tangle of ties of all strengths, on top
        for a, b in random.choice(sim.entities, (sim.count, 2)).tolist():
            if a != b:
                sim.tie(a, b, weight=random.lognormal(0.5, 1), mutual=bool(random.integers(2)))
    return sim


@pytest.mark.parametrize("seed", [0, 6])
def test_everybody_gets_out_of_a_tangle_of_ties(seed):
    assert random_building(seed).run()["remaining"] == 0


def test_everybody_gets_out_and_few_groups_split():
    runs = [random_building(seed) for seed in (1, 2, 4)]
    assert [sim.run()["remaining"] for sim in runs] == [0] * len(runs)
    assert split_share(runs).value <= 0.1
