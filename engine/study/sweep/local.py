"""Running tasks on this machine's cores."""

import os
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from engine.study.sweep.process import RunProcess
from engine.study.sweep.task import Outcome, Task


def cores() -> int:
    """Those that this process may use, which a batch system may have limited."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalWorkers:
    def __init__(self, jobs: int, homes: dict[str, str]) -> None:
        self.place, self._homes = f"{jobs} at a time", homes
        self._processes = [RunProcess() for _ in range(jobs)]
        self._threads = ThreadPoolExecutor(jobs)

    def run(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        idle = self._processes[::-1]
        busy: dict[Future[Outcome], tuple[RunProcess, Task]] = {}
        while True:
            while idle and (task := next(tasks, None)):
                process = idle.pop()
                busy[self._threads.submit(process.perform, task, self._homes)] = process, task
            if not busy:
                return
            for future in wait(busy, 0.5, FIRST_COMPLETED).done:  # timed, for Ctrl-C on Windows
                process, task = busy.pop(future)
                idle.append(process)
                yield task, future.result()

    def close(self) -> None:
        for process in self._processes:
            process.close()
        self._threads.shutdown()
