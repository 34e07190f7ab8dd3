"""A process that does one run after another. If a run kills it, nothing else is lost.

It is no multiprocessing child, which would run the user's script again, and which a Dask worker
may not have.
"""

import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from typing import IO, Any

from engine.study.sweep.task import Outcome, Task, perform

PATIENCE = 3.0  # s that a process gets to end by itself
_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
_START = (
    "import json, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "  # for the parent
    f"sys.path[:] = json.loads(sys.argv[1]); from {__name__} import serve; serve()"
)


class RunProcess:
    """It starts with its first task, and again after each death."""

    def __init__(self) -> None:
        self._child: Any = None
        self._busy = self._closed = False
        self._starting = threading.Lock()

    def perform(self, task: Task, homes: dict[str, str] | None = None) -> Outcome:
        with self._starting:
            if self._closed:
                return {"error": "the sweep was stopped"}
            child, self._busy = self._child or _started(), True
            self._child = child
        try:
            pickle.dump((task, homes), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self._child = None
            return {"error": f"its process died (exit code {_ended(child, PATIENCE)})"}
        finally:
            self._busy = False

    def close(self) -> None:
        with self._starting:
            self._closed, child = True, self._child
        if child and self._busy:
            child.kill()  # `perform` sees to the rest
        elif child:
            _ended(child, PATIENCE)


def _started() -> Any:
    command = [sys.executable, "-P", "-c", _START, json.dumps([*map(str, sys.path)])]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, env=os.environ | _ONE_THREAD)


def _ended(child: Any, patience: float) -> int:
    with contextlib.suppress(OSError):
        child.stdin.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(patience)
    child.kill()
    child.stdout.close()
    return child.wait()


def serve() -> None:
    """The child's side. The pipes move aside first, so that a mod may print."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while request := inbox.get():
        pickle.dump(perform(*request), replies)
        replies.flush()


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent is done, or dead. A run must not outlive it."""
    try:
        with contextlib.suppress(EOFError):
            while True:
                inbox.put(pickle.load(requests))
    finally:
        inbox.put(None)
        time.sleep(PATIENCE)
        os._exit(1)
