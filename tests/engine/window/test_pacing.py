import numpy as np
import pytest

from engine.window import shell


def starts_of_frames(monkeypatch, costs):
    """On a made-up clock, with frames that take that long."""
    app, now, starts, left = shell.Shell((64, 64)), [0.0], [], list(costs)

    def wait(seconds):
        now[0] += seconds

    def frame(seconds):
        starts.append(now[0])
        wait(left.pop(0))
        app.running = bool(left)

    app.frame = frame
    monkeypatch.setattr(shell, "perf_counter", lambda: now[0])
    monkeypatch.setattr(shell, "sleep", wait)
    monkeypatch.setattr(shell.pygame, "quit", lambda: None)
    app.run()
    return np.array(starts)


def test_quick_frames_make_up_for_a_slow_one(monkeypatch):
    starts = starts_of_frames(monkeypatch, [0.03, 0.008, 0.008, 0.008, 0.008, 0.008] * 10)
    assert starts[::6] == pytest.approx(0.1 * np.arange(10))


def test_a_long_stall_is_not_made_up_for(monkeypatch):
    starts = starts_of_frames(monkeypatch, [5.0] + [0.001] * 20)
    assert np.diff(starts)[5:] == pytest.approx(1 / 60)
