import gzip
import random

import numpy as np
import pytest

from engine import InputError, open_trajectories
from engine.base import text
from engine.formats.trajectories import Tracks, holds_trajectories
from tests.engine.study.helping import cli, room_file, text_file

# Three people who walk east at 1 m/s, seen every 0.4 s: id, frame at 25 fps, x, y.
ROWS = [(k, 10 * n, 1 + 0.4 * n, 2.5 * k) for n in range(6) for k in (1, 2, 3)]


def table(heading, row):
    lines = (
        row.format(id=k, frame=n, t=n / 25, ms=n * 40, x=x, y=y, X=100 * x, Y=100 * y)
        for k, n, x, y in ROWS
    )
    return "\n".join([heading, *lines]).lstrip("\n") + "\n"


TIMED = {
    "plain": table("id,t,x,y", "{id},{t},{x},{y}"),
    "another order, and more": table("Y,label,Time,agent_id,X", '{y},"a, b",{t},{id},{x}'),
    "units in the names": table("ID;time [ms];x (cm);y (cm)", "{id};{ms};{X};{Y}"),
    "units in a row": table("t,id,x,y\ns,,cm,cm", "{t},{id},{X},{Y}"),
    "units as endings": table("id\tt_ms\tx_cm\ty_cm", "{id}\t{ms}\t{X}\t{Y}"),
    "decimal commas": table("id;t;x;y", "{id};{t};{x:.2f};{y}").replace(".", ","),
    "a title and an index": table("Hall, day 2\n\n,id,t,x,y", "0,{id},{t},{x},{y}"),
    "words for ids": table("person time x y", "p{id} {t} {x} {y}"),
    "frames and times": table("frame,time,id,x,y", "{frame},{t},{id},{x},{y}"),
    "a rate above": table("# fps: 25\nid,frame,x,y", "{id},{frame},{x},{y}"),
    "Viswalk": table(
        "$VISION\n* a; b\n$PEDESTRIAN:NO;SIMSEC;COORDCENTX;COORDCENTY", "{id};{t};{x};{y}"
    ),
}
FRAMED = {
    "a heading": table("ID,Frame,x,y", "{id},{frame},{x},{y}"),
    "id first": table("", "{id} {frame} {x} {y} 1.8"),
    "frame first": table("", "{frame}.0\t{id}.0\t{x}\t{y}"),
    "obsmat": table("", "  {frame:e}  {id:e}  {x:e}  0e0  {y:e}  1  0  0  "),
}
FOOTSTEPS = """#IDXCOL=2,DATACOL=5,SEP=' '
pedestrianId simTime endTime-PID1 startX-PID1 startY-PID1 endX-PID1 endY-PID1
4 0.4 0.9 1 2 1.5 2
4 1.4 1.9 1.5 2 1.5 2.6
"""


def assert_as_walked(source):
    assert (source.fps, source.frames) == (2.5, range(6))
    assert source.frame_at(1.2).ids.tolist() == [1, 2, 3]
    np.testing.assert_allclose(source.frame_at(1.2).positions, [[2.2, 2.5], [2.2, 5], [2.2, 7.5]])


@pytest.mark.parametrize("form", TIMED)
def test_tables_with_times(form, tmp_path):
    assert_as_walked(open_trajectories(file := text_file(tmp_path / "a.csv", TIMED[form])))
    assert holds_trajectories(file)


@pytest.mark.parametrize("form", FRAMED)
def test_tables_with_frames_ask_for_the_rate(form, tmp_path):
    file = text_file(tmp_path / "a.txt", FRAMED[form])
    assert_as_walked(source := open_trajectories(file, fps=25))
    assert any("read the columns as" in note for note in source.notes) == (form != "a heading")
    with pytest.raises(InputError, match="--frame-rate"):
        open_trajectories(file)


@pytest.mark.parametrize(("name", "separator"), [("a.csv", ","), ("a.tsv", "\t")])
def test_a_table_of_agents_is_no_trajectory(name, separator, tmp_path):
    def holds(rows):
        return holds_trajectories(text_file(tmp_path / name, rows.replace(",", separator)))

    assert not holds("id,x,y,speed\n1,2,3,1.2\n")
    assert holds(TIMED["plain"]) and holds("1,0,2,3\n1,1,2.1,3\n")


def test_an_order_that_is_not_clear_is_asked_for(tmp_path):
    square = "".join(f"{a} {b} {a / 10} {b / 10}\n" for a in range(4) for b in range(4))
    file = text_file(tmp_path / "a.txt", square)
    with pytest.raises(InputError, match="not clear if id or frame comes first"):
        open_trajectories(file, 10)
    source = open_trajectories(file, 10, columns="frame,id,x,y")
    np.testing.assert_allclose(source.frame(3).headings, [[1, 0]] * 4)


def test_columns_overrule_a_heading(tmp_path):
    file = text_file(tmp_path / "a.csv", table("wer,was,wann,ost,nord", "{id},9,{t},{x},{y}"))
    assert_as_walked(open_trajectories(file, columns="id,-,t,x,y"))


