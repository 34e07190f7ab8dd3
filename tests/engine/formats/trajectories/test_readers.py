import contextlib
import random
import re
import sqlite3
import sys
from pathlib import Path

import h5py
import numpy as np
import pedpy
import pytest
import shapely

from engine import InputError
from engine.formats.trajectories import open_trajectories
from tests.engine.study.helping import cli, csv_rows, room_file, text_file

EXPERIMENT = Path(__file__).parents[5] / "shared/data/experiments/040_c_56_h-.txt"
PETRACK = """# framerate: 25 fps
# id frame x/cm y/cm z/cm
2 11 300 50 170
2 12 300 60 170
1 10 100 -20 165
1 11 110 -20 165
2 14 300 80 170
"""
ROOM, HALL = shapely.box(0, 0, 4, 4), shapely.box(0, 0, 9, 4)


def jupedsim_file(path, version):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(f"""
            CREATE TABLE metadata(key, value);
            INSERT INTO metadata VALUES ('version', '{version}'), ('fps', '4.0');
            CREATE TABLE trajectory_data(frame, id, pos_x, pos_y, ori_x, ori_y);
            INSERT INTO trajectory_data VALUES (0,9,1,2,0,1), (0,3,2,2,1,0), (2,3,3,2,1,0);
        """)
        if version == 1:
            db.executescript(f"CREATE TABLE geometry(wkt); INSERT INTO geometry VALUES ('{ROOM}');")
        else:
            db.executescript(f"""
                CREATE TABLE geometry(hash, wkt);
                INSERT INTO geometry VALUES (-5, 'GEOMETRYCOLLECTION ({ROOM})'), (6, '{HALL}');
                CREATE TABLE frame_data(frame, geometry_hash);
                INSERT INTO frame_data VALUES (0, -5), (1, -5), (2, 6);
            """)
    return path


@pytest.mark.parametrize("version", [1, 2])
def test_jupedsim_schemas(version, tmp_path):
    with open_trajectories(jupedsim_file(tmp_path / "a #1?.sqlite", version)) as source:
        first, empty, last = source
        assert (source.fps, last.time, source.frame_at(99).number) == (4, 0.5, 2)
        assert first.ids.tolist() == [3, 9] and first.opinions is None and not len(empty.ids)
        assert first.positions.tolist() == [[2, 2], [1, 2]]
        assert first.headings.tolist() == [[1, 0], [0, 1]]
        assert first.plan is empty.plan and first.plan.walkable.equals(ROOM)
        assert last.plan.walkable.equals(ROOM if version == 1 else HALL)
        assert source.last_seen().tolist() == [2, 0]


def test_a_file_from_jupedsim_itself(tmp_path):
    jps = pytest.importorskip("jupedsim")
    writer = jps.SqliteTrajectoryWriter(output_file=tmp_path / "real.sqlite", every_nth_frame=5)
    sim = jps.Simulation(
        model=jps.CollisionFreeSpeedModel(), geometry=HALL, trajectory_writer=writer
    )
    stage = sim.add_exit_stage(shapely.box(8, 0, 9, 4))
    route = {"journey_id": sim.add_journey(jps.JourneyDescription([stage])), "stage_id": stage}
    agent = sim.add_agent(jps.CollisionFreeSpeedModelAgentParameters(position=(1, 2), **route))
    sim.iterate(100)
    writer.close()
    with open_trajectories(tmp_path / "real.sqlite") as source:
        frame = source.frame_at(1)
        assert source.fps == 20 and frame.ids.tolist() == [agent]
        np.testing.assert_allclose(frame.positions[0], sim.agent(agent).position)
        assert frame.plan.walkable.equals(HALL)


