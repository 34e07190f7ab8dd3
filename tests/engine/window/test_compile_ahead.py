import sys

import numba
from numba.core import event

from engine.base.kernel import Kernel, interpreted, kernel
from engine.window import compile_ahead


def test_it_calls_the_kernels_that_the_window_needs_last(monkeypatch):
    called = set()

    def noted(kernel):
        called.add(kernel.__module__)
        return kernel.func

    monkeypatch.setattr(Kernel, "__call__", property(noted))
    compile_ahead.main()
    late = ("headway", "sidestep", "group_force", "contact", "integrate", "routes")
    assert {"engine.window.raster", *(f"systems.{name}" for name in late)} <= called


def test_the_window_compiles_alone_with_one_thread_or_no_interpreter(monkeypatch, tmp_path):
    start = compile_ahead.compile_ahead.__wrapped__
    assert not start()
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    assert not start()


def test_a_kernel_that_is_interpreted_compiles_nothing():
    double = kernel(lambda x: 2 * x)
    with event.install_recorder("numba:compile") as compiled, interpreted():
        assert double(4) == 8
    assert not compiled.buffer
