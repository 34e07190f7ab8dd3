import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from engine import InputError, Scene, Simulation
from engine.study.sweep import plot
from engine.study.sweep.design import Design
from engine.study.sweep.results import Results
from engine.study.sweep.task import perform
from engine.study.sweep.varying import parse_varied
from tests.engine.study.helping import (
    WIND_MOD,
    cli,
    csv_rows,
    room_file,
    started,
    text_file,
    wait_for,
)

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
STRENGTH = "systems.wind.strength"


@pytest.fixture
def windy(tmp_path):
    """The start of a sweep's command. Each run notes its process, strength and seed in `log`."""
    mod, log = text_file(tmp_path / "gale.py", WIND_MOD), text_file(tmp_path / "log", "")
    return "sweep", room_file(tmp_path), "--mod", mod, "--set", f"systems.wind.log='{log}'"


def logged(folder):
    return [line.split() for line in (folder / "log").read_text().splitlines()]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2,.5,2.0", [1, 2, 0.5]),
        ("1:4", [1, 2, 3, 4]),
        ("0:0.3:0.1,9", [0.0, 0.1, 0.2, 0.3, 9]),
        ("5:-2:-3", [5, 2, -1]),
        ("sticky,'a,b',true", ["sticky", "a,b", True]),
        ("[0.5, 0.5],{uniform = [1, 2]}", [[0.5, 0.5], {"uniform": [1, 2]}]),
    ],
)
def test_values(text, values):
    assert repr(parse_varied([f"key={text}"])) == repr({"key": values})


@pytest.mark.parametrize(
    "text",
    ["k", "=1", "k=1,,2", "k=1:5:0", "k=5:1", "k=1..5", "k=[1", "k=0:1e9", "k=nan", "seed=1"],
)
def test_bad_values(text):
    with pytest.raises(InputError, match="--vary"):
        parse_varied([text])


def test_rows_are_single_runs_and_a_failure_or_a_crash_costs_one(windy, tmp_path):
    out = tmp_path / "out"
    assert (
        cli(
            *windy,
            "--vary",
            f"{STRENGTH}=0,13,66,40",
            "--seeds",
            1,
            "--seed",
            3,
            "--jobs",
            2,
            "--out",
            out,
        )
        == 1
    )
    rows = csv_rows(out / "results.csv")
    statuses = {row[STRENGTH]: row["status"] for row in rows}
    assert statuses == {"0": "ok", "13": "failed", "66": "failed", "40": "ok"}
    assert "gale.py, line" in rows[1]["error"] and "exit code 9" in rows[2]["error"]
    alone = Simulation.load(windy[1], 3, {STRENGTH: 40}, [windy[3]]).run()
    assert float(rows[3]["polarisation"]) == alone["metrics"]["polarisation"]
    assert (rows[3]["twice"], rows[3]["exits.west"]) == ("80.0", str(alone["exits"]["west"]))
    assert (out / "plot.png").read_bytes().startswith(b"\x89PNG") and (out / "plot.svg").exists()


@posix
def test_ctrl_c_keeps_the_finished_runs(windy, tmp_path, in_this_process):
    words = (*windy, "--vary", f"{STRENGTH}=1,2,7,8", "--seeds", 1, "--jobs", 1, "--out", tmp_path)
    hold = text_file(tmp_path / "log.hold", "")
    hears = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler)}
    with started(*words, start_new_session=True, **hears) as sweep:
        wait_for(lambda: len(logged(tmp_path)) == 3)
        os.killpg(sweep.pid, signal.SIGINT)
        said = sweep.communicate()[1]
    assert sweep.returncode == 130 and "2 of 4 runs are kept" in said and "Traceback" not in said
    assert len(csv_rows(tmp_path / "results.csv")) == 2
    hold.unlink()
    assert cli(*words) == 0
    assert [line[1] for line in logged(tmp_path)] == ["1.0", "2.0", "7.0", "7.0", "8.0"]


def test_resuming_mends_a_torn_line_and_takes_more_seeds(windy, tmp_path, in_this_process):
    words = (*windy, "--vary", f"{STRENGTH}=1,2", "--duration", 0.5, "--out")
    assert cli(*words, tmp_path / "a", "--seeds", 2) == 0
    runs = tmp_path / "a/runs.jsonl"
    runs.write_bytes(runs.read_bytes()[:-30])
    for _ in range(2):
        assert cli(*words, tmp_path / "a", "--seeds", 3) == 0
        assert len(logged(tmp_path)) == 4 + 1 + 2
    assert cli(*words, tmp_path / "b", "--seeds", 3) == 0
    assert csv_rows(tmp_path / "a/results.csv") == csv_rows(tmp_path / "b/results.csv")