FORMS = {
    "plain": PETRACK.encode(),
    "utf-16": PETRACK.replace("\n", "\r\n").encode("utf-16"),
    "commas": re.sub(r"(?<=\d) (?=[-\d])", ",", PETRACK).encode(),
    "decimal commas": PETRACK.replace("300 ", "300,0;").replace("25", "25,00").encode(),
    "spelled out": PETRACK.replace(
        "id frame x/cm y/cm z/cm", "X,Y,Z: coordinates (in centimetres)"
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_petrack_text(form, tmp_path):
    (tmp_path / "run.txt").write_bytes(FORMS[form])
    source = open_trajectories(tmp_path / "run.txt")
    frame = source.frame(11)
    assert (source.fps, source.frames, frame.time) == (25, range(10, 15), 0.44)
    assert frame.ids.tolist() == [1, 2] and not len(source.frame(13).ids)
    np.testing.assert_allclose(frame.positions, [[1.1, -0.2], [3, 0.5]])
    np.testing.assert_allclose(frame.headings, [[1, 0], [0, 1]])
    np.testing.assert_allclose(source.bounds, [1, -0.2, 3, 0.8])
    assert source.last_seen().tolist() == [11, 14]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("# framerate: 25 fps", "", "--frame-rate"),
        ("/cm", "", "--unit"),
        ("2 12 300 60 170", "2 12 300", "line 4"),
        ("110", "", "line 6"),
        ("110", "nan", "line 6"),
        ("2 12", "2 11.5", "line 4"),
        ("2 12", "2 11", "person 2 stands twice in frame 11"),
        (PETRACK, "# nothing", "no trajectories"),
    ],
)
def test_petrack_faults_are_named(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        open_trajectories(text_file(tmp_path / "run.txt", PETRACK.replace(old, new)))


def test_the_headers_order_of_columns_is_followed(tmp_path):
    text = "# framerate: 5 fps\n# frame id y/m x/m\n0 7 1 2\n1 7 1.5 2\n"
    last = open_trajectories(text_file(tmp_path / "a.txt", text)).frame(1)
    assert (last.ids.tolist(), last.positions.tolist()) == ([7], [[2, 1.5]])
    text = "# framerate: 5 fps\n# frame id z/m x/m y/m\n0 7 1.8 1 2\n"
    assert open_trajectories(text_file(tmp_path / "b.txt", text)).bounds == (1, 2, 1, 2)


def test_every_fifth_frame_is_a_fifth_of_the_rate(tmp_path):
    text = "# framerate: 25 fps\n# id frame x/m y/m\n1 10 0 0\n1 15 1 0\n1 20 2 0\n"
    frames = list(open_trajectories(text_file(tmp_path / "a.txt", text)))
    assert [(frame.time, len(frame.ids)) for frame in frames] == [(0.4, 1), (0.6, 1), (0.8, 1)]


def test_text_with_no_header_takes_flags(tmp_path):
    bare = text_file(tmp_path / "bare.txt", "1 8 150 20")
    assert cli("export", bare, "--frame-rate", 16, "--unit", "cm", "--out", tmp_path) == 0
    (row,) = csv_rows(tmp_path / "trajectories.csv")
    assert (row["time"], row["x"], row["y"]) == ("0.5", "1.5", "0.2")


@pytest.mark.skipif(not EXPERIMENT.exists(), reason="the experiment's file is not here")
def test_a_real_experiment_reads_as_in_pedpy():
    assert_reads_as_in_pedpy(EXPERIMENT)


def test_a_small_experiment_reads_as_in_pedpy(tmp_path):
    (tmp_path / "small.txt").write_text(PETRACK)
    assert_reads_as_in_pedpy(tmp_path / "small.txt")


def assert_reads_as_in_pedpy(path):
    theirs = pedpy.load_trajectory_from_txt(trajectory_file=path)
    ours = open_trajectories(path)
    rows = theirs.data.sort_values(["frame", "id"])
    assert ours.fps == theirs.frame_rate
    np.testing.assert_allclose(np.vstack([frame.positions for frame in ours]), rows[["x", "y"]])


def test_what_is_no_recording_gets_one_message(tmp_path, capsys):
    cli("run", room_file(tmp_path), "--out", tmp_path / "good")
    whole = (tmp_path / "good/trajectory.sqlite").read_bytes()
    (tmp_path / "cut.sqlite").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "empty.sqlite").touch()
    jupedsim_file(tmp_path / "future.sqlite", 4)
    capsys.readouterr()
    for name in ("cut.sqlite", "empty.sqlite", "future.sqlite", "room.toml", "missing", "."):
        assert cli("export", tmp_path / name, "--out", tmp_path / "out") == 2
        assert capsys.readouterr().err.count("\n") == 1
    assert cli("repeat", jupedsim_file(tmp_path / "theirs.sqlite", 2)) == 2
    assert not (tmp_path / "out").exists()


def test_schema_3_has_no_headings_so_they_come_from_the_steps(tmp_path):
    file = jupedsim_file(tmp_path / "a.sqlite", 3)
    with contextlib.closing(sqlite3.connect(file)) as db:
        db.executescript("""
            ALTER TABLE trajectory_data DROP ori_x; ALTER TABLE trajectory_data DROP ori_y;
            INSERT INTO trajectory_data VALUES (1, 9, 1.3, 2.4);
        """)
    with open_trajectories(file) as source:
        np.testing.assert_allclose(source.frame(0).headings, [[0, 0], [0.6, 0.8]])
        assert source.frame(2).plan.walkable.equals(HALL)


