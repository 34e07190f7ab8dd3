import pytest

from engine import InputError, Simulation, System
from engine.core.warnings import scene_warnings


def system(**declared):
    return type("Mine", (System,), declared)()


def load(*deeds, scene=None):
    return Simulation.load(scene or {}, mods=[lambda sim: [deed(sim) for deed in deeds]])


def adding(placed=None, **declared):
    return lambda sim: sim.add_system(system(**declared), **placed or {})


@pytest.mark.parametrize(
    ("deeds", "words"),
    [
        ([adding(needs_systems=("grups",))], "'mine' needs the system 'grups'.*mean 'groups'"),
        ([adding(needs_systems="groups"), lambda sim: sim.remove_system("groups")], "removed"),
        ([adding(needs_forces=("wind",))], "'mine' needs the force 'wind', which no system adds"),
        ([adding({"phase": "think"}, needs_forces=("contact",))], "pass after='contact'"),
        (
            [adding({"name": "bump", "replace": "contact"}), adding(needs_forces=("contact",))],
            "no system adds",
        ),
    ],
)
def test_loading_refuses_an_unmet_need(deeds, words):
    with pytest.raises(InputError, match=words):
        load(*deeds)


def test_a_replacement_can_meet_a_need():
    bump = adding({"name": "bump", "replace": "contact"}, adds_forces=("contact",))
    sim = load(bump, adding(needs_forces=("contact",), needs_systems=("contact", "groups")))
    assert scene_warnings(sim.state) == []


def test_a_need_that_is_switched_off_is_a_warning():
    scene = {"systems": {"groups": {"enabled": False}}}
    (warning,) = scene_warnings(load(adding(needs_systems=("groups",)), scene=scene).state)
    assert "'groups' is off" in warning.text


def test_a_programs_change_is_checked_at_the_next_step():
    sim = load(adding(needs_systems=("groups",)))
    sim.step()
    sim.remove_system("groups")
    with pytest.raises(InputError, match="'mine' needs the system 'groups'"):
        sim.step()