def test_another_study_is_refused(windy, tmp_path, in_this_process, capsys):
    words = (*windy, "--duration", 0.1, "--seeds", 2, "--out", tmp_path / "a")
    same = (*words, "--vary", f"{STRENGTH}=1,2")
    assert cli(*same) == 0
    before = (tmp_path / "a/results.csv").read_bytes()

    def refused(*command):
        return cli(*command) == 2 and "a different study" in capsys.readouterr().err

    assert refused(*words, "--vary", f"{STRENGTH}=1,3")
    assert refused(*same, "--seed", 9) and refused(*same, "--seeds", 1)
    assert refused(*same, "--set", "crowds.0.count=6")
    windy[3].write_text(WIND_MOD + "# edited")
    assert refused(*same)
    assert (tmp_path / "a/results.csv").read_bytes() == before
    assert cli(*same, "--force") == 0 and len(logged(tmp_path)) == 8
    text_file(tmp_path / "results.csv", "mine")
    assert cli(*same, "--out", tmp_path) == 2 and (tmp_path / "results.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (("--vary", "systems.wind.strenght=1,2"), "--vary systems.wind.strenght: unknown key"),
        (("--vary", "crowds.nobody.count=1"), "--vary crowds.nobody.count"),
        (("--vary", "dt=0.1", "--vary", "dt=0.2"), "twice"),
        (("--metric", "twise"), "did you mean 'twice'"),
        (("--seeds", "0"), "not a count"),
        (("--scheduler", "nonsense://x"), "no scheduler answers"),
    ],
)
def test_mistakes_stop_it_before_it_starts(more, message, windy, tmp_path, capsys):
    assert cli(*windy, *more, "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_value_that_the_scene_refuses_is_a_failed_run(windy, tmp_path, in_this_process):
    keys = ("--vary", "crowds.0.count=-1,2", "--vary", "title==1+1")
    assert cli(*windy, *keys, "--seeds", 1, "--duration", 0.1, "--out", tmp_path) == 1
    rows = csv_rows(tmp_path / "results.csv")
    assert [(row["title"], row["agents"]) for row in rows] == [("'=1+1", ""), ("'=1+1", "2")]


def made_up(folder, varied, value):
    study = Design(Scene.read(room_file(folder)), varied, 4).study
    runs = ((point, seed) for point in range(len(study.points)) for seed in study.seeds)
    return Results(study, {(p, s): {"time": value(study.points[p], s)} for p, s in runs})


def test_intervals_are_students_or_wilsons(tmp_path):
    made_up(tmp_path, {"dt": [0.1]}, lambda point, seed: seed**2).write_means(tmp_path / "t.csv")
    row, samples = csv_rows(tmp_path / "t.csv")[0], [1, 4, 9, 16]
    expected = stats.t.interval(0.95, 3, np.mean(samples), stats.sem(samples))
    assert (float(row["low"]), float(row["high"])) == pytest.approx(expected)
    (tmp_path / "room.toml").unlink()
    (mean,) = made_up(tmp_path, {"dt": [0.1]}, lambda point, seed: int(seed == 1)).means("time")
    assert mean.estimate[1:] == pytest.approx(stats.binomtest(1, 4).proportion_ci(method="wilson"))


@pytest.mark.parametrize("keys", [1, 2, 3])
def test_the_plot_puts_each_mean_in_its_place(keys, tmp_path, monkeypatch):
    monkeypatch.setattr(plot, "rendered", lambda figure: figure.axes)
    varied = dict(
        [("duration", [3, 1, 2]), ("dt", [0.1, 0.2]), ("crowds.0.count", [10, 20])][:keys]
    )
    axes = plot.plot(
        made_up(tmp_path, varied, lambda at, seed: sum(at.values()) + seed - 2.5), "time"
    )
    if keys == 1:
        assert axes[0].containers[0].lines[0].get_xydata().tolist() == [[1, 1], [2, 2], [3, 3]]
    else:
        expected = np.add([[3.1, 1.1, 2.1], [3.2, 1.2, 2.2]], 20 * (keys == 3))
        np.testing.assert_allclose(axes[keys - 2].images[0].get_array(), expected)


@posix
def test_on_dask_with_a_worker_killed_the_rows_equal_the_local_ones(windy, tmp_path):
    pytest.importorskip("distributed")
    words = (*windy, "--vary", f"{STRENGTH}=1,7,13,66,40", "--seeds", 2, "--out")
    hold, card = text_file(tmp_path / "log.hold", ""), tmp_path / "scheduler.json"

    def dask(name, *words):
        (tmp_path / name).mkdir()
        private = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        quiet = {"cwd": tmp_path / name, "stderr": subprocess.DEVNULL}
        environment = os.environ | {"TMPDIR": str(tmp_path / name)}
        return started(*words, *private, module="dask", env=environment, **quiet)

    with dask("scheduler", "scheduler", "--port", 0, "--scheduler-file", card):
        address = json.loads(wait_for(lambda: card.exists() and card.read_text()))["address"]
        worker = ("worker", address, "--no-nanny", "--nthreads", 1)
        with (
            started(*words, tmp_path / "cluster", "--scheduler", address) as sweep,
            contextlib.ExitStack() as stack,
        ):
            wait_for((tmp_path / "cluster/study.json").exists)
            kept = {file: file.rename(file.with_suffix(".away")) for file in (windy[1], windy[3])}
            workers = {p.pid: p for p in (stack.enter_context(dask(n, *worker)) for n in "ab")}
            held = wait_for(lambda: [line for line in logged(tmp_path) if line[1] == "7.0"])[0]
            workers[int(held[0])].kill()
            workers[int(held[0])].wait()
            hold.unlink()
            said = sweep.communicate(timeout=240)[1]
    assert sweep.returncode == 1 and "Traceback" not in said
    assert [line[1:] for line in logged(tmp_path)].count(held[1:]) == 2
    assert [line[1] for line in logged(tmp_path)].count("66.0") == 2  # and it killed no worker
    for file, away in kept.items():
        away.rename(file)
    assert cli(*words, tmp_path / "local", "--jobs", 1) == 1
    assert csv_rows(tmp_path / "cluster/results.csv") == csv_rows(tmp_path / "local/results.csv")


def test_a_mods_own_imports_travel_with_it_and_belong_to_the_study(tmp_path):
    code = "import gusts\ndef setup(sim):\n    sim.spawn_crowd(gusts.MORE, around=[10, 5])\n"
    mod, helper = text_file(tmp_path / "more.py", code), tmp_path / "gusts.py"
    scene, designs = Scene.read(room_file(tmp_path, duration=0.1)), []
    for text in ("MORE = 1", "MORE = 22"):
        text_file(helper, text)
        designs.append(Design(scene, {}, 1, mods=[str(mod)]))
    helper.unlink()
    assert designs[0].identity != designs[1].identity
    assert [perform(next(design.tasks(())))["agents"] for design in designs] == [5, 26]


def test_it_goes_on_while_excel_holds_the_table(windy, tmp_path, in_this_process, monkeypatch):
    replace = Path.replace

    def unless_held(partial, path):
        if path.name == "results.csv" and path.exists():
            raise PermissionError(13, "Access is denied")
        return replace(partial, path)

    monkeypatch.setattr(Path, "replace", unless_held)
    assert cli(*windy, "--seeds", 3, "--duration", 0.1, "--out", tmp_path) == 0
    assert [len(csv_rows(tmp_path / name)) for name in ("results.csv", "results-2.csv")] == [1, 3]


def test_a_finished_sweep_of_an_earlier_release_is_plotted(windy, tmp_path, in_this_process):
    words = (*windy, "--vary", f"{STRENGTH}=1,2", "--duration", 0.1, "--out", out := tmp_path / "a")
    assert cli(*words, "--seeds", 2) == 0
    study = json.loads((out / "study.json").read_text())
    old = {
        key: study[key]
        for key in ("format", "name", "seeds", "varied values", "first seed", "mods")
    }
    text_file(out / "study.json", text := json.dumps(old | {"version": "0.9", "scene": "then"}))
    assert cli(*words, "--seeds", 2, "--metric", "twice") == 0
    assert (out / "plot.png").read_text() == "twice"
    assert cli(*words, "--seeds", 3) == 2  # its runs are never mixed with today's
    windy[1].unlink()
    assert cli("sweep", out, "--metric", "left") == 0 and (out / "plot.png").read_text() == "left"
    assert len(logged(tmp_path)) == 4 and (out / "study.json").read_text() == text