@pytest.mark.parametrize("stray", [2e9, 5e6])
def test_a_stray_frame_is_refused_at_once(stray, tmp_path):
    file = jupedsim_file(tmp_path / "a.sqlite", 2)
    with contextlib.closing(sqlite3.connect(file)) as db, db:
        db.execute("UPDATE trajectory_data SET frame = ? WHERE frame = 2", (stray,))
    with pytest.raises(InputError, match="stray frame"):
        open_trajectories(file)


def hdf5_file(path, dataset="trajectory", scale=1, **attributes):
    rows = [(n, k, scale * (1 + n / 10), k) for n in range(5) for k in (2, 1)]
    kinds = [("frame", "<u4"), ("id", "<u4"), ("x", "<f8"), ("y", "<f8")]
    with h5py.File(path, "w") as file:
        file.create_dataset(dataset, data=np.array(rows, kinds)).attrs["fps"] = 10
        file.attrs.update({"wkt_geometry": HALL.wkt} | attributes)
    return path


def test_hdf5_reads_as_in_pedpy(tmp_path):
    ours = open_trajectories(file := hdf5_file(tmp_path / "a.h5"))
    theirs = pedpy.load_trajectory_from_ped_data_archive_hdf5(trajectory_file=file)
    assert (ours.fps, ours.bounds, ours.sways) == (theirs.frame_rate, HALL.bounds, True)
    rows = theirs.data.sort_values(["frame", "id"])
    np.testing.assert_allclose(np.vstack([frame.positions for frame in ours]), rows[["x", "y"]])
    assert ours.frame(0).plan.walkable.equals(HALL)
    assert not open_trajectories(hdf5_file(file, producer="JuPedSim")).sways


def test_hdf5_that_will_not_do(tmp_path, monkeypatch):
    def refusal(file):
        with pytest.raises(InputError) as caught:
            open_trajectories(file)
        return str(caught.value)

    good = hdf5_file(tmp_path / "good.h5")
    assert "neither JuPedSim's" in refusal(hdf5_file(tmp_path / "a.h5", "weights"))
    assert "--unit cm" in refusal(hdf5_file(tmp_path / "b.h5", scale=100))
    assert "damaged" in refusal(hdf5_file(tmp_path / "c.h5", wkt_geometry="POLYGON (("))
    (tmp_path / "cut.h5").write_bytes(good.read_bytes()[:1500])
    assert "damaged" in refusal(tmp_path / "cut.h5")
    with h5py.File(good) as other, h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("trajectory", (10**12,), other["trajectory"].dtype, chunks=(100,))
    assert "over 20,000,000 positions" in refusal(tmp_path / "huge.h5")
    with h5py.File(tmp_path / "link.h5", "w") as file:
        file["trajectory"] = h5py.ExternalLink(good, "trajectory")
    assert "neither" in refusal(tmp_path / "link.h5")
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "groupforce[hdf5]" in refusal(good)


def test_a_database_with_a_mutated_cell_is_read_or_refused(tmp_path):
    cells = {"metadata": ["key", "value"], "geometry": ["hash", "wkt"]}
    cells |= {"frame_data": ["frame", "geometry_hash"], "trajectory_data": ["frame", "id", "pos_x"]}
    values = [None, "", "x", -1, 0.5, 2e9, 1e999, b"\xff", "POINT (1 1)", "POLYGON EMPTY"]
    chance, read = random.Random(1), 0
    whole = jupedsim_file(tmp_path / "whole.sqlite", 2).read_bytes()
    for _ in range(150):
        (file := tmp_path / "a.sqlite").write_bytes(whole)
        table = chance.choice(list(cells))
        change = f"UPDATE {table} SET {chance.choice(cells[table])} = ? WHERE rowid = ?"
        with contextlib.closing(sqlite3.connect(file)) as db, db:
            db.execute("PRAGMA synchronous = OFF")
            db.execute(change, (chance.choice(values), chance.randint(1, 2)))
        with contextlib.suppress(InputError), open_trajectories(file) as source:
            assert all(np.isfinite(frame.positions).all() for frame in source)
            read += 1
    assert 10 < read < 140
