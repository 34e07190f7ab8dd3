import numpy as np
import pytest

from engine import Simulation

NAMES = {"A": "A", "B": "B", "D0": "d0"}


def network(matrices, seed=1, systems=None, **settings):
    """Agents in a row who all see each other, and do not move."""
    scene = {
        "agents": [{"position": [k, 0]} for k in range(len(matrices["S"]))],
        "matrices": {name: np.asarray(matrix, float).tolist() for name, matrix in matrices.items()},
        "systems": {
            "perception": {"radius": 50, "stranger_weight": 0.3},
            "tie_update": {"enabled": True, "interval": 0} | settings,
            "integrate": {"enabled": False},
        }
        | (systems or {}),
    }
    return Simulation.load(scene, seed)


def table(sim, name):
    """A dense matrix with its diagonal, NaN where there is no entry."""
    dense, (entry, own, other) = np.full((sim.count, sim.count), np.nan), sim.ties.live()
    dense[own, other] = getattr(sim.ties, name)[entry]
    np.fill_diagonal(dense, sim[getattr(sim.systems["self_repulsion"], f"{name}_ii")])
    return dense


def random_matrices(seed, count=7, filled=1.0):
    random = np.random.default_rng(seed)
    tied = (random.random((count, count)) < filled) | np.eye(count, dtype=bool)
    return {name: tied * random.uniform(0.5, 4, (count, count)) for name in ("S", *NAMES)}


def test_it_is_off_by_default():
    matrices = random_matrices(0)
    sim = network(matrices, systems={"tie_update": {}})
    sim.step(60)
    np.testing.assert_array_equal(table(sim, "d0"), matrices["D0"])


def test_full_tables_are_multiplied_by_c():
    matrices = random_matrices(1)
    sim = network(matrices)
    sim.step(3)
    c = matrices["S"] / matrices["S"].sum(axis=1, keepdims=True)
    for matrix, name in NAMES.items():
        np.testing.assert_allclose(table(sim, name), c @ c @ c @ matrices[matrix], rtol=1e-12)


@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_sparse_tables_average_over_those_who_have_an_entry(seed, diagonal):
    sim = network(random_matrices(seed, 9, filled=0.35), diagonal=diagonal)
    sim.remove(sim.entities[seed])
    before = {name: table(sim, name) for name in NAMES.values()}
    sim.step()
    c = sim.influence.toarray()
    for name, old in before.items():
        counted = ~np.isnan(old) & (diagonal | ~np.eye(8, dtype=bool))
        expected = old.copy()
        for i, j in np.argwhere(counted):
            expected[i, j] = np.average(old[counted[:, j], j], weights=c[i, counted[:, j]])
        np.testing.assert_allclose(table(sim, name), expected, rtol=1e-12)


def test_values_from_eq_11_go_on_following_c_but_d0_starts_at_the_usual_one():
    sim = network({"S": [[1, 1, 2], [0, 1, 1], [0, 0, 1]]}, diagonal=False)
    first, second, third = sim.entities.tolist()
    sim.tie(second, third, weight=1, A=30, d0=3)
    sim.step()
    acting = sim.systems["group_force"].matrices(sim)
    assert acting["A"][0, 2] == pytest.approx(400 * 0.5)
    assert acting["A"][1, 2] == pytest.approx(30)
    assert acting["D0"][sim.rows(first), 2] == pytest.approx((0.7 + 3) / 2)


def test_a_pair_that_gossips_settles_on_the_mean_and_keeps_its_strengths():
    matrices = {"S": [[1, 4], [4, 1]], "D0": [[9, 1], [3, 9]], "A": [[9, 10], [80, 9]]}
    sim = network(matrices, rule="gossip")
    sim.step()
    np.testing.assert_allclose(table(sim, "d0"), [[9, 2], [2, 9]])
    np.testing.assert_allclose(table(sim, "A"), matrices["A"])


def test_nobody_gossips_out_of_sight():
    matrices = {"S": [[1, 4], [4, 1]], "D0": [[9, 1], [3, 9]]}
    sim = network(matrices, systems={"perception": {"radius": 0.5}}, rule="gossip")
    sim.step(5)
    np.testing.assert_allclose(table(sim, "d0"), matrices["D0"])


def test_gossip_picks_one_partner_with_the_odds_of_c():
    weights = [[2, 1, 3, 2], [0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 1]]
    strengths = [[0, 1, 1, 40], [0, 0, 0, 80], [0, 0, 0, 120], [0, 0, 0, 0]]
    alone = {"perception": {"stranger_weight": 0}}
    sim = network({"S": weights, "A": strengths}, systems=alone, rule="gossip")
    first, outcomes = sim.ties.A.copy(), []
    for _ in range(300):
        sim.ties.A[:] = first
        sim.step()
        outcomes.append(round(table(sim, "A")[0, 3], 9))
    values, counts = np.unique(outcomes, return_counts=True)
    assert values.tolist() == [40, 0.25 * 40 + 0.75 * 80, 0.25 * 40 + 0.75 * 120]
    np.testing.assert_allclose(counts / 300, [2 / 6, 1 / 6, 3 / 6], atol=4 * 0.5 / 300**0.5)


@pytest.mark.parametrize("rule", ["average", "gossip"])
def test_it_rewinds_and_outlasts_the_crowd_and_self_repulsion(rule):
    sim = network(random_matrices(3, filled=0.6), rule=rule)
    sim.remove_system("self_repulsion")
    start, first = sim.snapshot(), sim.ties.d0.copy()
    sim.step(5)
    once = sim.ties.d0.copy()
    assert first.min() <= once.min() and once.max() <= first.max() and (once != first).any()
    sim.restore(start)
    sim.step(5)
    np.testing.assert_array_equal(sim.ties.d0, once)
    sim.remove(sim.entities)
    sim.step()


def test_a_zero_on_the_diagonal_is_a_value():
    sim = network({"S": [[1, 1], [1, 1]], "D0": [[0, 2], [3, 0]]})
    assert table(sim, "d0").tolist() == [[0, 2], [3, 0]]
