"""Recordings and other programs' trajectories in the window."""

import random

import numpy as np
import pygame
import pytest

from engine import Choice, Opinion, Position, Simulation, Velocity
from engine.formats.trajectories import open_trajectories
from engine.record.playback import Comparison, Playback
from engine.record.recording import Recorder
from engine.scene.reading import bundled_scenes
from engine.session.view import View
from engine.window.menu import MenuScreen
from engine.window.replaying import ReplayScreen
from tests.building import EAST_WEST, by_entity
from tests.engine.formats.trajectories.test_readers import jupedsim_file
from tests.engine.study.helping import cli, play, query, text_file
from tests.engine.window.player import Player

# Person 9e12 walks east at 1 m/s for 2 s. Person 0 stands, from 0.4 s on.
WALKERS = "# framerate: 5 fps\n# id frame x/m y/m\n" + "".join(
    f"9000000000000 {n} {3 + n / 5} 4\n" + f"0 {n} 6 6\n" * (n >= 2) for n in range(11)
)


@pytest.fixture
def recorded(room, tmp_path):
    """Four seconds of the room, and the positions, opinions and choices at each second."""
    sim, states = Simulation.load(room), []
    with Recorder(sim, tmp_path / "run") as recorder:
        for _ in range(4):
            play(sim, recorder, 100)
            states.append([by_entity(sim, kind) for kind in (Position, Opinion, Choice)])
    return states


def watching(*files):
    player = Player()
    player.app.show(MenuScreen(player.app))
    player.drop(*files)
    return player


def test_a_dropped_recording_shows_what_the_run_held(recorded):
    player = watching("run")
    for state in recorded:
        player.play(1.0)
        for kind, then in zip((Position, Opinion, Choice), state, strict=True):
            assert np.array_equal(player.sim[kind], then)
    assert "The end" in player.screen.status()
    player.press("space")
    player.play(1.0)
    assert np.array_equal(player.sim[Position], recorded[0][0])


def test_the_timeline_and_the_keys_go_both_ways(recorded):
    player = watching("run")
    player.slide("timeline", 0.75)
    assert np.array_equal(player.sim[Position], recorded[2][0])
    player.press("[")
    assert np.array_equal(player.sim[Position], recorded[0][0])
    player.press(".", ".", ",")
    assert player.sim.time == pytest.approx(1.1)
    player.press("r")
    assert (player.sim.tick, player.session.paused) == (0, False)
    assert player.session.series.samples[-1].time == pytest.approx(4)


def test_an_agent_can_be_inspected_and_not_changed(recorded):
    player = watching("run")
    player.press("space")
    before = player.sim[Position].copy()
    player.drag(player.agent("loner"), player.pixel((6, 6)))
    player.press("x", "a", "g", "e")
    assert player.screen.sidebar.tab == "Agent"
    assert player.session.name_of(player.session.view.selected) == "loner"
    assert np.array_equal(player.sim[Position], before)


def test_the_last_one_is_seen_out(room, tmp_path):
    sim = Simulation.load(room | {"crowds": []})
    with Recorder(sim, "run", fps=1) as recorder:
        while not sim.finished:
            play(sim, recorder, 1)
    shown = Playback(open_trajectories("run"))
    shown.show(10**6)
    assert (shown.count, shown.departures) == (0, sim.departures)
    assert shown.metrics("agents", "exit_counts") == sim.metrics("agents", "exit_counts")


