"""Shared folders, network disks, files held open and recordings from elsewhere."""

import errno
import json
import shutil
import sqlite3
import sys
from pathlib import Path, PureWindowsPath

import pytest

from engine import InputError, Recorder, Simulation, open_trajectories
from engine.base import whole_files
from engine.base.paths import file_address
from engine.record.folders import LOCK_FILE, claimed
from tests.engine.study.helping import cli, play, query, room_file, text_file


@pytest.fixture
def recorded(tmp_path):
    assert cli("run", room_file(tmp_path, duration=0.5), "--out", tmp_path / "run") == 0
    return tmp_path / "run"


def test_a_live_runs_folder_is_refused_even_with_force(tmp_path, capsys):
    sim, out = Simulation.load(scene := room_file(tmp_path, duration=0.5)), tmp_path / "out"
    with Recorder(sim, out) as recorder:
        for command in ("run", "sweep"):
            assert cli(command, scene, "--out", out, "--force") == 2
            assert "another run or sweep is writing there" in capsys.readouterr().err
        play(sim, recorder, 20)
    with open_trajectories(out) as run:
        assert len(run.frames) == 3
    assert cli("run", scene, "--out", out, "--force") == 0


def test_a_disk_with_no_locks_takes_results(tmp_path, monkeypatch):
    def no_locks(*args):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    with claimed(tmp_path / "out"):
        assert (tmp_path / "out").is_dir()


def test_a_shares_address_has_no_host(recorded):
    share = PureWindowsPath(r"\\server\share\a b#1.sqlite")
    assert file_address(share) == "file:////server/share/a%20b%231.sqlite"
    assert file_address(PureWindowsPath(r"C:\a.sqlite")) == "file:///C:/a.sqlite"
    if not recorded.drive:  # POSIX takes two slashes for one, so SQLite itself can be the judge
        with open_trajectories(f"/{recorded}") as run:
            assert len(run.frames) == 6


def test_where_the_write_ahead_log_fails_a_journal_does(tmp_path, monkeypatch):
    connect, failed = sqlite3.connect, []

    class NoSharedMemory(sqlite3.Connection):
        def executescript(self, script):
            super().executescript(script)
            if "WAL" in script:
                failed.append(error := sqlite3.OperationalError("disk I/O error"))
                error.sqlite_errorname = "SQLITE_IOERR_SHMMAP"
                raise error

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k, factory=NoSharedMemory))
        assert cli("run", room_file(tmp_path, duration=0.5), "--out", tmp_path / "run") == 0
    assert failed and cli("repeat", tmp_path / "run") == 0
    assert [file.name for file in tmp_path.glob("run/traj*")] == ["trajectory.sqlite"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs one of SQLite's layers for Unix")
def test_a_killed_runs_log_is_read_where_sqlite_cannot_share_memory(tmp_path, monkeypatch):
    sim = Simulation.load(room_file(tmp_path))
    with Recorder(sim, tmp_path / "live") as recorder:
        play(sim, recorder, 30)
        shutil.copytree(
            tmp_path / "live", killed := tmp_path / "killed", ignore=lambda *_: [LOCK_FILE]
        )
    connect = sqlite3.connect

    def on_a_share(address, **options):  # SQLite's own layer that has no locks or shared memory
        return connect(address + "&vfs=unix-none" * ("/killed/" in address), **options)

    monkeypatch.setattr(sqlite3, "connect", on_a_share)
    with open_trajectories(killed) as run:
        assert len(run.frames) == 4


@pytest.mark.parametrize(
    ("number", "mend"),
    [(errno.EACCES, "close the program"), (errno.ENOSPC, "free some space"), (errno.EIO, "check")],
)
def test_a_failed_write_blames_its_own_cause(number, mend, tmp_path, monkeypatch):
    def fail(*args):
        raise OSError(number, "no")

    file = text_file(tmp_path / "a.csv", "old")
    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises(InputError, match=mend):
        whole_files.write_whole(file, "new")
    assert [f.read_text() for f in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "outside",
    [
        {"floor": {"walkable": "../secret.wkt"}},
        {"floor": {"obstacles": ["/secret.WKT"]}},
        {"areas": [{"name": "a", "area": "secret.wkt"}]},
        {"tables": {"agents": "secret.csv"}},
    ],
)
def test_a_recording_reads_nothing_outside_itself(outside, recorded, capsys):
    ((scene,),) = query(recorded, "SELECT value FROM run WHERE key = 'scene'")
    scene = json.dumps(json.loads(scene) | outside).replace("'", "''")
    query(recorded, f"UPDATE run SET value = '{scene}' WHERE key = 'scene'")
    assert cli("repeat", recorded) == cli("video", recorded, "--out", recorded / "a.gif") == 2
    assert capsys.readouterr().err.count("reads nothing outside itself") == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            """INSERT INTO actions VALUES (0, 5, 'restage', '{"floor": {"walkable": "a.wkt"}}')""",
            "reads nothing outside itself",
        ),
        ("UPDATE frames SET frame = 2e9 WHERE frame = 5", "stray frame"),
        ("UPDATE run SET value = '2000000000' WHERE key = 'end_tick'", "do not fit its frames"),
    ],
)
def test_repeat_refuses_what_would_lead_it_astray(change, message, recorded, capsys):
    query(recorded, change)
    assert cli("repeat", recorded) == 2 and message in capsys.readouterr().err


def test_repeat_says_that_the_model_has_changed(recorded, capsys):
    query(recorded, "UPDATE trajectory_data SET pos_x = pos_x + 0.01 WHERE frame > 1")
    assert cli("repeat", recorded) == 1 and "model" not in capsys.readouterr().out.split("\n")[-2]
    query(recorded, "DELETE FROM run WHERE key = 'model'")  # as in release 1
    query(recorded, """UPDATE run SET value = '"1.0.0"' WHERE key = 'version'""")
    for change in ("SELECT 1", """INSERT INTO actions VALUES (0, 5, 'edit', '{"entity": 77}')"""):
        query(recorded, change)
        assert cli("repeat", recorded) == 1
        said = capsys.readouterr().out
        assert "model has changed since groupforce 1.0.0" in said and "recording is sound" in said
