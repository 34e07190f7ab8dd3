"""Running tasks on Dask distributed. Each task carries its scene and mods, so no disk is shared."""

import functools
import itertools
import logging
import sys
import threading
from collections.abc import Iterator

from engine.base.errors import InputError
from engine.base.extras import from_extra
from engine.study.sweep.process import RunProcess
from engine.study.sweep.task import Outcome, Task

CONNECT_WITHIN = 10  # s
QUEUED = 2000  # tasks with the scheduler at a time

_of_thread = threading.local()


def perform_apart(task: Task) -> Outcome:
    """Not in the worker itself: Dask blames a worker's death on every task that it held."""
    if not hasattr(_of_thread, "process"):
        _of_thread.process = RunProcess()
    return _of_thread.process.perform(task)


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        self.place, self._dask = f"on {address}", from_extra("distributed", "cluster")
        for name in ("distributed", "distributed.client"):  # each fault gets one message from here
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_WITHIN, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--scheduler {address}: no scheduler answers ({error}); "
                "give the address that 'dask scheduler' prints, such as tcp://HOST:8786"
            ) from error

    def run(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Dask gives the runs of a worker that dies to the others."""
        if not self._client.nthreads():
            waiting = "The scheduler has no workers yet; waiting for some."
            print(waiting, file=sys.stderr, flush=True)
        sent: dict[str, Task] = {}
        finished = self._dask.as_completed(loop=self._client.loop)

        def send(count: int) -> None:
            for task in itertools.islice(tasks, count):
                # Not as an argument, which Dask would search for keys of its own.
                future = self._client.submit(functools.partial(perform_apart, task), pure=False)
                sent[future.key] = task
                finished.add(future)

        send(QUEUED)
        for future in finished:
            try:
                outcome = future.result()
            except self._dask.KilledWorker:
                outcome = {"error": "every worker that tried it died"}
            except Exception as error:
                why = " ".join(str(error).split())[:300]
                raise InputError(
                    f"the cluster failed ({why}); see that the scheduler is up and that it and "
                    "the workers have groupforce, then run the command again"
                ) from error
            yield sent.pop(future.key), outcome
            future.release()
            send(1)

    def close(self) -> None:
        self._client.close()
