import pytest

from engine import Simulation
from engine.cli import main
from engine.scene.writing import scene_text


def room(agent=None, door=1.0, out=None, **more):
    walls = [[5, 0, 5, 2], [5, 2 + door, 5, 5]]
    return {
        "duration": 2,
        "dt": 0.02,
        "floor": {"walkable": [0, 0, 12, 5], "walls": walls},
        "choices": [{"name": "out", "exit": [11, 0, 12, 5]} | (out or {})],
        "agents": [{"name": "kim", "position": [2, 1]} | (agent or {})],
    } | more


@pytest.mark.parametrize(
    ("scene", "cause"),
    [
        (room({"speed": 0}), "near (2.0, 1.0): they cannot walk"),
        (room({"delay": 9}), "near (2.0, 1.0): their delay is not over"),
        (room(out={"open": False}), "near (2.0, 1.0): no exit is open"),
        (room({"radius": 0.4}, door=0.7), "near (2.0, 1.0): their bodies fit no door"),
        (room(), "still on their way; raise the duration"),
    ],
)
def test_a_run_that_ends_with_people_inside_says_where_and_why(scene, cause):
    (warning,) = Simulation.load(scene).run()["warnings"]
    assert warning.startswith("the run ended with 1 inside") and cause in warning


def test_a_run_that_empties_says_nothing():
    assert Simulation.load(room(duration=30)).run()["warnings"] == []


def test_a_stall_is_told_before_the_end():
    sim = Simulation.load(room(duration=500, systems={"driving_force": {"enabled": False}}))
    sim.step(1000)
    assert sim.summary()["warnings"] == []
    sim.step(700)
    (warning,) = sim.summary()["warnings"]
    assert warning.startswith("the run has stalled with 1 inside near (2.0, 1.0)")


def test_the_commands_name_a_body_that_fits_no_door(tmp_path, capsys):
    (file := tmp_path / "chair.toml").write_text(scene_text(room({"radius": 0.4}, door=0.7)))
    assert main(["check", str(file)]) == 2
    assert "agent 'kim' at (2.0, 1.0) is 0.80 m wide and fits no way" in capsys.readouterr().err
    assert main(["run", str(file), "--out", str(tmp_path / "out")]) == 0
    assert "warning: the run ended with 1 inside" in capsys.readouterr().err
