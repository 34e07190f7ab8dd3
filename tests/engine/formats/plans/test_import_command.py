import json
import re

import pytest
from PIL import Image

from engine import Simulation
from engine.cli import main
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import SAMPLES, drawing, outline, sample, saved


def imports(out, *words):
    return main(["import", *map(str, words), "--out", str(out)])


def test_the_scene_that_is_written_is_the_one_that_opens_directly(tmp_path, capsys):
    files, out = [SAMPLES / "hall.csv", SAMPLES / "office.fds"], tmp_path / "new" / "a.toml"
    assert imports(out, *files) == 0
    assert Scene.read(out).data == Scene.read(files).data
    printed, written = capsys.readouterr().out, out.read_text(encoding="utf-8")
    for words in ("4 walls, 1 door, 2 exits, 3 agents, 4 ties", "assumed", "6 people of &EVAC"):
        assert words in printed
        assert words in written
    assert str(SAMPLES) not in written


def test_nothing_is_replaced_unasked_or_by_a_failed_import(tmp_path, capsys):
    out = saved(tmp_path, "a.toml", "mine")
    assert imports(out, SAMPLES / "room.wkt") == 2
    assert "--force" in capsys.readouterr().err
    assert imports(out, saved(tmp_path, "bad.wkt", "POLYGON"), "--force") == 2
    assert imports(tmp_path / "bad.wkt", SAMPLES / "room.wkt", "--force") == 2
    assert (out.read_text(), (tmp_path / "bad.wkt").read_text()) == ("mine", "POLYGON")
    assert imports(out, SAMPLES / "room.wkt", "--force") == 0
    assert Scene.read(out).spec.floor.walkable.area == 72 - 1.25
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.toml", "bad.wkt"]


def test_a_bare_plan_says_what_it_lacks_and_runs_once_that_is_added(tmp_path, capsys):
    out, run = tmp_path / "a.toml", ["--out", str(tmp_path / "run"), "--duration", "0.1"]
    assert main(["run", str(SAMPLES / "room.wkt"), *run]) == 2
    assert "no exits and no agents" in capsys.readouterr().err
    assert imports(out, SAMPLES / "room.wkt") == 0
    assert "[[choices]]" in capsys.readouterr().err
    with out.open("a") as file:
        file.write('[[choices]]\nname = "door"\nexit = [0, 2, 1, 4]\n[[crowds]]\ncount = 5\n')
    assert main(["run", str(out), *run]) == 0


def test_a_crowd_that_does_not_fit_is_still_written_to_be_mended(tmp_path, capsys):
    crowded = saved(tmp_path, "a.fds", sample("office.fds").replace("PERSONS=6", "PERSONS=600"))
    assert imports(tmp_path / "a.toml", crowded) == 0
    assert "line 21: crowd 'clerks': its area has room for" in capsys.readouterr().err


def test_plain_tables_join_a_plan_in_any_order(tmp_path):
    files = [SAMPLES / name for name in ("ties.csv", "people.csv", "office.fds")]
    assert imports(tmp_path / "a.toml", *files) == 0
    scene = Scene.read(tmp_path / "a.toml")
    assert (len(scene.spec.agents), len(scene.spec.ties), scene.spec.crowds) == (3, 2, [])


def test_layers_are_listed_overruled_and_drawn(tmp_path, capsys):
    document, out, picture = drawing(), tmp_path / "a.toml", tmp_path / "a.png"
    outline(document.modelspace(), "$desks$", 4, 1, 8, 5)
    document.saveas(plan := tmp_path / "a.dxf")
    assert imports(out, plan, "--layer", "$desks$=obstacle") == 2
    assert "did you mean 'obstacles'" in capsys.readouterr().err
    assert imports(out, plan, "--layer", "$desks$=obstacles", "--picture", picture) == 0
    assert re.search(r"\$desks\$ +obstacles +1 line  as asked", capsys.readouterr().out)
    colours = {colour[:3]: n for n, colour in Image.open(picture).getcolors(1 << 20)}
    floor, desks = colours[0xF3, 0xEF, 0xE4], colours[0x9A, 0xA1, 0xAB]
    assert desks / floor == pytest.approx(16 / 55, rel=0.05)
    assert imports(tmp_path / "b.toml", plan, "--picture", picture) == 2


def test_listed_agents_with_no_opinion_take_the_nearest_exit(tmp_path):
    people = saved(tmp_path, "a.csv", "x,y,opinion\n1,3,\n1,4,\n2,3,right")
    assert Simulation.load([people, SAMPLES / "doorway.fds"]).run()["exits"] == {
        "left": 2,
        "right": 1,
    }


def test_a_listed_agent_steps_out_of_the_walls_of_its_own_storey(tmp_path):
    walls = "&OBST XB=1,1.2,3,4,0,2 /\n&OBST XB=4,4.2,3,4,3,5 /\n"
    plan = saved(tmp_path, "a.fds", sample("tower.fds") + walls)
    people = "x,y,storey\n1.05,3.5,\n1.05,3.5,middle\n4.05,3.5,\n4.05,3.5,middle"
    agents = Scene.read([saved(tmp_path, "a.csv", people), plan]).spec.agents
    assert [agent.position[0] for agent in agents] == [0.95, 1.05, 4.05, 3.95]


def test_three_programs_files_combine_though_a_choice_is_no_exit(tmp_path):
    scenario = json.loads(sample("platform.scenario"))
    scenario["scenario"]["topography"]["sources"][0]["targetIds"] = [5]
    files = [saved(tmp_path, "a.scenario", json.dumps(scenario)), SAMPLES / "office.fds"]
    choices = Scene.read([*files, SAMPLES / "rush.csv"]).spec.choices
    assert [choice.name for choice in choices if choice.place] == ["target 5"]
