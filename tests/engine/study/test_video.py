import shutil
import sys

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

from engine import Simulation
from engine.formats.films import Gif
from engine.scene.writing import write_scene
from engine.window.picture import Painter
from tests.building import EAST_WEST
from tests.engine.study.helping import FAILING_MOD, cli, room_file, text_file

SMALL = "--size", "400x240"


@pytest.fixture(autouse=True)
def room(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return room_file(tmp_path)


def gif_frames(path):
    with Image.open(path) as gif:
        return [np.array(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(gif)]


def test_a_gif_shows_what_the_painter_paints(room):
    assert cli("video", room, "--out", "a.gif", "--fps", 10, "--speed", 2, *SMALL) == 0
    frames, sim = gif_frames("a.gif"), Simulation.load(room)
    painter = Painter(sim, (400, 240))
    assert len(frames) == 16
    for frame in frames:
        error = abs(frame - painter.pixels(sim))
        assert error.max() < 40 and error.mean() < 0.3
        sim.step(20)
    with Image.open("a.gif") as gif:
        assert (gif.info["duration"], gif.info["loop"]) == (100, 0)


def test_a_gif_leaves_no_trace_where_something_has_passed(tmp_path):
    floor = np.full((40, 60, 3), (31, 38, 56), np.uint8)
    busy = floor.copy()
    busy[5:30, 10:50] = np.random.default_rng(1).integers(0, 256, (25, 40, 3))
    Gif().write(tmp_path / "a.gif", [floor, busy, floor, floor], (60, 40), 20)
    assert [(frame == floor).all() for frame in gif_frames("a.gif")] == [True, False, True, True]


def test_an_mp4_of_a_recording(room):
    assert cli("run", room, "--out", "run") == 0
    assert cli("video", "run", "--start", 1, "--duration", 2, "--size", "401x240") == 0
    about, *frames = imageio_ffmpeg.read_frames("out/run.mp4")
    assert (about["size"], about["fps"], about["codec"]) == ((402, 240), 30, "h264")
    assert len(frames) == 31
    sim = Simulation.load(room)
    sim.step(200)
    last = np.frombuffer(frames[-1], np.uint8).reshape(240, 402, 3).astype(int)
    painter = Painter(sim, (402, 240))
    error = abs(last - painter.pixels(sim))
    assert error.mean() < 3
    assert error.mean(axis=2).max() < 80


def test_motion_between_a_recordings_frames_is_filled_in(room):
    assert cli("run", room, "--out", "run", "--fps", 1) == 0
    assert cli("video", "run", "--out", "a.gif", "--fps", 4, *SMALL) == 0
    floors = [frame[40:].tobytes() for frame in gif_frames("a.gif")]
    assert len(set(floors)) == len(floors) == 13


def test_the_film_ends_when_everyone_is_out(room):
    assert cli("video", room, "--out", "a.gif", "--duration", 99, "--fps", 1, *SMALL) == 0
    out = Simulation.load(room, overrides={"duration": 99}).run()["evacuation_time"]
    assert len(gif_frames("a.gif")) == np.ceil(out) + 1


def test_on_an_open_plane_the_picture_keeps_up_with_the_walker(tmp_path):
    write_scene({"choices": EAST_WEST[:1], "agents": [{"position": [0, 0]}]}, tmp_path / "far.toml")
    assert cli("video", "far.toml", "--out", "a.gif", "--duration", 20, "--speed", 99, *SMALL) == 0
    assert gif_frames("a.gif")[-1][40:190, 200:].max() > 200


def test_nothing_is_replaced_unasked_or_by_a_failed_film(room, tmp_path, capsys):
    old, mod = text_file(tmp_path / "a.mp4", "mine"), text_file(tmp_path / "bad.py", FAILING_MOD)
    assert cli("video", room, "--out", old, *SMALL) == 2
    assert cli("video", room, "--out", old, "--force", "--mod", mod, *SMALL) == 2
    assert "out of luck" in capsys.readouterr().err
    assert old.read_text() == "mine" and not list(tmp_path.glob(".*.part"))
    assert cli("video", room, "--out", old, "--force", "--duration", 0.1, *SMALL) == 0
    assert old.read_bytes()[4:8] == b"ftyp"


def test_without_ffmpeg_a_gif_is_still_made(room, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert cli("video", room) == 2
    assert "pip install imageio-ffmpeg" in capsys.readouterr().err
    assert cli("video", room, "--out", "a.gif", "--duration", 0, *SMALL) == 0
    assert len(gif_frames("a.gif")) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "a.avi"], "end it with .mp4 or .gif"),
        (["--overlay", "trials"], "did you mean 'trails'"),
        (["--colour", "sped"], "did you mean 'speed'"),
        (["--start", 5], "over at 3 s"),
        (["--speed", 0], "use a number from"),
        (["--over", "run"], "takes no --over"),
        (["--out", "room.toml/a.gif"], "cannot write it"),
    ],
)
def test_bad_input_gets_one_message(room, words, message, capsys):
    assert cli("video", room, *words) == 2
    assert message in capsys.readouterr().err
