"""Faults that users of other crowd simulators have met.

Those of the window, of recording and of counting lines are tested beside those parts.
"""

import gc
import os
import subprocess
import sys
import tracemalloc

import esper
import numpy as np
import pytest
import shapely
from shapely import affinity

from engine import Choice, InputError, Opinion, Position, Simulation, Velocity
from engine.space.floor import Floor
from tests.building import EAST_WEST, busy_room, by_entity, two_door_room, wall_crossings


def test_a_stampede_at_a_door_behind_a_pillar_crosses_no_wall():
    floor = {"walkable": [0, 0, 18, 10], "walls": [[14, 0, 14, 4.5], [14, 5.5, 14, 10]]}
    sim = Simulation.load(
        {
            "floor": floor | {"obstacles": [[12, 4.6, 12.8, 5.4]]},
            "choices": [{"name": "out", "exit": [17, 0, 18, 10]}],
            "crowds": [{"count": 200, "area": [0, 0, 11, 10], "speed": 5}],
            "systems": {"headway": {"enabled": False}},
        }
    )
    assert wall_crossings(sim, 1000) == 0
    assert sim.summary()["left"] > 10


@pytest.mark.parametrize("contact", [True, False])
@pytest.mark.parametrize("dt", [0.01, 0.2])
@pytest.mark.parametrize(
    "walls",
    [[[5, -9, 5, 9]], [[0, -5, 5, 0], [5, 0, 0, 5]], [[5, -9, 5, 0], [5, 0, 5, 9]]],
    ids=["thin wall", "corner", "straight joint"],
)
def test_a_sprinter_is_stopped_by_a_wall(walls, dt, contact):
    agent = {"position": [0, 0], "velocity": [10, 0], "speed": 10, "opinion": "east"}
    sim = Simulation.load(
        {"dt": dt, "floor": {"walls": walls}, "choices": EAST_WEST, "agents": [agent]},
        overrides={"systems.contact.enabled": contact},
    )
    assert wall_crossings(sim, round(1.5 / dt)) == 0
    assert sim[Position][0, 0] < 5


def test_nothing_passes_through_a_thin_wall():
    def walk(agents, ties=()):
        scene = {"floor": {"walls": [[-9, 0, 50, 0]]}, "choices": EAST_WEST, "agents": agents}
        sim = Simulation.load(scene | {"ties": list(ties), "defaults": {"radius": 0.33}})
        sim.step(300)
        return np.hstack([sim[Position], sim[Opinion]])

    above = {"name": "a", "position": [0, 0.35], "opinion": [0.9, 0.1], "choice": "east"}
    below = {"name": "b", "position": [0.05, -0.35], "opinion": [0.2, 0.8], "choice": "east"}
    together = walk([above, below], [{"agent": "a", "heeds": "b", "mutual": True}])
    assert np.array_equal(together, np.vstack([walk([above]), walk([below])]))


def test_agents_on_one_point_part():
    agents = [{"name": name, "position": [10, 5], "speed": 0} for name in "abc"]
    sim = Simulation.load(two_door_room(agents=agents, ties=[{"agent": "a", "heeds": "b"}]))
    for _ in range(200):
        sim.step()
        assert np.hypot(*sim[Velocity].T).max() < 8
    assert not len(sim.neighbours(0.3).i)


@pytest.mark.parametrize("position", [[0.25, 5], [0.5, 5], [10, 0], [20, 10], [10, 5], [10, 7]])
def test_an_agent_on_its_goal_or_on_a_walls_edge_gets_out(position):
    scene = two_door_room(agents=[{"position": position}])
    scene["floor"]["walls"] = [[10, 3, 10, 7]]
    sim = Simulation.load(scene)
    assert wall_crossings(sim, 1) == 0
    while not sim.finished:
        assert np.hypot(*sim[Velocity][0]) < 4
        sim.step(10)
    assert sim.summary()["left"] == 1


@pytest.mark.parametrize("count", [60, 1_000_000])
def test_more_agents_than_an_area_holds_get_a_message(count):
    crowd = {"name": "fans", "count": count, "area": [5, 5, 7, 7]}
    with pytest.raises(
        InputError, match=rf"crowd 'fans'.* room for about \d\d agents, not {count}"
    ):
        Simulation.load(two_door_room(crowds=[crowd]))


@pytest.mark.parametrize("matrix", [(1, 0, 0, 1), (-1, 0, 0, 1), (0.8, -0.6, 0.6, 0.8)])
@pytest.mark.parametrize("shift", [0, 4_500_000.3])
@pytest.mark.parametrize(
    "middle", [[(0, 0), (8, 0), (8, 8)], [(0, 0), (8, 0), (8, 2.1), (0, 2.1)]], ids=["L", "U"]
)
def test_everyone_gets_round_a_bend_however_it_lies(middle, shift, matrix):
    def placed(shape):
        return affinity.affine_transform(shape, [*matrix, shift, -shift]).wkt

    corridor = shapely.LineString(middle).buffer(1, cap_style="square", join_style="mitre")
    scene = {
        "duration": 60,
        "floor": {"walkable": placed(corridor)},
        "choices": [{"name": "end", "exit": placed(shapely.Point(middle[-1]).buffer(0.9))}],
        "crowds": [{"count": 12, "group_size": 3, "area": placed(shapely.box(-1, -1, 4, 1))}],
    }
    assert Simulation.load(scene).run()["left"] == 12