def test_ties_come_and_go_as_they_did_even_after_a_rewind(room):
    def pairs(sim, known):
        _, own, other = sim.ties.live()
        return sorted(zip(known[own].tolist(), known[other].tolist(), strict=True))

    sim, wanted = Simulation.load(room), {}
    with Recorder(sim, "run") as recorder:
        play(sim, recorder, 10)
        start = sim.snapshot()
        sim.act("tie", agent=3, heeds=1)
        play(sim, recorder, 20)
        sim.restore(start)
        cut = {"agent": 2, "heeds": 1}
        for name, details in [("untie", cut), ("remove", {"entities": [4]}), ("tie", cut)]:
            sim.act(name, **details)
            play(sim, recorder, 10)
            wanted[sim.tick // 10] = pairs(sim, sim.entities)
    shown = Playback(open_trajectories("run"))
    assert [len(ties) for ties in wanted.values()] == [6, 3, 4] and "ties" in shown.layers
    for frame, ties in wanted.items():
        shown.show(frame)
        assert pairs(shown, np.take(shown.ids, shown.entities - 1)) == ties


def test_the_floor_and_the_exits_change_as_they_did(room):
    sim = Simulation.load(room)
    with Recorder(sim, "run") as recorder:
        play(sim, recorder, 20)
        floor = room["floor"] | {"walls": [[1, 1, 2, 1]]}
        sim.act("restage", floor=floor, choices=room["choices"][:1])
        play(sim, recorder, 20)
    player = watching("run")
    player.play(1.0)
    assert (len(player.sim.choices), player.sim.floor.thin_walls.tolist()) == (1, [[1, 1, 2, 1]])
    player.press("r")
    assert player.sim[Opinion].shape[1] == 2


@pytest.mark.parametrize("name", [name for name in bundled_scenes() if name != "stadium"])
def test_every_bundled_scenes_recording_opens_with_its_plot(name):
    assert cli("run", name, "--duration", 0.2, "--out", "run") == 0
    player = watching("run")
    assert player.session.view.plot == View.of(Simulation.load(name)).plot


def test_replaying_runs_no_mod(tmp_path):
    mod = "import pathlib\npathlib.Path('ran').touch()\ndef setup(sim): pass\n"
    words = "--duration", 0.2, "--out", "run", "--mod", text_file(tmp_path / "spy.py", mod)
    assert cli("run", "smoke", *words) == 0
    (tmp_path / "ran").unlink()
    assert cli("replay", "run") == 0
    assert not (tmp_path / "ran").exists()


def test_a_walker_keeps_its_velocity_across_a_seam():
    walker = {"position": [3.2, 1], "velocity": [1.3, 0], "speed": 1.3}
    floor = {"walkable": [0, 0, 4, 2], "wrap": "x"}
    sim = Simulation.load({"floor": floor, "choices": EAST_WEST[:1], "agents": [walker]})
    with Recorder(sim, "run", fps=2) as recorder:
        play(sim, recorder, 100)
    shown = Playback(open_trajectories("run"))
    shown.show(2)
    assert shown[Position][0, 0] < 1 and shown[Velocity][0] == pytest.approx([1.3, 0])


def test_petrack_text_alone(tmp_path):
    player = watching(text_file(tmp_path / "walk.txt", WALKERS))
    player.play(1.0)
    sim = player.sim
    rows = sim.rows([sim.ids.index(known) + 1 for known in (9 * 10**12, 0)])
    assert sim[Position][rows].tolist() == [[4, 4], [6, 6]]
    assert sim[Velocity][rows] == pytest.approx(np.array([[1, 0], [0, 0]]))
    assert sim.metrics() == pytest.approx({"agents": 2, "mean_speed": 0.5})


def test_a_jupedsim_file(tmp_path):
    player = watching(jupedsim_file(tmp_path / "other.sqlite", 2))
    assert (player.sim.count, player.sim.floor.walkable.area) == (2, 16)
    player.play(1.0)
    assert (player.sim[Position].tolist(), player.sim.floor.walkable.area) == ([[3, 2]], 36)


def test_rings_are_shifted_and_interpolated(tmp_path):
    rings = Comparison(open_trajectories(text_file(tmp_path / "walk.txt", WALKERS)), 1, -2, 10)
    assert rings.positions(10.3) == pytest.approx(np.array([[4.3, 2]]), abs=1e-5)
    assert [len(rings.positions(time)) for time in (9.9, 12, 12.3)] == [0, 2, 0]


def test_a_measurement_dropped_with_a_run_is_drawn_over_it(recorded, tmp_path):
    player = watching(text_file(tmp_path / "walk.txt", WALKERS), "run")
    player.play(1.0)
    player.press("space")
    assert np.array_equal(player.sim[Position], recorded[0][0])

    def brightest():
        x, y = player.pixel((4, 4))
        return pygame.surfarray.array3d(player.app.surface)[x - 12 : x + 12, y - 12 : y + 12].max()

    with_rings = brightest()
    player.click("tab View", "overlay compared")
    assert with_rings > 200 > brightest()


def test_a_damaged_frame_pauses_with_a_message(recorded, tmp_path):
    player = watching("run")
    query(tmp_path / "run", "UPDATE trajectory_data SET pos_x = 'far' WHERE frame = 5")
    player.play(1.0)
    assert "damaged" in str(player.session.fault)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "cannot read it"),
        (["."], "there is no trajectory.sqlite"),
        (["walk.txt", "--over", "nowhere"], "nowhere: cannot read it"),
        (["walk.txt", "--over", "walk.txt", "--shift", 1, 0, 9], "--shift 1 0 0 makes them"),
        (["walk.txt", "--shift", 1, -1, 0], "add --over DIR"),
        (["walk.txt", "--shift", 1, "nan", 0], "use a number"),
    ],
)
def test_bad_input_gets_one_message(words, message, tmp_path, capsys):
    text_file(tmp_path / "walk.txt", WALKERS)
    assert cli("replay", *words) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("files", [["run"], ["walk.txt"], ["run", "walk.txt"]])
def test_random_keys_and_clicks_never_crash(files, recorded, tmp_path):
    text_file(tmp_path / "walk.txt", WALKERS)
    player, dice = watching(*files), random.Random(1)
    keys = [*"0123456789,.[]=-acefgnprvx", "space", "tab", "f2", "f9", "up", "ctrl+z", "page up"]
    for _ in range(200):
        if dice.random() < 0.6:
            player.press(dice.choice(keys))
        else:
            player.drag(*[(dice.randrange(1280), dice.randrange(50, 720)) for _ in range(2)])
        player.frames(1, 0.05)
    assert isinstance(player.screen, ReplayScreen)
    assert player.session.fault is None
