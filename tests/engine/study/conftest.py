import pytest

from engine.study.sweep import plot, process, workers
from engine.study.sweep.task import perform


@pytest.fixture
def in_this_process(monkeypatch):
    """No worker processes and no drawing, for the tests that are about neither."""
    monkeypatch.setattr(process.RunProcess, "perform", lambda self, *request: perform(*request))
    monkeypatch.setattr(workers, "cores", lambda: 1)
    monkeypatch.setattr(plot, "plot", lambda results, column: {"png": column.encode()})
