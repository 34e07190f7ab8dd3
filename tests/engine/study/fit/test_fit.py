import math

import pytest

from engine import InputError, Simulation, System, fit, metric
from engine.scene.writing import write_scene
from tests.building import by_entity
from tests.engine.study.compare.test_compare import CORRIDOR, file_of, walks
from tests.engine.study.helping import cli

pytestmark = pytest.mark.usefixtures("in_this_process")

# Alone on a plane, the speed is v0 (1 − exp(−t / τ)).
STARTER = {
    "duration": 1.5,
    "choices": [{"name": "east", "direction": [1, 0]}],
    "agents": [{"position": [0, 0]}],
}
KNOWN = {f"mean_speed@{t}": 1.7 * (1 - math.exp(-t / 0.8)) for t in (0.3, 1.5)}


def test_known_values_are_recovered_and_an_idle_key_is_named():
    vary = {"defaults.speed": (0.5, 2.5), "defaults.tau": (0.2, 2), "defaults.A_ii": (1.5, 90)}
    found = fit(STARTER, vary, {name: (value, 0.005) for name, value in KNOWN.items()}, seeds=1)
    assert found.values["defaults.speed"] == pytest.approx(1.7, rel=0.02)
    assert found.values["defaults.tau"] == pytest.approx(0.8, rel=0.04)
    assert found.unsettled == ["defaults.A_ii"] and "do not settle defaults.A_ii" in repr(found)
    assert found.intervals["defaults.A_ii"] == (1.5, 90) and found.error < 0.002


def test_the_held_out_error_is_of_other_seeds():
    scene = STARTER | {"duration": 0.3, "defaults": {"tau": {"uniform": [0.2, 1]}}}
    found = fit(scene, {"defaults.speed": (0.5, 3)}, {"mean_speed": 0.6}, seeds=2, seed=4)
    again = [Simulation.load(scene, seed, found.values).run()["metrics"] for seed in (6, 7)]
    mean = (again[0]["mean_speed"] + again[1]["mean_speed"]) / 2
    assert found.held_out == pytest.approx({"mean_speed": mean})
    assert found.error < 0.005 < found.held_out_error == pytest.approx(abs(mean / 0.6 - 1))


def test_a_count_is_fitted_in_whole_numbers():
    scene = {"duration": 0.01, "crowds": [{"count": 1, "area": [0, 0, 9, 9]}]}
    found = fit(scene, {"crowds.0.count": (5, 60)}, {"agents": 23}, seeds=1)
    assert found.values == {"crowds.0.count": 23}


def test_a_film_gives_its_desired_speed():
    film = walks(*file_of(3, 1.5))
    found = fit(
        CORRIDOR | {"dt": 0.025}, {"defaults.speed": (0.8, 2)}, ["speed"], 1, tracks=film, steps=4
    )
    assert found.values["defaults.speed"] == pytest.approx(1.25, abs=0.03)


@pytest.mark.parametrize(
    ("vary", "target", "message"),
    [
        ({}, {"left": 1}, "nothing to fit"),
        ({"defaults.speed": (2, 1)}, {"left": 1}, "not a range"),
        ({"defaults.sped": (1, 2)}, {"left": 1}, "did you mean 'speed'"),
        ({"defaults.speed": (1, 2)}, None, "nothing to meet"),
        ({"defaults.speed": (1, 2)}, {"mean_sped": 1}, "did you mean 'mean_speed'"),
        ({"defaults.speed": (1, 2)}, {"left": math.nan}, "needs a value"),
        ({"defaults.speed": (1, 2)}, {"evacuation_time": 1}, "has no value at the end"),
    ],
)
def test_what_cannot_be_fitted_is_refused(vary, target, message):
    with pytest.raises(InputError, match=message):
        fit(STARTER | {"duration": 0.05}, vary, target, seeds=1)


def test_the_command_says_when_the_range_is_too_narrow(tmp_path, capsys):
    write_scene(STARTER | {"duration": 0.5}, scene := tmp_path / "a.toml")
    words = ("fit", scene, "--seeds", 1, "--target", "mean_speed=1.5+-0.01", "--vary")
    assert cli(*words, "defaults.speed=0.5:1") == 0
    said = capsys.readouterr().out
    assert "end of the range of defaults.speed" in said and "that meet mean_speed" in said
    assert said.endswith("--set defaults.speed=1\n")
    assert cli(*words, "defaults.speed=1,2") == 2


def test_the_law_of_eq_8_is_recovered_from_pairs_let_go_at_three_distances():
    def setup(sim):
        sim.add_system(Gaps())

    class Gaps(System):
        def process(self, sim):
            pass

        @metric()
        def gap(self, sim):
            x = by_entity(sim)[:, 0]
            return dict(enumerate(x[1::2] - x[::2]))

        def on_spawn(self, sim, entities):
            for k, gap in enumerate((0.5, 1.1, 2.0)):
                sim.edit(entities[2 * k], position=[0, 30 * k])
                sim.edit(entities[2 * k + 1], position=[gap, 30 * k])

    truth = {"A": 60, "B": 0.5, "d0": 0.8}
    crowd = {"count": 6, "group_size": 2, "area": [0, 0, 9, 9], "tie": truth, "speed": 0}
    scene = {"duration": 0.6, "dt": 0.02, "crowds": [crowd]}
    seen = Simulation.load(scene, mods=[setup]).run()["metrics"]
    targets = {name: (value, 0.001) for name, value in seen.items() if name.startswith("gap")}
    ranges = {"A": (5, 200), "B": (0.1, 3), "d0": (0.4, 1.2)}
    found = fit(
        scene, {f"crowds.0.tie.{k}": r for k, r in ranges.items()}, targets, 1, mods=[setup]
    )
    assert list(found.values.values()) == pytest.approx(list(truth.values()), rel=0.02)
    assert not found.unsettled and len(found.notes) == 1 and "no test" in found.notes[0]
