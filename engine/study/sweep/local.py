"""Running tasks on this machine's cores. A process that dies loses only the run it had."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from multiprocessing.connection import wait
from typing import Any

from engine.study.sweep.task import Outcome, Task, perform

_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def cores() -> int:
    """Those that this process may use, which a batch system may have limited."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    tasks: Iterator[Task], jobs: int, homes: dict[str, str]
) -> Generator[tuple[Task, Outcome], None, None]:
    busy: dict[Any, tuple[_Worker, Task]] = {}
    idle: list[_Worker] = []
    try:
        while True:
            while len(busy) < jobs and (task := next(tasks, None)):
                worker = idle.pop() if idle else _Worker(homes)
                busy[worker.pipe] = worker, task
                with contextlib.suppress(OSError):  # it has died, as `recv` will tell
                    worker.pipe.send(task)
            if not busy:
                return
            for pipe in wait(list(busy)):
                worker, task = busy.pop(pipe)
                try:
                    outcome = worker.pipe.recv()
                    idle.append(worker)
                except (EOFError, OSError):
                    outcome = {"error": f"its process died (exit code {worker.stop(patience=1)})"}
                yield task, outcome
    finally:
        for worker, _ in busy.values():
            worker.stop()
        for worker in idle:
            worker.stop(patience=5)


class _Worker:
    def __init__(self, homes: dict[str, str]) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would copy numba's thread pool
        self.pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, homes), daemon=True)
        before = dict(os.environ)
        os.environ.update(_ONE_THREAD)
        try:
            self._process.start()
        finally:
            for name in _ONE_THREAD:
                del os.environ[name]
            os.environ.update(before)
        far_end.close()

    def stop(self, patience: float = 0) -> int | None:
        self.pipe.close()
        self._process.join(patience)
        self._process.kill()
        self._process.join()
        return self._process.exitcode


def _serve(pipe: Any, homes: dict[str, str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(perform(pipe.recv(), homes))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
