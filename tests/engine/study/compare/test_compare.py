import gzip
import math
import shlex
from pathlib import Path

import numpy as np
import pytest
import shapely

from engine import InputError, Simulation, open_trajectories
from engine.cli import build_parser
from engine.commands.results import playback_from
from engine.formats.trajectories import Tracks
from engine.scene.writing import write_scene
from engine.study.compare.comparing import compare
from engine.study.compare.measuring import Gauges, Measurement
from engine.study.compare.reenacting import entrances
from tests.engine.study.helping import cli, csv_rows

FPS = 10
GAUGES = Gauges({"mid": np.array([6.0, 0, 6, 3])}, {"mid": shapely.box(3.999, 0, 7.999, 3)})
CORRIDOR = {
    "floor": {"walkable": [0, 0, 12, 3]},
    "choices": [
        {"name": "west", "exit": [0, 0, 0.5, 3]},
        {"name": "east", "exit": [11.5, 0, 12, 3]},
    ],
    "lines": [{"name": "mid", "line": [6, 0, 6, 3]}],
    "areas": [{"name": "mid", "area": [4, 0, 8, 3]}],
    "defaults": {"speed": 1.25},
}


def walks(*people):
    """Each of (start time, from, to) walks straight, at 1.25 m/s."""
    ids, numbers, points = [], [], []
    for person, (time, start, end) in enumerate(people, 1):
        steps = round(math.dist(start, end) / 1.25 * FPS)
        ids += [person] * (steps + 1)
        numbers += range(round(time * FPS), round(time * FPS) + steps + 1)
        points.append(np.linspace(start, end, steps + 1))
    return Tracks(Path("film.csv"), FPS, np.array(ids), np.array(numbers), np.vstack(points))


def file_of(people, gap, y=1.0, start=0.0, east=True):
    ends = ((1, y), (11, y))[:: 1 if east else -1]
    return [(start + gap * k, *ends) for k in range(people)]


def test_a_single_file_has_its_closed_form():
    figures = Measurement(walks(*file_of(21, 0.8)), GAUGES).figures
    wanted = {"people": 21, "flow": 1.25, "speed": 1.25, "density": 1 / 3, "spacing": 1}
    wanted |= {"oncomers": 0, "sway": 0}
    assert figures == pytest.approx({f"{k}.mid": v for k, v in wanted.items()}, rel=0.011)


def test_stragglers_at_either_end_do_not_count():
    people = file_of(19, 0.8, start=30) + file_of(2, 90)
    assert Measurement(walks(*people), GAUGES).figures["flow.mid"] == pytest.approx(1.25)


def test_a_line_counts_only_those_who_cross_between_its_ends():
    gauges = Gauges({"half": np.array([6.0, 0, 6, 1.5])}, {})
    film = walks(*file_of(5, 1), *file_of(7, 1, y=2))
    assert Measurement(film, gauges).figures == pytest.approx({"people.half": 5, "flow.half": 1})


def test_oncomers_are_those_who_come_the_other_way():
    def share(y, east):
        film = walks(*file_of(31, 0.8), *file_of(31, 0.8, y=y, east=east))
        return Measurement(film, GAUGES).figures["oncomers.mid"]

    # Files of one a metre, 0.1 m apart, are within 0.3 m for ±0.28 m; frames come every 0.25 m.
    assert share(1.1, east=False) == pytest.approx(75, abs=1)
    assert share(1.1, east=True) == share(1.35, east=False) == 0


def test_sway_of_a_slalom():
    film = walks(*file_of(21, 0.8))
    film.positions[:, 1] += 0.05 * np.sin(np.pi * film.times)  # it leaves the course over 2 s alone
    sway = Measurement(film, GAUGES).figures["sway.mid"]
    assert sway == pytest.approx(2 * 0.05 * 2 / np.pi, rel=0.05)


def test_each_enters_where_and_when_they_did_bound_for_their_exit():
    film = walks((2, (11, 1), (8.5, 1)), (1, (1, 2), (11, 2)), (0, (-3, 1), (7, 1)))
    second, first, third = entrances(film, Simulation.load(CORRIDOR))
    assert (second.time, second.keys["position"], second.keys["choice"]) == (1, [1, 2], "east")
    assert first.keys["choice"] == "west"  # although its track is lost nearer to the east
    assert first.keys["velocity"] == pytest.approx([-1.25, 0])
    assert third.time == 2.1  # it began off the floor


def test_free_walkers_are_simulated_as_they_were_filmed():
    film = walks(*file_of(6, 3))
    agreement = compare(film, CORRIDOR | {"crowds": [{"count": 30}]}, seeds=1)
    assert agreement.simulated == pytest.approx(agreement.real, rel=0.03, abs=0.01)
    slower = compare(film, CORRIDOR, seeds=1, overrides={"defaults.speed": 1.0})
    assert slower.simulated["speed.mid"] == pytest.approx(1.0, abs=0.03)


def test_nobody_enters_on_top_of_another():
    film = walks((0, (1, 1), (11, 1)), (0.1, (1.1, 1), (11, 1)))
    (run,) = compare(film, CORRIDOR, seeds=np.int64(1)).reenactments
    together = [frame.positions for frame in run.tracks if len(frame.ids) == 2]
    assert run.wait > 0.1 and run.remaining == 0 and math.dist(*together[0]) >= 0.4


def test_what_does_not_fit_is_refused():
    with pytest.raises(InputError, match="100% of its points lie off the floor"):
        compare(walks((0, (21, 1), (31, 1))), CORRIDOR)
    with pytest.raises(InputError, match="nowhere to walk to"):
        compare(walks(*file_of(2, 1)), {"floor": CORRIDOR["floor"]})


def test_the_command(tmp_path, capsys):
    film = walks(*file_of(4, 1, start=5000), *file_of(3, 1, y=2, start=5000, east=False))
    rows = zip(film.ids, film.times, *film.positions.T, strict=True)
    text = "id,t,x,y\n" + "".join("{},{},{},{}\n".format(*row) for row in rows)
    (tracks := tmp_path / "film.csv.gz").write_bytes(gzip.compress(text.encode()))
    write_scene(CORRIDOR, scene := tmp_path / "corridor.toml")
    words = ("compare", tracks, scene, "--seeds", 2, "--out", out := tmp_path / "out")
    (out / "figures").mkdir(parents=True)
    (mine := out / "figures" / "at_mid.svg").write_text("mine")
    assert cli(*words) == 2 and mine.read_text() == "mine"
    mine.unlink()
    assert cli(*words) == 0
    replay = build_parser().parse_args(shlex.split(capsys.readouterr().out.splitlines()[-1])[1:])
    playback_from(replay.recording, replay).close()
    table = {row["figure"]: row for row in csv_rows(out / "comparison.csv")}
    assert float(table["speed"]["real"]) == pytest.approx(1.25)
    assert float(table["people"]["run_2"]) == 7
    assert {f.name for f in out.glob("figures/*.png")} == {"paths.png", "at_mid.png"}
    with open_trajectories(out) as run:
        assert sorted(row[2] for row in run.departures()) == ["east"] * 4 + ["west"] * 3
    assert (cli("repeat", out), cli(*words)) == (0, 2)
    assert cli("compare", out, scene, "--out", out, "--force") == 2
