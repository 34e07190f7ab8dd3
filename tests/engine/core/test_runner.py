import numba
import numpy as np
import pytest

from engine import Drive, InputError, Simulation, System
from engine.base.threads import ThreadGovernor
from tests.building import busy_room, two_door_room


class Clock(System):
    def __init__(self, interval):
        self.interval, self.times = interval, []

    def process(self, sim):
        self.times.append(sim.time)


@pytest.mark.parametrize("dt", [0.1, 0.01, 0.004, 0.007])
def test_an_interval_does_not_depend_on_dt(dt):
    sim = Simulation.load({"dt": dt})
    clock = sim.add_system(Clock(0.3), phase="observe")
    sim.step(round(2.9 / dt))
    late = np.array(clock.times) - 0.3 * np.arange(10)
    assert (late > -1e-9).all() and (late < 0.999 * dt).all()


@pytest.mark.parametrize("name", Simulation.load({}).systems)
def test_a_scene_can_switch_any_system_off(name):
    scene = two_door_room(crowds=[{"count": 12, "group_size": 3}])
    sim = Simulation.load(scene, overrides={f"systems.{name}.enabled": False})
    sim.systems.timed = True
    sim.step(60)
    assert sim.systems.slot(name).seconds == 0
    assert not sim.forces[name].any()
    assert np.isfinite(sim.forces.total()).all()


def test_switching_off_mid_run_leaves_nothing_behind():
    sim = busy_room()
    sim.step(50)
    assert sim.influence.nnz > sim.count and np.isfinite(sim[Drive.limit]).any()
    sim.set("systems.perception.enabled", False)
    sim.systems["headway"].enabled = False
    sim.step()
    assert np.array_equal(sim.influence.toarray(), np.eye(sim.count))
    assert not sim.forces["group_force"].any() and np.isinf(sim[Drive.limit]).all()


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("systems.perceptoin.radius", 1, "did you mean 'perception'"),
        ("systems.perception.raduis", 1, "did you mean 'radius'"),
        ("systems.perception.radius", -1, "use 0 or more"),
        ("systems.perception.radius", float("nan"), "not finite"),
        ("systems.perception.attention", 2.5, "not a whole number"),
        ("systems.decision.rule", "stiky", "did you mean 'sticky'"),
        ("systems.decision.enabled", "no", "true or false"),
    ],
)
def test_a_bad_setting_is_refused_with_its_mend(key, value, message):
    with pytest.raises(InputError, match=message):
        Simulation.load({}).set(key, value)
    with pytest.raises(InputError, match=message):
        Simulation.load({}, overrides={key: value})


def test_zero_is_a_value_and_not_a_wish_for_the_default():
    sim = Simulation.load({"systems": {"group_force": {"damping": 0}}})
    assert sim.get("systems.group_force.damping") == 0


def test_the_governor_follows_whichever_way_is_faster():
    now, allowed = [0.0], numba.get_num_threads()
    governor = ThreadGovernor(clock=lambda: now[0])

    def mean_cost(threaded_cost):
        def tick():
            now[0] += 2 if governor.alone else threaded_cost

        started = now[0]
        for _ in range(20_000):
            governor.run(tick, 1)
        return (now[0] - started) / 20_000

    assert mean_cost(1) < 1.02
    assert mean_cost(30) < 2.06  # another program takes a core
    assert mean_cost(1) < 1.2
    assert numba.get_num_threads() == allowed


@pytest.mark.parametrize("hiccup", [5, 45, 900, 7000])
def test_one_slow_tick_does_not_put_the_governor_off_threads_for_long(hiccup):
    now, alone = [0.0], []
    governor = ThreadGovernor(clock=lambda: now[0])

    def tick():
        now[0] += (1.5 if governor.alone else 1) + 500 * (len(alone) == hiccup)
        alone.append(governor.alone)

    for _ in range(hiccup + 1000):
        governor.run(tick, 1)
    assert sum(alone[hiccup:]) < 150


def test_a_system_with_no_work_gets_its_turns_once_it_has_some():
    sim = Simulation.load(two_door_room(crowds=[{"count": 3}]))
    resting = [sim.systems.slot(name) for name in ("waiting", "approach", "sources")]
    sim.systems.timed = True
    sim.step()
    sim.send(sim.entities[0], (5, 5))
    assert [slot.seconds > 0 for slot in resting] == [False, False, False]
    sim.step()
    sim.add_system(Clock(0), replace="driving_force")
    assert [slot.seconds > 0 for slot in resting] == [False, True, False]
    sim.step()
    assert [slot.seconds > 0 for slot in resting] == [True, True, False]
