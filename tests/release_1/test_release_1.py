"""What was made with release 1 goes on working.

Version 1.0.0 wrote the scene, the recording and the sweep, read the settings, and ran the mod;
public_names.txt is the first column of its docs/api.md. Never write these files again. Nothing
here depends on where the agents walk.
"""

import csv
import inspect
import json
import math
import shutil
import tomllib
from pathlib import Path

import pygame
import pytest

import engine
from engine import Body, Opinion, Painter, Scene, Simulation, open_trajectories
from engine.cli import main
from engine.window.keys import read_key_map
from tests.docs.test_api import owners  # noqa: F401

HERE = Path(__file__).parent
SUMMARY = json.loads((HERE / "recording" / "summary.json").read_text())


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("entry", (HERE / "public_names.txt").read_text().splitlines())
def test_a_public_name_is_there_and_takes_the_same_calls(owners, entry):  # noqa: F811
    name, bracket, rest = entry.partition("(")
    first, *others = name.split(".")
    thing = owners[first] if first in owners else getattr(engine, first)
    for attribute in others:
        thing = getattr(thing, attribute)
    if not bracket:
        return
    then = inspect.signature(eval(f"lambda {rest[:-1]}: 0", {"inf": math.inf})).parameters
    now = {k: p for k, p in inspect.signature(thing).parameters.items() if k != "self"}
    for place, old in enumerate(then.values()):
        new = now[old.name]
        assert new.kind == old.kind
        assert old.kind > old.POSITIONAL_OR_KEYWORD or list(now)[place] == old.name
        if old.default is not old.empty:
            assert new.default is not new.empty and old.default in (..., new.default)
    added = [new for name, new in now.items() if name not in then]
    assert all(
        new.default is not new.empty or new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)
        for new in added
    )


def test_the_scene_opens_whole():
    sim = Simulation.load(HERE / "scene.toml")
    assert list(sim.names.values()) == ["mother", "child", "early"] and sim.count == 11
    assert sim[Opinion][:3].tolist() == [[0.7, 0.3], [0.5, 0.5], [0.7, 0.3]]
    assert sim[Body.mass][3::4].tolist() == [90, 90] and sim.get("perception.radius") == 4
    assert sorted(sim.ties.weight[sim.ties.live()[0]]) == [0.5] * 18 + [3] * 6 + [4]
    assert sim.floor.walkable.area == 199 and not sim.floor.sees((9, 5), (11, 5))
    summary = sim.run()
    assert summary.keys() >= SUMMARY.keys() - {"format"} and summary["agents"] == 12
    assert summary["metrics"].keys() >= SUMMARY["metrics"].keys()


def test_the_recording_opens_whole():
    with open_trajectories(HERE / "recording") as source:
        assert (source.fps, source.frames) == (2, range(5))
        first, last = source.frame(0), source.frame(4)
    assert first.positions[:3].tolist() == [[8, 5], [8, 6], pytest.approx([0.3, 5])]
    assert first.opinions[0] == pytest.approx([0.7, 0.3]) and first.plan.walkable.area == 199
    assert len(last.ids) == SUMMARY["remaining"] == 12


def test_the_recording_plays_again_with_every_setting_and_action(tmp_path):
    # It exits with 1 if the paths differ, as they do when a law of walking has been corrected.
    assert main(["repeat", str(HERE / "recording"), "--out", str(tmp_path)]) in (0, 1)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["agents"], summary["time"]) == (SUMMARY["agents"], SUMMARY["time"])


def test_the_sweep_is_plotted_again_and_keeps_its_results(tmp_path):
    folder = shutil.copytree(HERE / "sweep", tmp_path / "sweep")
    assert main(["sweep", str(folder), "--metric", "mean_speed"]) == 0
    assert (folder / "plot.png").stat().st_size > 1000
    assert rows(folder / "results.csv") == rows(HERE / "sweep" / "results.csv")


def test_the_settings_bind_every_key(monkeypatch):
    monkeypatch.setenv("GROUPFORCE_CONFIG", str(HERE))
    pygame.display.init()
    key_map = read_key_map()
    written = tomllib.loads((HERE / "settings.toml").read_text())["keys"]
    assert key_map.keys("pause") == ("alt+space",) and key_map.keys("overlay_trails") == ("t",)
    assert all(len(key_map.keys(command)) == 1 for command in written)


@pytest.fixture
def modded(tmp_path):
    mod = shutil.copy(HERE / "sampler.py", tmp_path)
    scene = Scene.read(HERE / "scene.toml", {"agents.mother.luggage": 20})
    return Simulation(scene.changed({"agents.early.position": [2, 5]}), mods=[mod])


def test_the_mod_finds_every_system_and_plays_rewinds_and_draws(modded):
    sim, order = modded, list(modded.systems)
    assert not {"headway", "driving_force"} & set(order)
    assert order.index("before_driving_force") < order.index("walking") < order.index("carrying")
    assert order.index("before_contact") < order.index("contact") < order.index("after_contact")
    start, porter = sim.snapshot(), sim.systems["porter"]
    for _ in range(2):
        sim.restore(start)
        sim.step(10)
        assert porter.heard == ["ring", ([12], [1])] and sim.systems["after_exits"].turns == 10
        assert [(one.entity, one.exit) for one in sim.departures] == [(porter.guest, "east")]
    assert sim.metrics("luggage") == {"luggage.most": 20} and sim.forces["carrying"][0].any()
    sim.act("press", key="j", cursor=[3, 3])
    sim.set("porter.enabled", False)
    assert sim.count == 12 and porter.heard[-1] == "off"
    assert (Painter(sim, (200, 100)).pixels(sim) == (255, 0, 255)).all(axis=2).any()
