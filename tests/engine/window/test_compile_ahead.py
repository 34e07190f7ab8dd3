import sys

import numba

from engine.base.kernel import Kernel
from engine.window import compile_ahead


def test_it_calls_the_kernels_that_the_window_needs_last(monkeypatch):
    called = set()

    def noted(kernel):
        called.add(kernel.__module__)
        return kernel._call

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
