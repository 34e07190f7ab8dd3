import json
import tracemalloc

import numpy as np
import pedpy
import pytest
import shapely

from engine import InputError, ModError, Simulation, Velocity, metric
from engine.formats.trajectories import open_recording
from engine.formats.walkable_area import walkable_area
from engine.record.recording import Recorder
from engine.study.headless import run_headless
from tests.building import EAST_WEST, busy_room, by_entity, two_door_room
from tests.engine.study.helping import cli, play, query, state_of

TABLES = "trajectory_data frame_data geometry metrics departures actions plans choices"
NORTH = {"name": "north", "exit": [9, 9.5, 11, 10]}


def valid_for_pedpy(folder):
    file = folder / "trajectory.sqlite"
    data = pedpy.load_trajectory_from_jupedsim_sqlite(trajectory_file=file)
    area = pedpy.load_walkable_area_from_jupedsim_sqlite(trajectory_file=file)
    assert pedpy.is_trajectory_valid(traj_data=data, walkable_area=area)
    return data, area


def test_every_frame_reads_back_as_it_was_in_any_order(tmp_path):
    sim, seen = busy_room(), []
    with Recorder(sim, tmp_path) as recorder:
        for number in range(80):
            seen.append((state_of(sim), sim.metrics(), by_entity(sim, Velocity)))
            if number == 30:
                sim.act("set_open", choice="west", open=False)
            if number == 50:
                choices = [NORTH, *two_door_room()["choices"]]
                sim.act("restage", floor={"walkable": [0, 0, 22, 10]}, choices=choices)
            play(sim, recorder, 10)
    with open_recording(tmp_path) as run:
        assert run.frames == range(81) and run.fps == 10
        assert run.departures() == sim.departures != []
        assert run.choice_names() == ["west", "east", "north"]
        for number in np.random.default_rng(0).permutation(80):
            frame, (state, metrics, velocity) = run.frame(number), seen[number]
            for name, values in state.items():
                np.testing.assert_array_equal(getattr(frame, name), values, err_msg=name)
            np.testing.assert_equal(run.metrics(number), metrics)
            speed = np.hypot(*velocity.T)[:, None]
            np.testing.assert_allclose(frame.headings * speed, velocity, atol=2e-3)
            assert frame.plan.walkable.bounds[2] == (22 if number > 50 else 20)
    assert query(tmp_path, "SELECT count(DISTINCT geometry_hash) FROM frame_data") == [(2,)]
    valid_for_pedpy(tmp_path)


def test_a_crowd_larger_than_one_statement(tmp_path):
    sim = Simulation.load(two_door_room(crowds=[{"count": 2 * 64 + 8 + 3}], duration=0.1))
    run_headless(sim, tmp_path)
    with open_recording(tmp_path) as run:
        np.testing.assert_array_equal(run.frame(1).positions, by_entity(sim))


CROWD = [{"count": 12, "speed": 4, "area": [0, 0, 8, 4]}]
FLOORS = {
    "thin walls": {"walkable": [0, 0, 8, 4], "walls": [[4, 0, 4, 3], [4, 3, 6, 3]]},
    "cut in two": {"walkable": [0, 0, 8, 4], "walls": [[4, 0, 4, 4], [0, 2, 8, 2]]},
    "islands": {"walkable": shapely.box(0, 0, 3, 4).union(shapely.box(5, 0, 8, 4)).wkt},
    "periodic": {"walkable": [0, 0, 8, 4], "wrap": "xy"},
    "open plane": {"walls": [[9, 0, 9, 1]]},
}


@pytest.mark.parametrize("floor", FLOORS)
def test_pedpy_accepts_every_kind_of_floor(floor, tmp_path):
    scene = {"floor": FLOORS[floor], "choices": EAST_WEST, "crowds": CROWD, "duration": 4}
    sim = Simulation.load(scene | {"agents": [{"position": [0, 1]}]})
    run_headless(sim, tmp_path)
    data, area = valid_for_pedpy(tmp_path)
    assert data.frame_rate == 10 and len(data.data) == 13 * 41
    if sim.floor.walkable is not None:
        assert area.area == pytest.approx(sim.floor.walkable.area, abs=0.01)


def test_a_thin_wall_is_a_slit_in_the_area():
    area = walkable_area(shapely.box(0, 0, 4, 4), np.array([[2, 1, 2, 3.0]]))
    assert not area.contains(shapely.LineString([(1, 2), (3, 2)]))
    assert area.contains(shapely.LineString([(1, 0.9), (3, 0.9)]))


def test_pedpy_measures_the_speed_that_was_set(tmp_path):
    walker = {"position": [0, 0], "velocity": [1.2, 0], "speed": 1.2, "opinion": "east"}
    scene = {"choices": EAST_WEST, "agents": [walker], "dt": 0.03, "duration": 3}
    run_headless(Simulation.load(scene), tmp_path)
    data, _ = valid_for_pedpy(tmp_path)
    assert data.frame_rate == pytest.approx(1 / 0.09)  # the nearest that whole ticks give
    np.testing.assert_allclose(
        pedpy.compute_individual_speed(traj_data=data, frame_step=1).speed, 1.2
    )


