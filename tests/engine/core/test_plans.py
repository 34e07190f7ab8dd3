"""What the runner remembers from tick to tick must change no result."""

import gc
import weakref
from unittest import mock

import esper
import numpy as np
import pytest

from engine import Body, Drive, Group, ModError, Opinion, Position, Simulation, System, Velocity
from engine.toolkit import Planned, grid_of
from systems.perception import Perception
from tests.building import busy_room, two_door_room

DOORS = [{"name": "d", "line": [10, 7, 10, 10]}]
SETTINGS = {
    "contact.range": (0.05, 0.08),
    "driving_force.k1": (0, 20),
    "external_field.force_x": (0, 30),
    "fluctuation.strength": (0, 200),
    "group_force.law": ("pid", "exponential"),
    "group_force.strangers": (True, False),
    "guidance.stride": (0.05, 1),
    "headway.time_gap": (0.5, 2),
    "integrate.max_speed": (0.8, 11),
    "pace.slowing": (0, 0.2),
    "perception.attention": (2, 8),
    "perception.field_of_view": (120, 360),
    "perception.radius": (1, 5),
    "self_repulsion.law": ("immersion", "exponential"),
    "sidestep.yielding": (0, 3),
}


def meddle(sim, random, snapshots):
    """One of the things that a program can do between two ticks."""

    def pick(among):
        return list(among)[random.integers(len(among))]

    entity, other = random.choice(sim.entities, 2, replace=False).tolist()
    system, setting = sim.systems[pick(sim.systems)], pick(SETTINGS)
    owner, key = setting.split(".")
    pick(
        [
            lambda: sim.set(setting, pick(SETTINGS[setting])),
            lambda: setattr(sim.systems[owner], key, pick(SETTINGS[setting])),
            lambda: setattr(system, "enabled", not system.enabled),
            lambda: setattr(system, "interval", pick([0, 0.03, 0.25])),
            lambda: setattr(sim, "open", pick([[True, False], [False, True], True])),
            lambda: sim.set_doors({"d": not sim.doors["d"]}),
            lambda: sim.spawn((random.uniform(2, 8), 5), opinion="east"),
            lambda: sim.leave([entity], "west"),
            lambda: sim.tie(entity, other, weight=2),
            lambda: sim.act("steer", entity=entity, direction=pick([(0, 1), None])),
            lambda: sim.send(entity, (3, 3), stay=0.5),
            lambda: sim.edit(entity, radius=0.4),
            lambda: snapshots.append(sim.snapshot()),
            lambda: sim.restore(pick(snapshots)),
        ]
    )()


@pytest.mark.filterwarnings("ignore::engine.toolkit.RunWarning")
@pytest.mark.parametrize("seed", range(6))
def test_a_run_is_the_same_if_everything_is_forgotten_before_each_tick(seed):
    courses = []
    for forgetful in (False, True):
        sim, random = busy_room(seed, doors=DOORS), np.random.default_rng(seed)
        snapshots, course = [sim.snapshot()], []
        for _ in range(60):
            meddle(sim, random, snapshots)
            for _ in range(random.integers(2, 25)):
                if forgetful:
                    sim.state.store.forget_views()
                sim.step()
            keys = Position, Velocity, Opinion, Drive.limit, Group.head, Body.radius
            course.append([sim[key].tobytes() for key in keys])
        courses.append(course)
    assert [a == b for a, b in zip(*courses, strict=True)] == [True] * 60


@pytest.mark.parametrize("dt", [0.02, 0.01, 0.004, 0.007])
def test_a_built_in_system_is_due_once_in_each_interval(dt):
    sim, times = Simulation.load({"dt": dt, "systems": {"stalls": {"interval": 0.13}}}), []
    sim.systems["stalls"].process = lambda sim: times.append(sim.time)
    sim.step(round(2.55 / dt))
    late = np.array(times) - 0.13 * np.arange(20)
    assert (late > -1e-9).all() and (late < 0.999 * dt).all()


def test_a_plan_is_made_once_until_something_changes(monkeypatch):
    sim, planned = Simulation.load(two_door_room(crowds=[{"count": 3, "area": [8, 4, 12, 6]}])), []
    sim.step(21)
    monkeypatch.setattr(Perception, "plan", lambda self, sim: planned.append(sim.tick) or [])
    sim.step(79)
    sim.spawn((10, 2))
    sim.step(100)
    assert planned == [100]


def test_an_exit_that_a_program_closes_lets_nobody_out():
    walker = {"position": [18, 5], "opinion": "east", "velocity": [1.3, 0]}
    scene = two_door_room(agents=[walker], systems={"decision": {"interval": 100}})
    counts = []
    for is_open in (True, False):
        sim = Simulation.load(scene)
        sim.step(25)
        sim.open = [True, is_open]
        sim.step(200)
        counts.append(sim.count)
    assert counts == [0, 1]


def test_a_system_that_is_added_in_a_lull_acts_at_once():
    sim, ticks, system = Simulation.load(two_door_room(crowds=[{"count": 3}])), [], System()
    system.process = lambda sim: ticks.append(sim.tick)
    sim.step(23)
    sim.add_system(system, name="late")
    sim.step(2)
    assert ticks == [23, 24]


