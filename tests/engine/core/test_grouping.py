import numpy as np
import pytest

from engine import Drive, Group, InputError, Position, Simulation
from tests.building import EAST_WEST, busy_room


@pytest.fixture
def sim():
    """b and c follow a, d is loosely tied to it, and e has lost sight of it."""
    spots = {"b": [19.5, 1], "a": [0.5, 1], "c": [1, 4], "d": [2, 2], "e": [10, 1], "f": [3, 3]}
    weights = {"b": 4, "c": 4, "d": 0.5, "e": 4}
    sim = Simulation.load(
        {
            "floor": {"walkable": [0, 0, 20, 5], "wrap": "x"},
            "choices": EAST_WEST,
            "agents": [{"name": name, "position": spot} for name, spot in spots.items()],
            "ties": [{"agent": name, "heeds": "a", "weight": s} for name, s in weights.items()],
            "systems": {"integrate": {"enabled": False}},
        }
    )
    sim.step()
    return sim


@pytest.mark.parametrize(("of", "names"), [("band", "bac"), ("group", "bacd"), ("party", "bacde")])
def test_members(sim, of, names):
    assert "".join(sim.names[entity] for entity in sim.members("c", of)) == names
    assert sim.members("f", of).tolist() == [sim.entity("f")]


def test_heads(sim):
    assert "".join(sim.names[sim.head(entity)] for entity in sim.entities) == "aaadef"
    sim.remove([sim.entity("a")])
    assert sim.head("b") == sim.entity("b")


def test_the_centre_is_taken_the_short_way_round(sim):
    centres = sim.group_mean(Position)
    np.testing.assert_allclose(centres[:3], [[1 / 3, 2]] * 3)
    assert np.array_equal(centres[3:], sim[Position][3:])


def test_the_mean_of_any_column_or_array():
    sim = busy_room()
    sim.step(50)
    for values in (Drive.direction, Drive.pace, Group.active, np.arange(sim.count)):
        array = values if isinstance(values, np.ndarray) else sim[values]
        plain = [array[sim.rows(sim.members(e, "party"))].mean(axis=0) for e in sim.entities]
        np.testing.assert_allclose(sim.group_mean(values, "party"), plain, atol=1e-12)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda sim: sim.members("a", "bands"), "did you mean 'band'"),
        (lambda sim: sim.head(99), "no entity 99"),
        (lambda sim: sim.group_mean([1, 2]), "each of 6 agents"),
    ],
)
def test_a_bad_question_is_refused(sim, ask, message):
    with pytest.raises(InputError, match=message):
        ask(sim)