def test_a_rewound_recording_equals_one_that_never_took_the_detour(tmp_path):
    for name in ("straight", "detour"):
        sim = busy_room()
        with Recorder(sim, tmp_path / name) as recorder:
            play(sim, recorder, 35)
            if name == "detour":
                earlier = sim.snapshot()
                sim.act("spawn", position=[0.2, 5], name="undone")
                sim.act("restage", floor={"walkable": [0, 0, 30, 10]}, choices=[NORTH])
                play(sim, recorder, 300)
                assert sim.departures
                sim.restore(earlier)
                recorder.capture()
            sim.act("spawn", position=[5, 5])
            recorder.capture()
            assert query(tmp_path / name, "SELECT max(frame) FROM frames") == [(3,)]
            play(sim, recorder, 60)
    for table in TABLES.split():
        straight, detour = (
            query(tmp_path / n, f"SELECT * FROM {table}") for n in ("straight", "detour")
        )
        assert sorted(straight, key=repr) == sorted(detour, key=repr), table
    with open_recording(tmp_path / "detour") as run:
        assert "undone" not in run.names.values()
        np.testing.assert_array_equal(run.frame(9).opinions.shape, (len(run.frame(9).ids), 2))


def test_looking_back_and_jumping_forward_leaves_no_gap(tmp_path):
    sim = busy_room()
    with Recorder(sim, tmp_path) as recorder:
        earlier = sim.snapshot()
        play(sim, recorder, 30)
        sim.act("spawn", position=[5, 5])
        play(sim, recorder, 50)
        later = sim.snapshot()
        for snapshot in (earlier, later):
            sim.restore(snapshot)
            recorder.capture()
            play(sim, recorder, 20)
    assert query(tmp_path, "SELECT frame FROM frames") == [(n,) for n in range(11)]
    assert cli("repeat", tmp_path) == 0


@pytest.mark.parametrize("change", ["nothing", "a setting", "an action left out"])
def test_after_a_rewind_the_file_ends_as_the_simulation_does(change, tmp_path):
    sim = busy_room()
    with Recorder(sim, tmp_path) as recorder:
        earlier = sim.snapshot()
        if change == "an action left out":
            sim.act("spawn", position=[5, 5])
        play(sim, recorder, 80)
        sim.restore(earlier)
        recorder.capture()
        if change == "a setting":
            sim.set("integrate.max_speed", 0.1)
        play(sim, recorder, 30)
    with open_recording(tmp_path) as run:
        assert run.frames == range(4) and not run.actions
        np.testing.assert_array_equal(run.frame(3).positions, by_entity(sim))


def test_an_undone_action_goes_even_if_no_time_has_passed(tmp_path):
    sim = busy_room()
    with Recorder(sim, tmp_path) as recorder:
        earlier = sim.snapshot()
        sim.act("spawn", position=[5, 5])
        recorder.capture()
        sim.restore(earlier)
        sim.act("spawn", position=[6, 6])
    assert query(tmp_path, "SELECT details FROM actions") == [('{"position": [6, 6]}',)]


def test_starting_late_and_rewinding_to_before_the_start(tmp_path):
    sim = busy_room()
    sim.step(12)
    earlier = sim.snapshot()
    sim.step(43)
    with Recorder(sim, tmp_path) as recorder:
        play(sim, recorder, 20)
        assert query(tmp_path, "SELECT frame, tick FROM frames") == [(6, 60), (7, 70)]
        sim.restore(earlier)
        sim.act("spawn", position=[5, 5])
        play(sim, recorder, 10)
    assert query(tmp_path, "SELECT frame, tick FROM frames") == [(2, 20)]
    valid_for_pedpy(tmp_path)


def test_memory_stays_flat(tmp_path):
    sim = Simulation.load({"choices": EAST_WEST, "crowds": [{"count": 20, "area": [0, 0, 9, 9]}]})
    with Recorder(sim, tmp_path, fps=100) as recorder:
        play(sim, recorder, 60)
        tracemalloc.start()
        play(sim, recorder, 60)
        before = tracemalloc.get_traced_memory()[0]
        play(sim, recorder, 240)
        grown = tracemalloc.get_traced_memory()[0] - before
        tracemalloc.stop()
    assert grown < 240 * 20 * 16 / 2  # half of what the bare positions would take


def test_a_full_disk_is_one_clear_error_and_the_frames_stay(tmp_path):
    sim = busy_room()
    with (
        pytest.raises(InputError, match=r"disk is full.*Free some disk space"),
        Recorder(sim, tmp_path) as recorder,
    ):
        recorder._file._db.execute("PRAGMA max_page_count = 40")
        play(sim, recorder, 1000)
    with open_recording(tmp_path) as run:
        assert 3 < len(run.frames) < 100 and len(run.frame(run.frames[-1]).ids) >= 30
    valid_for_pedpy(tmp_path)


def test_a_failing_metric_still_leaves_a_summary(tmp_path):
    class Gauge:
        def process(self, sim):
            pass

        @metric()
        def reading(self, sim):
            return 1 / (30 - sim.tick)

    sim = Simulation.load(
        two_door_room(crowds=[{"count": 3}]), mods=[lambda s: s.add_system(Gauge())]
    )
    with pytest.raises(ModError, match="ZeroDivisionError"):
        run_headless(sim, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["agents"] == 3 and "ZeroDivisionError" in summary["error"]
    assert query(tmp_path, "SELECT max(frame) FROM frames") == [(2,)]


def test_a_recording_is_never_replaced(tmp_path):
    sim = busy_room()
    recorder = Recorder(sim, tmp_path)
    assert recorder.close() == recorder.close() == sim.summary()
    with pytest.raises(InputError, match="already holds"):
        Recorder(sim, tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["summary.json", "trajectory.sqlite"]
