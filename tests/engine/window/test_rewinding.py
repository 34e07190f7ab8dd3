import json

import numpy as np

from engine import Opinion, Position, Simulation
from engine.session import history
from tests.building import by_entity


def state(sim):
    return sim.tick, by_entity(sim).tobytes(), by_entity(sim, Opinion).tobytes()


def play_with_actions(player):
    player.press("space")
    player.play(1.3)
    player.point(player.pixel((6, 3)))
    player.press("g")
    player.click("tab Systems", "system perception")
    player.slide("perception.radius", 0.1)
    player.play(1.7)


def test_going_on_unchanged_gives_the_same_future(player):
    play_with_actions(player)
    end = state(player.sim)
    player.slide("timeline", 0.25)
    assert (player.sim.tick, player.sim.count) == (75, 11)
    assert player.sim.get("perception.radius") == 5
    player.press("space")
    player.frames(45, 0.05)
    assert state(player.sim) == end
    player.press("[", ",", "]", ".")
    assert state(player.sim) == end
    player.click("step_back")
    assert player.sim.tick == 299


def test_changing_one_thing_gives_another_future_and_keeps_the_old_in_the_plot(player, room):
    play_with_actions(player)
    player.press("[")
    player.click("group_force.enabled")
    assert player.session.span == (0, 100)
    assert player.session.series.ghost[-1].time > 2.8
    player.press("space")
    player.play(2)
    other = Simulation.load(room)
    other.step(100)
    other.set("group_force.enabled", False)
    other.step(200)
    assert state(player.sim) == state(other)


def test_the_history_is_bounded(player, monkeypatch):
    monkeypatch.setattr(history, "EVERY", 10)
    monkeypatch.setattr(history, "MOST_BYTES", 8 * player.sim.snapshot().nbytes)
    player.press("space")
    player.play(2)
    assert player.session.history.nbytes <= history.MOST_BYTES
    player.slide("timeline", 0)
    assert 100 < player.sim.tick == player.session.span[0] < 200


def test_the_logged_actions_repeat_a_played_run(player, room):
    play_with_actions(player)
    player.stroke(player.sim[Position][0], (6, 8))
    player.press("e")
    player.click("tool Wall")
    player.stroke((10, 2), (10, 6))
    player.play(0.5)
    again = Simulation.load(room)
    for tick, name, details in player.sim.actions:
        again.step(tick - again.tick)
        again.act(name, **details)
    again.step(player.sim.tick - again.tick)
    assert {a.name for a in again.actions} == {"spawn_crowd", "set", "edit", "restage"}
    assert state(again) == state(player.sim)


def test_recording_follows_a_rewind(player, tmp_path):
    player.press("f9")
    play_with_actions(player)
    player.press("[")
    player.click("record")
    summary = json.loads((tmp_path / "out" / "scene" / "summary.json").read_text())
    assert (summary["time"], summary["agents"]) == (1.0, 11)
    player.click("record", "restart")
    assert (tmp_path / "out" / "scene-2" / "summary.json").exists()


def test_a_long_plot_stays_small(player, monkeypatch):
    monkeypatch.setattr("engine.session.series.MOST_SAMPLES", 6)
    player.press("space")
    player.play(3)
    times = [sample.time for sample in player.session.series.samples]
    assert len(times) <= 6
    assert np.allclose(np.diff(times), 0.8)
