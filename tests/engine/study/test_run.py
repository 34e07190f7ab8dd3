import json
import signal
import sqlite3
import sys
import threading

import pytest

from engine import Simulation
from engine.base import progress
from engine.formats.trajectories import open_recording
from tests.engine.study.helping import (
    FAILING_MOD,
    cli,
    query,
    room_file,
    started,
    text_file,
    wait_for,
)


def test_the_summary_is_that_of_a_plain_run(tmp_path, capsys):
    room = room_file(tmp_path)
    assert cli("run", room, "--out", tmp_path / "a", "--seed", 4, "--duration", 30) == 0
    plain = Simulation.load(room, seed=4, overrides={"duration": 30}).run()
    assert json.loads((tmp_path / "a/summary.json").read_text()) == plain | {"format": 1}
    assert f"{plain['left']} of 4 agents left" in capsys.readouterr().out


def test_results_are_replaced_only_by_force_and_by_a_sound_scene(tmp_path, capsys):
    words = ("run", room_file(tmp_path), "--out", tmp_path, "--duration", 0.2)
    assert cli(*words) == 0
    assert cli(*words, "--seed", 2) == 2
    assert "--force" in capsys.readouterr().err
    assert cli(*words, "--force", "--set", "dt=-1") == cli(*words, "--force", "--fps", 0) == 2
    assert query(tmp_path, "SELECT value FROM run WHERE key = 'seed'") == [("1",)]
    assert cli(*words, "--force", "--seed", 2) == 0
    assert query(tmp_path, "SELECT value FROM run WHERE key = 'seed'") == [("2",)]
    assert (tmp_path / "room.toml").exists()


def test_without_out_each_run_gets_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    room = room_file(tmp_path, duration=0)
    assert cli("run", room) == cli("run", room) == 0
    assert sorted(f.parent.name for f in tmp_path.glob("out/*/summary.json")) == ["room", "room-2"]
    assert cli("run", room, "--out", room) == cli("run", room, "--out", room / "below") == 2


def test_a_mod_that_fails_leaves_a_readable_recording(tmp_path, capsys):
    mod = text_file(tmp_path / "fails.py", FAILING_MOD)
    assert cli("run", room_file(tmp_path), "--mod", mod, "--out", tmp_path) == 2
    assert "fails.py, line 5" in capsys.readouterr().err
    with open_recording(tmp_path) as run:
        assert run.frames == range(3) and "out of luck" in run.summary["error"]


def committed(folder):
    try:
        exists = (folder / "trajectory.sqlite").exists()
        return exists and query(folder, "SELECT count(*) FROM frames")[0][0]
    except sqlite3.OperationalError:
        return 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_a_run_that_is_ended_keeps_every_committed_frame(ending, tmp_path):
    room = room_file(tmp_path, duration=1e6, systems={"exits": {"enabled": False}})
    hears = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)}
    with started("run", room, "--out", tmp_path, **hears) as process:
        wait_for(lambda: committed(tmp_path) > 20)
        seen = committed(tmp_path)
        process.send_signal(getattr(signal, ending))
        try:
            assert "Traceback" not in process.communicate(timeout=120)[1]
        finally:
            process.kill()  # a run that goes on must fail the test, and not hang it
    assert process.returncode == (130 if ending == "SIGINT" else -9)
    with open_recording(tmp_path) as run:
        assert len(run.frames) >= seen and all(len(frame.ids) == 4 for frame in run)
    assert query(tmp_path, "PRAGMA integrity_check") == [("ok",)]
    assert cli("repeat", tmp_path) == 0


def test_a_slow_start_says_so(monkeypatch):
    said = threading.Event()
    monkeypatch.setattr(progress, "_explain", said.set)
    with progress.slow_start_notice():
        assert not said.is_set()
    monkeypatch.setattr(progress, "PATIENCE", 0.01)
    with progress.slow_start_notice():
        assert said.wait(60)
