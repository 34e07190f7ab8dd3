"""Slow work, off the thread that draws."""

import functools
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Result = TypeVar("Result")


def in_background(work: Callable[[], Result]) -> "Future[Result]":
    """Jobs run one after another, so two never import or compile at once."""
    future: Future[Result] = Future()
    _waiting().put((work, future))
    return future


@functools.cache
def _waiting() -> "queue.SimpleQueue[Any]":
    # A daemon, unlike an executor's thread, so that closing the window need not wait for numba.
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_serve, args=(jobs,), name="groupforce jobs", daemon=True).start()
    return jobs


def _serve(jobs: "queue.SimpleQueue[Any]") -> None:
    while True:
        _do(*jobs.get())  # a call, so that no result is held while it waits


def _do(work: Callable[[], Any], future: "Future[Any]") -> None:
    try:
        future.set_result(work())
    except BaseException as error:  # raised again by whoever asks for the result
        future.set_exception(error)
