"""What a program or a mod writes into live arrays is checked as a scene's values are."""

import numpy as np
import pytest

from engine import Body, Choice, Drive, InputError, ModError, Opinion, Position, Simulation, System
from tests.building import two_door_room
from tests.modding import state


def family(**tie):
    return Simulation.load(two_door_room(crowds=[{"count": 3, "group_size": 3, "tie": tie}]))


SLIPS = [
    (lambda sim: sim.ties.weight, -2, r"ties.weight to -2 where entity 3 heeds 1"),
    (lambda sim: sim.ties.weight, np.nan, "ties.weight to nan"),
    (lambda sim: sim.ties.B, 0, "ties.B to 0 .* from 1e-06"),
    (lambda sim: sim.ties.A, np.inf, "ties.A to inf"),
    (lambda sim: sim.ties.d0, -1, "ties.d0 to -1"),
    (lambda sim: sim.ties.share, -1, "ties.share to -1"),
    (lambda sim: sim[Body.mass], -70, "Body.mass to -70 for entity 3"),
    (lambda sim: sim[Drive.tau], 0, "Drive.tau to 0"),
    (lambda sim: sim[Choice], 2, "Choice.index to 2"),
    (lambda sim: sim[Position], np.nan, "Position NaN"),
    (lambda sim: sim[Position], 50, "entity 3 off the floor"),
    (lambda sim: sim[Opinion], (1.5, -0.5), "Opinion.shares to -0.5"),
    (lambda sim: sim[Opinion], 0, "every share of entity 3"),
]


@pytest.mark.parametrize(("array", "value", "words"), SLIPS)
def test_a_programs_slip_stops_the_next_step_until_it_is_mended(array, value, words):
    sim, plain = family(), family()
    good = array(sim).copy()
    array(sim)[-1] = value
    for attempt in (sim.step, sim.run, sim.snapshot):
        with pytest.raises(InputError, match=words):
            attempt()
    array(sim)[:] = good
    for each in (sim, plain):
        each.step(5)
    assert state(sim) == state(plain)


@pytest.mark.parametrize(("array", "value", "words"), SLIPS)
def test_a_mods_slip_is_named_and_taken_back(array, value, words):
    class Slip(System):
        def process(self, sim):
            array(sim)[-1] = value

    sim = family()
    good = array(sim).copy()
    sim.add_system(Slip(), before="perception")
    with pytest.raises(ModError, match=words):
        sim.step()
    assert np.array_equal(array(sim), good, equal_nan=True)


@pytest.mark.parametrize("array", [lambda sim: sim.ties.weight, lambda sim: sim[Drive.speed]])
def test_an_array_is_watched_for_as_long_as_the_program_holds_it(array):
    sim = family()
    held = array(sim)
    sim.step(3)
    held[-1] = -1
    with pytest.raises(InputError, match="to -1"):
        sim.step()
    held[-1] = 1
    del held
    sim.step()
    assert not sim.state.store.watch.before


def test_a_slip_in_setup_is_named():
    def setup(sim):
        sim[Body.radius] = 0

    with pytest.raises(ModError, match=r"Body\.radius to 0"):
        Simulation.load("three_agents", mods=[setup])


def test_a_slip_is_found_after_rows_have_moved_and_goes_with_a_rewind():
    sim = family()
    start = sim.snapshot()
    sim[Body.mass][2] = 0
    sim.remove(1)
    with pytest.raises(InputError, match="for entity 3"):
        sim.step()
    sim.restore(start)
    sim.step()
    assert sim.count == 3


@pytest.mark.parametrize("whole_numbers", [np.full(2, 2), [2, 2], 2, np.full(4, 2, "f4")[::2]])
def test_assigning_to_the_ties_fills_their_arrays(whole_numbers):
    sim, written = family(), family(d0=2.0)
    sim.ties.d0 = whole_numbers
    for each in (sim, written):
        each.step(50)
    assert state(sim) == state(written)
    with pytest.raises(InputError, match="one for each of its 2 entries"):
        sim.ties.d0 = [1, 2, 3]


def test_what_a_scene_would_take_is_taken():
    sim = family()
    sim[Opinion], sim[Drive.delay], sim.ties.B, sim.open = (3, 1), np.inf, np.nan, [0, 1]
    sim.step(0)
    assert sim[Opinion].tolist() == [[0.75, 0.25]] * 3
    assert sim.open.dtype == bool and sim.open.tolist() == [False, True]


def test_the_guard_copies_only_what_a_mod_uses():
    copied = []

    class Peek(System):
        def process(self, sim):
            if sim.tick:
                sim.random("peek").random(len(sim.ties.A))
            copied.append((list(sim.state.store.watch.before), list(sim.state.streams.before)))

    sim = family()
    sim.add_system(Peek())
    sim.step(2)
    assert copied == [([], []), (["ties.A"], ["peek"])]


@pytest.mark.parametrize(
    ("system", "key", "value", "words"),
    [
        ("contact", "range", -1, "contact.range: -1 is too small"),
        ("perception", "radius", np.nan, "not finite"),
        ("perception", "attention", 2.5, "not a whole number"),
        ("decision", "rule", "stiky", "did you mean 'sticky'"),
        ("self_repulsion", "limited", "no", "not a switch"),
    ],
)
def test_a_bad_value_assigned_to_a_built_in_system_is_refused(system, key, value, words):
    sim = family()
    good = sim.get(f"{system}.{key}")
    with pytest.raises(InputError, match=words):
        setattr(sim.systems[system], key, value)
    assert getattr(sim.systems[system], key) == good


def test_a_good_value_assigned_to_a_system_acts_and_rewinds():
    sim, written = family(), family()
    start, systems = sim.snapshot(), sim.systems
    systems["external_field"].force_x, systems["self_repulsion"].limited = np.int64(50), 0
    written.set("external_field.force_x", 50)
    written.set("self_repulsion.limited", False)
    for each in (sim, written):
        each.step(20)
    assert state(sim) == state(written)
    sim.restore(start)
    assert systems["external_field"].force_x == 0


def test_a_mod_can_build_on_the_class_of_a_built_in_system():
    sim = family()

    class Softer(type(sim.systems["contact"])):
        pass

    usual = sim.get("contact.range")
    assert sim.add_system(Softer(), replace="contact").range == usual
    sim.step()
