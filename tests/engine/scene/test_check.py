import pytest

from engine.cli import main
from engine.scene.reading import bundled_scenes
from tests.engine.formats.sample_files import sample, saved

ROOM = sample("room.toml")
# Each slip: what is replaced, by what, and the report's line on it.
SLIPS = {
    "unknown key": (
        "duration",
        "duraton",
        "line 3: duraton: unknown key; did you mean 'duration'?",
    ),
    "floor key": (
        "[floor]",
        "[floor] \nfeld = 1 #",
        "floor.feld: unknown key; did you mean 'field'?",
    ),
    "nan": ("radius = 4.5", "radius = nan", "systems.perception.radius: nan is not finite"),
    "negative": ("radius = 0.2", "radius = -0.2", "agents.1.radius: -0.2 is too small"),
    "opinion": ("[0.75, 0.25]", "[1, 0, 0]", "agents.0.opinion: [1, 0, 0] is not 2 numbers"),
    "nobody": ('heeds = "Zoë"', 'heeds = "Zoe"', "no agent is named 'Zoe'; did you mean 'Zoë'?"),
    "tie weight": ("weight = 4", "weight = -4", "ties.0.weight: -4 is too small"),
    "crossing": (
        "[[5.5, 1.25, 6.5, 2.5]]",
        '["POLYGON ((5 1, 6 2, 6 1, 5 2, 5 1))"]',
        "floor.obstacles.0: the polygon is not valid: self-intersection at (5.5, 1.5)",
    ),
    "unreachable": ("[[9, 0, 9, 2]]", "[[11.2, 0, 11.2, 6]]", "exit 'east' is unreachable"),
    "dt": ("format = 1", "dt = 0.3", "line 1: dt: 0.3 s is too large for contact to be stable"),
    "count": ("count = 6", "count = -6", "crowds.0.count: -6 is too small"),
    "crowd key": ("min = 0.5", "mini = 0.5", "crowds.0.speed: 'mini' is no distribution"),
    "in a wall": ("[3, 3.5]", "[30, 3.5]", "agent 'Kim' is in a wall or off the floor"),
    "system": ("enabled", "enable", "perception.enable: unknown key; did you mean 'enabled'?"),
    "overlay": ("\n[[ties]]", '[view]\noverlays = ["tie"]\n[[ties]]', "did you mean 'ties'?"),
}
WORSE_SLIPS = {
    "no floor": ("12 0, 12 6", "12 6, 12 0", "floor.walkable: the polygon is not valid"),
    "exit off the floor": ("[0, 2, 0.5, 4]", "[-2, 2, -1, 4]", "exit 'west' lies in a wall"),
    "exit mistyped": ("exit = [0", "exti = [0", "exti: unknown key; did you mean 'exit'?"),
}


def report(folder, capsys, slips, *more):
    text = ROOM
    for old, new, _ in slips:
        assert old in text
        text = text.replace(old, new, 1)
    status = main(["check", str(saved(folder, "a.toml", text)), *more])
    lines = [line for line in capsys.readouterr().err.splitlines() if "first start" not in line]
    assert status == 2 * bool(lines)
    return lines


@pytest.mark.parametrize("name", SLIPS | WORSE_SLIPS)
def test_one_slip_is_one_line(tmp_path, capsys, name):
    slip = (SLIPS | WORSE_SLIPS)[name]
    (line,) = report(tmp_path, capsys, [slip])
    assert slip[2] in line
    assert "a.toml, line " in line


def test_all_slips_at_once(tmp_path, capsys):
    lines = report(tmp_path, capsys, SLIPS.values())
    assert [words for *_, words in SLIPS.values() if words not in "\n".join(lines)] == []
    assert len(lines) == len(SLIPS)


@pytest.mark.parametrize("name", WORSE_SLIPS)
def test_a_broken_floor_or_exit_hides_only_what_depends_on_it(tmp_path, capsys, name):
    text = "\n".join(report(tmp_path, capsys, [*SLIPS.values(), WORSE_SLIPS[name]]))
    hidden = [key for key, (*_, words) in SLIPS.items() if words not in text]
    assert hidden == (["unreachable", "in a wall"] if name == "no floor" else [])
    assert WORSE_SLIPS[name][2] in text


def test_a_mistyped_key_that_is_needed_is_one_line(tmp_path, capsys):
    (line,) = report(tmp_path, capsys, [("count = 6", "cuont = 6", "")])
    assert "line 35: crowds.0.cuont: unknown key; did you mean 'count'?" in line


def test_an_exit_too_shallow_for_a_body(tmp_path, capsys):
    (line,) = report(tmp_path, capsys, [("[0, 2, 0.5, 4]", "[-1, 2, 0.05, 4]", "")])
    assert "exit 'west' is all within" in line


def test_overrides_and_mods_are_checked_too(tmp_path, capsys):
    wind = ["--set", "systems.wind.enabled=false"]
    assert "--set systems.wind" in report(tmp_path, capsys, [], *wind)[0]
    assert report(tmp_path, capsys, [], *wind, "--mod", "wind") == []
    assert "did you mean 'agents'" in report(tmp_path, capsys, [], "--set", "view.plot=agnts")[0]


def test_the_dt_that_is_advised_passes_and_run_only_warns(tmp_path, capsys):
    (line,) = report(tmp_path, capsys, [], "--set", "dt=0.3")
    advised = line.split("use ")[1].split()[0]
    assert report(tmp_path, capsys, [], "--set", f"dt={advised}") == []
    run = ["run", str(tmp_path / "a.toml"), "--out", str(tmp_path / "out"), "--duration", "0.6"]
    assert main([*run, "--set", "dt=0.3"]) == 0
    assert "warning: --set dt: 0.3 s is too large" in capsys.readouterr().err


@pytest.mark.parametrize("name", bundled_scenes())
def test_a_bundled_scene_has_no_problems(name, capsys):
    assert main(["check", name]) == 0, capsys.readouterr().err