def test_the_first_ties_pull_from_the_tick_after_they_arrive():
    source = {"area": [8, 2, 12, 8], "rate": 50, "group_size": 2, "start": 0.1}
    scene = two_door_room(sources=[source], systems={"group_force": {"law": "pid"}})
    sim = Simulation.load(scene, overrides={"systems.perception.interval": 0})
    sim.run(until=lambda sim: sim.count > 0)
    sim.step()
    assert sim.forces["group_force"].any()


def test_a_body_that_a_program_widens_is_still_guided():
    sim = Simulation.load(two_door_room(agents=[{"position": [10, 5], "opinion": "east"}]))
    sim.step(22)
    sim[Body.radius], sim[Drive.direction] = 0.45, 0
    sim.step()
    assert sim[Drive.direction][0] == pytest.approx((1, 0), abs=0.05)


def test_a_mod_switches_a_later_system_off_within_the_tick():
    class Switch(System):
        def process(self, sim):
            sim.systems["driving_force"].enabled = sim.tick != 5

    sim = Simulation.load(two_door_room(crowds=[{"count": 3}]))
    sim.add_system(Switch(), phase="think")
    driven = [sim.step() or bool(sim.forces["driving_force"].any()) for _ in range(8)]
    assert driven == [tick != 5 for tick in range(8)]


def test_a_plan_follows_a_mods_system_that_has_taken_a_built_in_ones_name():
    agents = [{"name": name, "position": [9 + k, 5]} for k, name in enumerate("ab")]
    ties = [{"agent": "a", "heeds": "b", "weight": 5}]
    sim = Simulation.load(two_door_room(agents=agents, ties=ties))
    own = sim.add_system(System(), name="group_force", replace="group_force")
    sim.step(30)
    assert np.isfinite(sim[Drive.pace]).all()
    own.enabled = False
    sim.step(20)
    assert np.isinf(sim[Drive.pace]).all()


def test_systems_share_a_grid_until_somebody_moves():
    sim = Simulation.load(two_door_room(crowds=[{"count": 5}]))
    sim.state.store.watch_with(None)  # as in a tick
    assert grid_of(sim, 1.0) is grid_of(sim, 1.0)
    sim[Position][0] = 1.5, 2.5
    grid = grid_of(sim, 1.0)
    assert np.array_equal(grid.xy, sim[Position][grid.rows])


def test_a_snapshot_neither_binds_nor_keeps_the_simulation_that_it_came_from():
    first, second = busy_room(), busy_room()
    first.step(25)
    snapshot = first.snapshot()
    second.restore(snapshot)
    second.step(2)
    second.set("integrate.max_speed", 0.1)
    second.step()
    assert np.hypot(*second[Velocity].T).max() == pytest.approx(0.1)
    first = weakref.ref(first)
    gc.collect()
    assert first() is None


def test_a_run_in_which_a_mod_removes_a_system_rewinds():
    class Remover(System):
        def process(self, sim):
            if sim.tick == 100:
                sim.remove_system("group_force")

    def setup(sim):
        sim.add_system(Remover(), phase="think")

    sim = Simulation.load(two_door_room(crowds=[{"count": 12, "group_size": 4}]), mods=[setup])
    sim.step(100)
    snapshot = sim.snapshot()
    sim.step(60)
    future = sim[Position].copy()
    sim.restore(snapshot)
    sim.step(60)
    assert np.array_equal(sim[Position], future)


def test_the_handler_of_a_system_that_only_draws_switches_another_off():
    class Listener(System):
        def on_spawn(self, sim, entities):
            sim.systems["driving_force"].enabled = not sim.tick

    sources = [{"area": [8, 2, 12, 8], "rate": 5, "start": 0.5}]
    sim = Simulation.load(two_door_room(crowds=[{"count": 3}], sources=sources))
    sim.add_system(Listener(), phase="render")
    sim.run(until=lambda sim: sim.count > 3)
    sim.step()
    assert sim.tick % 10 and not sim.forces["driving_force"].any()


def test_a_process_that_a_program_puts_in_place_acts_until_it_is_taken_away():
    sim = Simulation.load(two_door_room(crowds=[{"count": 9, "area": [8, 2, 12, 8]}]))
    sim.step(22)
    counts = []

    def delete(sim):
        counts.append(sim.count)
        esper.delete_entity(int(sim.entities[0]))

    with mock.patch.object(sim.systems["driving_force"], "process", delete):
        sim.step(3)
    sim.step(3)
    assert counts == [9, 8, 7] and sim.forces["driving_force"].any()


def test_a_bad_value_is_traced_to_the_plan_that_wrote_it():
    class Spoiler(Planned):
        def plan(self, sim):
            yield lambda: sim[Velocity].fill(np.nan)

    sim = Simulation.load(two_door_room(crowds=[{"count": 2}]))
    sim.add_system(Spoiler())
    with pytest.raises(ModError) as caught:
        sim.step()
    line = Spoiler.plan.__code__.co_firstlineno + 1
    assert (caught.value.file, caught.value.line) == (__file__, line)
