import numpy as np
import pytest

from engine import Simulation


@pytest.mark.parametrize("count", [0, 1, 6, 7, 13])
def test_any_number_of_forces_is_summed_and_cleared(count):
    sim = Simulation.load({"agents": [{"position": [k, 0]} for k in range(3)]})
    values = np.random.default_rng(count).normal(size=(count, 3, 2))
    for k, value in enumerate(values):
        sim.force(f"push {k}")[:] = value
    assert sim.forces.total() == pytest.approx(values.sum(axis=0))
    sim.forces.clear()
    assert not np.any([sim.forces.total(), *sim.forces.values()])