@pytest.mark.parametrize(
    ("content", "given", "message"),
    [
        (table("id,t,x,y", "{id},{t},{X},{Y}"), {}, "100 m/s.*try --unit cm"),
        (FRAMED["frame first"], {"fps": 25, "columns": "id,frame,x,y"}, "62 m/s"),
        (FRAMED["id first"], {"fps": 250}, "10 m/s"),
        (table("id,t,x,y", "{id},{ms},{x},{y}"), {}, "unit of time"),
        (table("id,t,x[px],y[px]", "{id},{t},{x},{y}"), {}, "lengths are in px"),
        (table("id,t,x,z", "{id},{t},{x},{y}"), {}, "no name for y"),
        (table("id,t,x,y", "{id},{t},{x},{y}").replace(".", ","), {}, "decimal point"),
        (TIMED["plain"].replace("2,0.4,", "2,soon,"), {}, "line 6, column B"),
        (TIMED["plain"], {"fps": 25}, "leave --frame-rate out"),
        (FRAMED["a heading"] + "1,2000000000,1,1\n", {"fps": 25}, "stray frame"),
        (FRAMED["a heading"] + "1,9000000,1,1\n", {"fps": 25}, "nearly all empty"),
        (FOOTSTEPS.replace(" 1.9 ", " 1e9 "), {}, "stray time"),
        ("1 " * 30_000, {"fps": 25}, "rows are too long"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_what_cannot_be_right_is_refused(content, given, message, tmp_path):
    with pytest.raises(InputError, match=message):
        open_trajectories(text_file(tmp_path / "a.csv", content), **given)


def test_a_slip_and_a_lost_point_are_noted(tmp_path):
    rows = [f"1,{n / 10},{n / 10 + 50 * (n >= 60)},{'' if n == 9 else 0}" for n in range(100)]
    source = open_trajectories(text_file(tmp_path / "a.csv", "\n".join(["id,t,x,y", *rows])))
    assert "line 11: left out 1 row" in source.notes[0] and "1 leap" in source.notes[-1]
    np.testing.assert_allclose(source.velocities(0.5)[:, 0], 1)


def test_rounded_times_keep_their_rate_and_uneven_ones_are_resampled(tmp_path):
    def read(times):
        rows = "".join(f"1,{t},{t},0\n" for t in times)
        return open_trajectories(text_file(tmp_path / "a.csv", "id,t,x,y\n" + rows))

    film = read(np.round(np.arange(900) / 30, 2))
    assert (film.fps, film.frames, film.positions[1, 0]) == (30, range(900), 0.03)
    uneven = read(np.random.default_rng(1).uniform(0.05, 0.3, 200).cumsum())
    assert "resampled" in uneven.notes[-1]
    np.testing.assert_allclose(uneven.positions[:, 0], uneven.times)


def test_vaderes_footsteps_take_their_time_and_people_stand_between_them(tmp_path):
    source = open_trajectories(text_file(tmp_path / "postvis.traj", FOOTSTEPS))
    seen = [source.frame_at(time).positions[0] for time in (0.4, 0.6, 1.2, 1.6, 1.9)]
    np.testing.assert_allclose(seen, [[1, 2], [1.2, 2], [1.5, 2], [1.5, 2.24], [1.5, 2.6]])


def test_gzip_has_its_limit_when_unpacked(tmp_path):
    (file := tmp_path / "a.csv.gz").write_bytes(packed := gzip.compress(TIMED["plain"].encode()))
    assert_as_walked(open_trajectories(file))
    file.write_bytes(packed[:-20])
    with pytest.raises(InputError, match="cannot unpack"):
        open_trajectories(file)
    file.write_bytes(gzip.compress(b"1" * 3_000_000))
    with pytest.raises(InputError, match="unpacked, it is over the limit of 1 MB"):
        text.read_text(file, most=1_000_000, unpack=True)


def test_our_own_export_reads_back(tmp_path):
    assert cli("run", room_file(tmp_path), "--out", tmp_path) == cli("export", tmp_path) == 0
    with open_trajectories(tmp_path) as run:
        ours, again = Tracks.of(run), open_trajectories(tmp_path / "export/trajectories.csv")
    assert (again.fps, again.frames) == (ours.fps, ours.frames)
    np.testing.assert_array_equal(again.positions, ours.positions)


@pytest.mark.parametrize(
    ("name", "content", "what"),
    [
        ("a.xml", b'<?xml version="1.0"?>\n<trajectories>', "old jpscore"),
        ("a.xml", b"<?xml?><!-- x -->\n<fcd-export>", "SUMO"),
        ("a.ndjson", b'{"scene": {"id": 0}}', "TrajNet"),
        ("a.json", b'{\n "0": {}}', "JSON"),
        ("a.vsp", b"148 - the number of splines\n", "splines"),
        ("a.txt", b'0 10 20 30 40 0 1 0 0 "Biker"\n', "Stanford"),
        ("a.csv", b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        ("a.parquet", b"PAR1\0", "Parquet"),
        ("a.npy", b"\x93NUMPY\1\0", "NumPy"),
        ("a.mp4", b"\0\0\0 ftypisom", "a film"),
        ("a.xlsx", b"PK\3\4", "workbook"),
        ("a.trc", b"version 4\n1\n", "PeTrack's tracks"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, what, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=what):
        open_trajectories(tmp_path / name)


@pytest.mark.filterwarnings("error")
def test_a_mutated_table_is_read_as_people_could_walk_or_refused(tmp_path):
    pieces = [*'",;\t\n #-.0e|(', "", "1e99", "1e14", "nan", "inf", "2e9", "é", "x", "id", "\n\n"]
    samples, chance, read = [*TIMED.values(), *FRAMED.values(), FOOTSTEPS], random.Random(1), 0
    for _ in range(700):
        content = sample = chance.choice(samples)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content) + 1)
            rest = content[at + chance.choice([0, 1, 1, 5, 999]) :]
            content = content[:at] + chance.choice(pieces) + rest
        file = text_file(tmp_path / "a.txt", content)
        try:
            source = open_trajectories(file, 25 if sample in FRAMED.values() else None)
        except InputError as error:
            assert str(error).startswith(str(file)) and "\n" not in str(error)
        else:
            read += 1
            assert np.isfinite(source.frame(source.frames[-1]).headings).all()
            assert np.hypot(*source.velocities(0.1).T).max() < 12.6
    assert 50 < read < 650
