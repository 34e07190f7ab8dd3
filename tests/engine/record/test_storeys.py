"""Recordings, replays and reports of a building with storeys, a door and a place."""

import shutil
import sqlite3

import numpy as np
import pedpy
import pytest
from matplotlib.figure import Figure

from engine import InputError, Painter, Position, Recorder, Simulation, open_trajectories
from engine.record.playback import Playback
from engine.study.report import maps
from engine.study.report.digest import Digest
from tests.building import by_entity
from tests.engine.study.helping import cli, play
from tests.storeys import two_storeys

SCENE = two_storeys(
    doors=[{"name": "gate", "line": [2, 0, 2, 10], "opens": 9}],
    places=[{"name": "desk", "area": [16, 5, 17, 6], "storey": "first", "stay": 1}],
    crowds=[
        {"count": 6, "storey": "first", "area": [13, 3, 18, 8]},
        {"count": 3, "area": [3, 1, 9, 9]},
    ],
    dt=0.02,
)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The folder, and the positions and levels after 8 s."""
    folder, sim = tmp_path_factory.mktemp("house"), Simulation.load(SCENE)
    with Recorder(sim, folder) as recorder:
        sim.act("send", entity=1, goal="desk")
        play(sim, recorder, 400)
        then = by_entity(sim), by_entity(sim, Position.level)
        sim.act("set_doors", opened={"gate": True})
        play(sim, recorder, 400)
    return folder, *then


def test_each_frame_has_the_storey_and_the_position_in_plan(recorded):
    folder, positions, levels = recorded
    assert set(levels) == {0, 1, 2}
    with open_trajectories(folder) as run:
        frame, table = run.frame_at(8), run.table()
        assert frame.positions == pytest.approx(positions)
        assert frame.storeys == [("ground", "first", "main")[level] for level in levels]
        assert table[table.frame == 80].storey.tolist() == frame.storeys


def test_pedpy_reads_it_and_finds_everybody_on_the_floor(recorded):
    file = recorded[0] / "trajectory.sqlite"
    tracks = pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=file)
    area = pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=file)
    assert tracks.data.id.nunique() == 9
    assert pedpy.is_trajectory_valid(traj_data=tracks, walkable_area=area)


def test_a_replay_shows_the_storeys_and_the_door_as_they_were(recorded):
    folder, positions, levels = recorded
    replay = Playback(open_trajectories(folder))
    painter = Painter(replay, (320, 180))
    replay.show(80)
    painter.paint(replay)
    assert (replay.stage.shut, replay.stage.places[0].name) == ({"gate"}, "desk")
    above = np.outer(levels == 1, (0, 12.5))
    assert painter.view.spots(replay) == pytest.approx(positions + above)
    replay.show(81)
    assert not replay.stage.shut
    replay.close()


def test_the_report_maps_each_storey_apart(recorded):
    with open_trajectories(recorded[0]) as run:
        digest = Digest(run)
    people = np.nan_to_num(digest.density()).sum(axis=0) * digest.cell**2
    assert digest.bounds == pytest.approx((0, 0, 18, 22.5))
    assert people[25:].sum() > 1 and people[:20].sum() > 3 and not people[20:25].any()
    assert not digest.restaged
    figure = Figure()
    maps.trajectories(figure, digest)
    assert {"ground", "first"} <= {text.get_text() for text in figure.axes[0].texts}


def test_it_repeats(recorded):
    assert cli("repeat", recorded[0]) == 0


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE trajectory_data SET level = 7",
        "UPDATE buildings SET building = '[]'",
        'UPDATE buildings SET building = replace(building, \'"upper": "first"\', \'"upper": "x"\')',
        'UPDATE buildings SET building = replace(building, \'"main"]\', \'"main", "more"]\')',
        "UPDATE buildings SET building = replace(building, '[0, 0, 10, 10]', '\"a.wkt\"')",
    ],
)
def test_a_damaged_building_is_refused(recorded, tmp_path, damage):
    file = shutil.copy(recorded[0] / "trajectory.sqlite", tmp_path)
    with sqlite3.connect(file) as database:
        database.execute(damage)
    database.close()
    with pytest.raises(InputError), open_trajectories(file) as run:
        Playback(run)
