import math
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from engine import InputError, System, sweep
from engine.study.sweep import plot
from engine.study.sweep.ledger import read_results
from tests.engine.study.helping import text_file

# It walks 2 m to an exit, at v0 (1 − exp(−t / τ)).
WALKER = {
    "floor": {"walkable": [0, 0, 6, 6]},
    "choices": [{"name": "out", "exit": [4, 0, 6, 6]}],
    "agents": [{"position": [2, 3]}],
}
SPEED, TAU = "defaults.speed", "defaults.tau"


def test_the_table_is_that_of_the_folder_and_a_second_call_resumes(
    tmp_path, in_this_process, capsys
):
    tables = [sweep(WALKER, {SPEED: np.array([1, 2])}, 2, out=tmp_path) for _ in range(2)]
    assert "4 done before" in capsys.readouterr().err
    assert tables[0][[SPEED, "seed"]].to_numpy().tolist() == [[1, 1], [1, 2], [2, 1], [2, 2]]
    for table in tables:
        written = pd.read_csv(tmp_path / "results.csv").drop(columns="error")
        pd.testing.assert_frame_equal(table.drop(columns="error"), written)


def test_any_points_come_back_in_their_order_and_are_plotted(
    tmp_path, in_this_process, monkeypatch
):
    points = pd.DataFrame([[2.0, 0.3], [1.0, 0.6], [2.0, 0.3]], columns=[SPEED, TAU])
    table = sweep(WALKER, points, 1, out=tmp_path)
    pd.testing.assert_frame_equal(table[[SPEED, TAU]], points)
    np.testing.assert_allclose(table.evacuation_time, 2 / points[SPEED] + points[TAU], atol=0.04)
    monkeypatch.undo()
    monkeypatch.setattr(plot, "rendered", lambda figure: figure.axes)
    panels = plot.plot(read_results(tmp_path), "evacuation_time")
    np.testing.assert_array_equal(panels[1].lines[0].get_xydata(), table[[TAU, "evacuation_time"]])


def test_a_metrics_course_is_kept(in_this_process):
    keep = [f"mean_speed@{how}" for how in ("0.5", "9", "mean", "peak", "low")] + ["exit_counts@1"]
    (row,) = sweep(WALKER, seeds=1, overrides={SPEED: 1}, keep=keep).to_dict("records")
    assert math.isnan(row["mean_speed"]) and math.isnan(row["mean_speed@9"])
    kept = [row[name] for name in ("mean_speed@0.5", *keep[2:5], "exit_counts.out@1")]
    assert kept == pytest.approx([1 - 1 / math.e, 0.79, 0.99, 0, 0], abs=0.02)


def test_a_mod_that_is_a_function_runs_here(tmp_path):
    class Brake(System):
        def process(self, sim):
            sim.force("brake")[:, 0] -= 80  # m v0 / τ is 160 N

    def setup(sim):
        sim.add_system(Brake())

    options = {"overrides": {SPEED: 1}, "mods": [setup], "out": tmp_path}
    assert sweep(WALKER, seeds=1, **options).evacuation_time[0] == pytest.approx(4.5, abs=0.05)
    with pytest.raises(InputError, match="mods changed"):  # it may have been edited
        sweep(WALKER, seeds=1, **options)


def test_a_script_needs_no_main_guard_and_a_mod_may_print(tmp_path):
    text_file(tmp_path / "loud.py", "def setup(sim):\n    print('hello')\n")
    call = f"sweep({WALKER}, seeds=1, jobs=1, mods=['loud.py'])"
    text_file(tmp_path / "a.py", f"from engine import sweep\nprint('left', {call}.left.sum())")
    done = subprocess.run([sys.executable, "a.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.count("left") == 1 and done.stdout.endswith("left 1\n"), done.stderr


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"vary": {SPEED: 1}}, "no list of values"),
        ({"vary": {SPEED: []}}, "no list of values"),
        ({"vary": {SPEED: [math.nan]}}, "ordinary numbers"),
        ({"vary": np.ones((2, 2))}, "named keys"),
        ({"vary": [{SPEED: 1}, {TAU: 1}]}, "point 1 has other keys"),
        ({"vary": {"seed": [1]}}, "seeds=N"),
        ({"keep": ["mean_speed"]}, "what to keep"),
        ({"keep": ["mean_sped@mean"]}, "did you mean 'mean_speed'"),
        ({"seeds": 0}, "from 1 up"),
    ],
)
def test_mistakes_stop_it_before_it_starts(given, message):
    with pytest.raises(InputError, match=message):
        sweep(WALKER, **given)
