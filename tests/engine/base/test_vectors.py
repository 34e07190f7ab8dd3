import numpy as np
import pytest

from engine.toolkit import Vec, add, at, put

LAYOUTS = {
    "rows": lambda whole: whole[:, :2].copy(),
    "columns": lambda whole: np.asfortranarray(whole[:, :2]),
    "part of a wider array": lambda whole: whole[:, :2],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_are_read_and_written_as_numpy_does(layout):
    vectors = LAYOUTS[layout](np.arange(12.0).reshape(4, 3))
    expected = vectors.copy()
    assert at(vectors, 2) == tuple(expected[2])
    put(vectors, 1, Vec(20.0, 30.0))
    add(vectors, -1, Vec(0.5, 0.25))
    expected[1], expected[-1] = (20, 30), expected[-1] + (0.5, 0.25)
    assert np.array_equal(vectors, expected)
