import shutil
from pathlib import Path

import numpy as np
import pytest

from engine import Body, Simulation
from engine.formats.trajectories import open_recording
from engine.record.provenance import fingerprint, resolved_scene
from engine.record.recording import Recorder
from engine.scene import scene as scene_module
from engine.scene.reading import bundled_scenes
from engine.study.headless import run_headless
from engine.study.repeating import restart
from systems.perception import Perception
from tests.building import busy_room, two_door_room
from tests.engine.study.helping import WIND_MOD, cli, csv_rows, play, query, room_file, text_file

FORMAT_1 = Path(__file__).with_name("format_1.sqlite")


@pytest.mark.parametrize("start", [0, 20, 23])
def test_a_played_run_repeats_to_the_last_bit(start, tmp_path, capsys):
    sim = busy_room(seed=5)
    sim.step(start)
    sim.act("spawn_crowd", count=4, around=[5, 5], group_size=4)
    with Recorder(sim, tmp_path / "a") as recorder:
        sim.act("steer", entity=int(sim.entities[0]), direction=[0, 1])
        play(sim, recorder, 40)
        earlier = sim.snapshot()
        sim.act("remove", entities=sim.entities[:5])
        play(sim, recorder, 33)
        sim.restore(earlier)
        recorder.capture()
        sim.act("set", key="systems.perception.radius", value=2)
        sim.act("restage", floor={"walkable": [0, 0, 21, 10]}, choices=two_door_room()["choices"])
        play(sim, recorder, 55)
        sim.step(10 - sim.tick % 10)
        sim.act("spawn", position=[4, 4])  # before that tick's frame is captured
        recorder.capture()
        sim.act("spawn", position=[3, 3])
    assert cli("repeat", tmp_path / "a", "--out", tmp_path / "b") == 0
    assert "It matches" in capsys.readouterr().out
    for table in ("trajectory_data", "actions", "metrics"):
        assert query(tmp_path / "a", f"SELECT * FROM {table}") == query(
            tmp_path / "b", f"SELECT * FROM {table}"
        )


def test_a_difference_of_one_bit_is_found(tmp_path, capsys):
    cli("run", room_file(tmp_path), "--out", tmp_path)
    query(tmp_path, "UPDATE trajectory_data SET pos_x = pos_x * (1 + 3e-16) WHERE frame = 12")
    assert cli("repeat", tmp_path) == 1
    assert "the positions differ from 1.2 s on" in capsys.readouterr().out
    assert cli("repeat", tmp_path, "--out", tmp_path, "--force") == 2
    assert (tmp_path / "trajectory.sqlite").exists()


def test_later_defaults_and_presets_change_nothing(tmp_path, monkeypatch):
    room = room_file(tmp_path)
    run_headless(Simulation.load(room), tmp_path)
    monkeypatch.setattr(Perception.radius, "default", 0.1)
    monkeypatch.setattr(Body.mass, "default", 20.0)
    later = {"dt": 0.02, "defaults": {"speed": 3}, "systems": {"integrate": {"max_speed": 1}}}
    monkeypatch.setattr(scene_module, "_preset_data", lambda name: later)
    assert Simulation.load(room).dt == 0.02
    assert cli("repeat", tmp_path) == 0


def test_a_system_that_was_built_in_later_stays_off(tmp_path):
    run_headless(Simulation.load(room_file(tmp_path, duration=0)), tmp_path)
    with open_recording(tmp_path) as run:
        del run.scene["systems"]["contact"]
        sim = restart(run)
    assert not sim.get("contact.enabled") and sim.get("integrate.enabled")


@pytest.mark.parametrize("name", [name for name in bundled_scenes() if "stadium" not in name])
def test_resolving_a_scene_does_not_change_it(name):
    sim = Simulation.load(name)
    twin = Simulation.load(resolved_scene(sim))
    sim.step(30)
    twin.step(30)
    assert fingerprint(sim) == fingerprint(twin)


def test_a_setting_that_a_mod_scales_is_not_scaled_twice(tmp_path):
    def doubling(sim):
        sim.set("perception.radius", 2 * sim.get("perception.radius"))

    sim = Simulation.load(room_file(tmp_path, duration=0), mods=[doubling])
    run_headless(sim, tmp_path)
    with open_recording(tmp_path) as run:
        assert restart(run, [doubling]).get("perception.radius") == sim.get("perception.radius")


def test_a_file_mod_is_kept_but_runs_only_when_passed_again(tmp_path, capsys):
    mod = text_file(tmp_path / "gale.py", WIND_MOD)
    cli(
        "run",
        room_file(tmp_path),
        "--mod",
        mod,
        "--set",
        "systems.wind.strength=90",
        "--out",
        tmp_path,
    )
    assert cli("repeat", tmp_path) == 2
    assert "--mod gale.py" in capsys.readouterr().err
    mod.write_text(WIND_MOD.replace("+= self", "-= self"))
    assert cli("repeat", tmp_path, "--mod", mod) == 1
    assert "the mod 'gale' has changed" in capsys.readouterr().out
    assert cli("export", tmp_path) == 0
    assert cli("repeat", tmp_path, "--mod", tmp_path / "export/mods/gale.py") == 0


def test_a_recording_cannot_name_a_file_to_run_or_to_write(tmp_path):
    folder, marker = tmp_path / "run", tmp_path / "ran"
    mod = text_file(tmp_path / "mark.py", f"open({str(marker)!r}, 'w').close()")
    cli("run", room_file(tmp_path, duration=0), "--out", folder)
    query(folder, f"INSERT INTO mods VALUES (0, '{mod}', 'named', x'23')")
    assert cli("repeat", folder) == 2 and not marker.exists()
    assert cli("export", folder) == 0
    assert len(list(folder.glob("export/mods/*.py"))) == 1


def test_a_newer_format_is_refused(tmp_path, capsys):
    shutil.copy(FORMAT_1, tmp_path / "trajectory.sqlite")
    query(tmp_path, "UPDATE metadata SET value = '2' WHERE key = 'groupforce_format'")
    assert cli("repeat", tmp_path) == cli("report", tmp_path) == cli("export", tmp_path) == 2
    assert capsys.readouterr().err.count("update groupforce") == 3


def test_format_1_stays_readable(tmp_path):
    """The file was written by version 1.0.0. Never write it again."""
    with open_recording(FORMAT_1) as run:
        assert (run.seed, run.fps, run.frames, run.names[1]) == (7, 2, range(5), "mother")
        assert run.actions == [(50, "set_open", {"choice": "east", "open": False})]
        assert [exit for _, _, exit, _ in run.departures()] == ["west"]
        first = run.frame(0)
        np.testing.assert_array_equal(first.positions, [[8, 5], [8, 6], [1.5, 5]])
        np.testing.assert_array_equal(first.opinions, [[0.75, 0.25], [0.5, 0.5], [1, 0]])
        assert first.plan.thin_walls.tolist() == [[10, 3, 10, 7]]
        assert run.frame(4).open.tolist() == [True, False]
        assert restart(run).count == 3
    assert cli("export", FORMAT_1, "--out", tmp_path) == 0
    assert csv_rows(tmp_path / "trajectories.csv")[0]["opinion.west"] == "0.75"
