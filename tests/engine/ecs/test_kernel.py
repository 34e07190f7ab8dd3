import numba
import numpy as np
import pytest
from numba.core import event

from engine import kernel, prange
from engine.base.kernel import THREADED_FROM, tick_kernel, without_waiting

SOURCE = """
def scale(values: object, by: float) -> None:
    for i in prange(len(values)):
        values[i] *= by
"""


def scaled_by(decorator, tmp_path):
    """A new kernel, in a file of its own, so that nothing is cached for it."""
    (file := tmp_path / "scale.py").write_text(SOURCE)
    names = {"prange": prange, "__name__": __name__}
    exec(compile(file.read_text(), str(file), "exec"), names)
    return decorator(names["scale"])


@pytest.mark.parametrize("decorator", [kernel, tick_kernel])
def test_a_growing_crowd_does_not_make_the_window_wait_for_the_compiler(
    decorator, tmp_path, monkeypatch
):
    # The tests keep to one thread, on which a kernel has a single build.
    monkeypatch.setattr("engine.base.kernel._builds", lambda f: [numba.njit(f), numba.njit(f)])
    scale, many = scaled_by(decorator, tmp_path), np.ones(THREADED_FROM)
    scale(np.ones(3), 2.0)
    with event.install_recorder("numba:compile") as hurried, without_waiting():
        scale(many, 2.0)
    with event.install_recorder("numba:compile") as patient:
        scale(many, 2.0)
    assert (many == 4).all()
    assert (bool(hurried.buffer), bool(patient.buffer)) == (False, True)


def test_a_whole_number_does_not_fix_an_arguments_type(tmp_path):
    scale, values = scaled_by(tick_kernel, tmp_path), np.ones(3)
    scale(values, 2)
    scale(values, 0.25)
    assert values.tolist() == [0.5] * 3


@pytest.mark.parametrize("threads", [1, 2])
def test_a_kernel_is_called_as_any_function_is(threads, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
    monkeypatch.setattr("engine.base.kernel.is_jitted", lambda function: False)  # and so no cache

    @kernel
    def fill(value, values, step=0.0):
        for i in prange(len(values)):
            values[i] = value + i * step

    values = np.zeros((2, 3))
    fill(1.0, values[0])
    fill(1.0, step=2.0, values=values[1])
    assert values.tolist() == [[1, 1, 1], [1, 3, 5]]