@pytest.mark.parametrize("start", [[1, 1], [2.7, 0.3], [1, 2]])
def test_a_lone_slow_agent_gets_through_a_narrow_door(start):
    scene = {
        "duration": 60,
        "floor": {"walkable": [0, 0, 5, 4], "walls": [[3, 0, 3, 1.6], [3, 2.4, 3, 4]]},
        "choices": [{"name": "out", "exit": [4, 0, 5, 4]}],
        "agents": [{"position": start, "speed": 0.2}],
    }
    assert Simulation.load(scene).run()["left"] == 1


@pytest.mark.parametrize("seed", range(6))
def test_an_agent_midway_between_exits_does_not_dither(seed):
    sim = Simulation.load(two_door_room(agents=[{"position": [10, 5]}]), seed)
    choices = set()
    while not sim.finished:
        choices.add(int(sim[Choice][0]))
        sim.step(10)
    assert len(choices) == 1 and sim.time < 9.5 / 1.34 + 1


def test_an_exit_inside_a_wall_is_refused_by_name():
    scene = two_door_room()
    scene["floor"]["obstacles"] = [[19, 3, 20, 7]]
    with pytest.raises(InputError, match="exit 'east' lies in a wall"):
        Simulation.load(scene)


def test_people_in_a_sealed_room_are_refused_by_name():
    scene = two_door_room(
        crowds=[{"name": "clerks", "count": 3, "area": [8, 0, 12, 3]}],
        agents=[{"name": "guard", "position": [10, 1]}],
    )
    scene["floor"]["walls"] = [[8, 0, 8, 3], [8, 3, 12, 3], [12, 3, 12, 0]]
    with pytest.raises(InputError, match=r"(?s)'guard' can reach no exit.*'clerks': no exit"):
        Simulation.load(scene)


FINGERPRINT = """
import hashlib, numba
from engine import Opinion, Position, Simulation
sim = Simulation.load({
    "floor": {"walkable": [0, 0, 50, 50], "walls": [[20, 5, 30, 45]]},
    "choices": [{"name": "a", "exit": [0, 0, 1, 50]}, {"name": "b", "exit": [49, 0, 50, 50]}],
    "crowds": [{"count": 2600, "group_size": 4, "opinion": "random"}],
    "systems": {"fluctuation": {"strength": 100}},
}, seed=3)
sim.step(150)
assert 2000 < sim.count < 2600
print(hashlib.sha256(sim[Position].tobytes() + sim[Opinion].tobytes()).hexdigest())
"""


def python(*words, **environment):
    done = subprocess.run(
        [sys.executable, *words], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_one_seed_gives_one_trajectory_in_any_process_on_any_threads(capsys):
    exec(FINGERPRINT, {})
    here = capsys.readouterr().out
    assert python("-c", FINGERPRINT, NUMBA_NUM_THREADS="1", PYTHONHASHSEED="5") == here
    assert python("-c", FINGERPRINT, NUMBA_NUM_THREADS="2") == here


def test_another_seed_gives_another_trajectory():
    assert not np.array_equal(busy_room(1)[Position], busy_room(2)[Position])


def test_two_simulations_stepped_in_turn_each_equal_their_solo_run():
    solo = [busy_room(seed) for seed in (1, 2)]
    for sim in solo:
        sim.step(400)
    pair = [busy_room(seed) for seed in (1, 2)]
    for _ in range(400):
        for sim in pair:
            sim.step()
    for alone, in_turn in zip(solo, pair, strict=True):
        assert alone.departures == in_turn.departures != []
        assert np.array_equal(by_entity(alone), by_entity(in_turn))


def test_dropped_simulations_free_their_memory_and_worlds():
    def churn(count):
        for seed in range(count):
            Simulation.load("leader_and_followers", seed).step()
        gc.collect()
        return tracemalloc.get_traced_memory()[0], len(esper.list_worlds())

    churn(150)
    tracemalloc.start()
    try:
        (early, early_worlds), (late, late_worlds) = churn(10), churn(40)
    finally:
        tracemalloc.stop()
    assert late - early < 200_000 and late_worlds == early_worlds


def test_far_walls_are_not_looked_at():
    """What they cost in time is in tests/benchmarks."""
    room = [[0, 0, 20, 0], [20, 0, 20, 10], [20, 10, 0, 10], [0, 10, 0, 0]]
    far = [[100 + k % 50, k // 50, 100.5 + k % 50, k // 50] for k in range(2000)]
    walls = Floor(None, room + far).walls
    cells = np.arange(walls.nx * walls.ny).reshape(walls.ny, walls.nx)
    in_room = cells[:, : int((25 - walls.x0) * walls.per_metre)].ravel()
    listed = {
        k for cell in in_room for k in walls.listed[walls.start[cell] : walls.start[cell + 1]]
    }
    assert listed == {0, 1, 2, 3}


def test_help_loads_no_compiler_and_a_simulation_no_pygame():
    loaded = "; import sys; print({'numba', 'pygame'} & set(sys.modules))"
    assert python("-c", "import engine.cli as c; c.build_parser()" + loaded) == "set()\n"
    run = "from engine import Simulation; Simulation.load('binary_choice').step()"
    assert python("-c", run + loaded) == "{'numba'}\n"


def test_kernels_run_when_no_cache_can_be_written(tmp_path):
    (tmp_path / "__pycache__").write_text("a file, so no folder can be made here")
    script = tmp_path / "double.py"
    script.write_text("from engine import kernel\n@kernel\ndef f(x): return 2 * x\nprint(f(21))\n")
    nowhere = str(tmp_path / "__pycache__" / "below")
    assert python(script, NUMBA_CACHE_DIR=nowhere, XDG_CACHE_HOME=nowhere, HOME=nowhere) == "42\n"
