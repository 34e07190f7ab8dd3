from pathlib import Path

import pytest
from pydantic import BaseModel

from engine import Body, Opinion, Simulation
from engine.base.errors import InputError
from engine.scene import migration
from engine.scene.scene import Scene
from engine.scene.schema import SceneSpec
from tests.engine.formats.sample_files import opened, refusal, sample, saved

FORMAT_1 = Path(__file__).parent / "format_1.toml"


def keys_used(value):
    """The (model, key) of everything that a parsed scene sets."""
    if isinstance(value, BaseModel):
        for key in value.model_fields_set & set(type(value).model_fields):
            yield type(value).__name__, key
            yield from keys_used(getattr(value, key))
    elif isinstance(value, list):
        for item in value:
            yield from keys_used(item)


def test_a_scene_of_format_1_opens_whole():
    sim = Simulation.load(FORMAT_1)
    mother, child = (sim.rows(sim.entity(name)) for name in ("mother", "child"))
    assert (sim.count, sim.seed, sim.get("perception.radius")) == (8, 7, 4)
    assert (sim[Body.mass][mother], sim[Opinion][child].tolist()) == (65, [0.75, 0.25])
    assert sorted(sim.ties.weight[sim.ties.live()[0]]) == [0.5] * 8 + [3, 5, 5, 5, 5, 6]
    sim.step(100)
    assert sim.summary()["agents"] == 10
    used = {key for model, key in keys_used(sim.scene.spec) if model == "SceneSpec"}
    newer = {"storeys", "stairs", "doors", "zones", "places"}
    assert used | {"tables"} == set(SceneSpec.model_fields) - newer


def test_an_earlier_format_goes_through_each_step(monkeypatch):
    monkeypatch.setattr(migration, "FORMAT", 3)
    monkeypatch.setitem(migration.STEPS, 1, lambda data: data.update(name=data.pop("heading")))
    monkeypatch.setitem(migration.STEPS, 2, lambda data: data.update(title=data.pop("name")))
    assert Scene({"heading": "Old"}).data == {"format": 3, "title": "Old"}


def test_a_later_format_asks_for_an_update(tmp_path):
    assert "line 1: format: this version cannot read format 2; update" in refusal(
        tmp_path, "a.toml", "format = 2\nnovelty = 1"
    )


def test_any_area_may_be_a_wkt_file_and_the_data_then_needs_none(tmp_path):
    plan = saved(tmp_path, "room.wkt", sample("room.wkt"))
    patch = saved(tmp_path, "Patch.WKT", "POLYGON ((0 0, 3 0, 0 3, 0 0))".encode("utf-16"))
    text = """
    floor = { walkable = "room.wkt", obstacles = ["Patch.WKT"] }
    choices = [{ name = "out", exit = "room.wkt" }]
    crowds = [{ count = 2, area = "room.wkt" }]
    sources = [{ rate = 1, area = "room.wkt" }]
    areas = [{ name = "all", area = "room.wkt" }]
    """
    data = opened(tmp_path, "a.toml", text).data
    plan.unlink()
    patch.unlink()
    assert Simulation.load(data).floor.walkable.area == 72 - 1.25 - 4.5


def test_a_missing_file_is_one_problem_among_others(tmp_path):
    lines = refusal(tmp_path, "a.toml", 'dt = -1\n[floor]\nwalkable = "gone.wkt"').split("\n")
    assert len(lines) == 2
    assert "line 3: floor.walkable:" in lines[0]
    assert "gone.wkt: cannot read it" in lines[0]


@pytest.mark.parametrize(
    ("sources", "words"),
    [
        ("binary_choise", "did you mean 'binary_choice'?"),
        ("x" * 5000, "no such file"),
        (".", "this is no scene"),
        (["a.toml", "b.wkt"], "give one scene file alone"),
    ],
    ids=range(4),
)
def test_what_is_no_scene(sources, words):
    with pytest.raises(InputError, match=words):
        Scene.read(sources)
