"""Choosing where runs are done: on all cores, on a cluster, or right here."""

import contextlib
from collections.abc import Iterator
from typing import Protocol

from engine.base.errors import InputError
from engine.base.parameters import require_count
from engine.study.sweep.cluster import ClusterWorkers
from engine.study.sweep.design import Design
from engine.study.sweep.local import LocalWorkers, cores
from engine.study.sweep.task import Outcome, Task, outcome_of


class Workers(Protocol):
    place: str  # for a message

    def run(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Each task's outcome, as soon as it is known."""

    def close(self) -> None: ...


class ThisProcess:
    """For a mod that is a function or a module of the caller's, which no other process has."""

    place = "one at a time, since a mod is no file"

    def __init__(self, design: Design) -> None:
        self._mods = design.given_mods

    def run(self, tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
        return ((task, outcome_of(task, self._mods)) for task in tasks)

    def close(self) -> None:
        pass


def workers_for(
    design: Design, jobs: int | None = None, scheduler: str | None = None
) -> contextlib.closing[Workers]:
    if jobs is not None:
        require_count("jobs", jobs)
    workers: Workers
    if unsendable := [mod.name for mod in design.mods if mod.kind == "python"]:
        if scheduler is not None:
            raise InputError(
                f"the mod '{unsendable[0]}' cannot travel; put it in a file of its own"
            )
        workers = ThisProcess(design)
    elif scheduler is not None:
        workers = ClusterWorkers(scheduler)
    else:
        workers = LocalWorkers(jobs or cores(), design.homes)
    return contextlib.closing(workers)
