"""Running tasks on Dask distributed. Each task carries its scene and mods, so no disk is shared."""

import functools
import itertools
import logging
import sys
from collections.abc import Generator, Iterator
from typing import Any

from engine.base.errors import InputError
from engine.study.sweep.task import Outcome, Task, perform

CONNECT_WITHIN = 10  # s
QUEUED = 2000  # tasks with the scheduler at a time


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; run: pip install 'groupforce[cluster]'") from None
    for name in ("distributed", "distributed.client"):  # each fault gets one message from here
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_WITHIN, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: no scheduler answers ({error}); "
            "give the address that 'dask scheduler' prints, such as tcp://HOST:8786"
        ) from error


def run_on_cluster(
    tasks: Iterator[Task], client: Any
) -> Generator[tuple[Task, Outcome], None, None]:
    """Dask gives the runs of a worker that dies to the others."""
    from distributed import KilledWorker, as_completed

    if not client.nthreads():
        print("The scheduler has no workers yet; waiting for some.", file=sys.stderr, flush=True)
    sent: dict[str, Task] = {}
    finished = as_completed(loop=client.loop)

    def send(count: int) -> None:
        for task in itertools.islice(tasks, count):
            # Not as an argument, which Dask would search for keys of its own.
            future = client.submit(functools.partial(perform, task), pure=False)
            sent[future.key] = task
            finished.add(future)

    send(QUEUED)
    for future in finished:
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = {"error": "every worker that tried it died"}
        except Exception as error:
            why = " ".join(str(error).split())[:300]
            raise InputError(
                f"the cluster failed ({why}); see that the scheduler "
                "is up and that it and the workers have groupforce, then run the command again"
            ) from error
        yield sent.pop(future.key), outcome
        future.release()
        send(1)
