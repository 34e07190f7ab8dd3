"""Saving a mod's file while its scene runs."""

import esper
import numpy as np
import pytest

from engine import Body, Drive, Layer, ModError, Simulation
from engine.mods.reloading import PATIENCE, ModWatcher
from tests.building import busy_room
from tests.modding import SIX, state

PUSH = """
    class Push(System):
        strength = Parameter(10.0, low=0, high=100)
        angle = Parameter(0.0)
        distance = Column(0.0)

        def __init__(self, gain):
            self.gain, self.ticks = gain, 0

        def process(self, sim):
            self.ticks += 1
            sim[self.distance] += 1
            sim.force("push")[:, 0] += self.strength * self.gain + 0

    def setup(sim):
        sim.add_system(Push(gain=1))
"""


def push(sim):
    sim.step()
    return sim.forces["push"][0, 0]


def test_a_save_swaps_the_code_and_keeps_the_state(mod):
    file = mod(PUSH)
    sim, watcher = file.play()
    sim.step(20)
    before = state(sim)
    file.edit("+ 0", "+ 5")
    assert watcher.poll() == ["mine"] and watcher.poll() == []
    assert state(sim) == before
    assert push(sim) == 15
    assert sim.systems["push"].ticks == 21 and (sim[sim.systems["push"].distance] == 21).all()


def test_a_save_that_changes_nothing_leaves_the_future_alone(mod):
    file = mod(PUSH)
    saved, plain = (Simulation(busy_room().scene, 1, [file.path]) for _ in "ab")
    watcher = ModWatcher(saved)
    for _ in range(4):
        saved.step(97)
        file.save(file.text + "\n")
        assert watcher.poll() == ["mine"]
    plain.step(4 * 97)
    assert state(saved) == state(plain)


def test_an_edited_default_or_constructor_value_takes_effect(mod):
    file = mod(PUSH)
    sim, watcher = file.play()
    sim.step(3)
    file.edit("Parameter(10.0", "Parameter(20.0")
    watcher.poll()
    assert push(sim) == 20
    file.edit("gain=1", "gain=3")
    watcher.poll()
    assert push(sim) == 60 and sim.systems["push"].ticks == 5


def test_what_the_scene_or_the_player_set_stays_while_it_is_allowed(mod):
    file = mod(PUSH)
    sim, watcher = file.play(overrides={"systems.push.angle": 2})
    sim.act("set", key="push.strength", value=70)
    file.edit("Parameter(10.0", "Parameter(20.0")
    file.edit("Parameter(0.0", "Parameter(1.0")
    watcher.poll()
    assert (sim.get("push.strength"), sim.get("push.angle")) == (70, 2)
    file.edit("high=100", "high=50")
    watcher.poll()
    assert sim.get("push.strength") == 20


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("self.ticks += 1", "self.ticks += = 1", "SyntaxError"),
        ("Parameter(0.0)", "Parameter(nought)", "NameError"),
        ("Push(gain=1))", "Push(gain=1)); sim.remove_system('exits'); 1 / 0", "ZeroDivision"),
        ("Push(gain=1))", "Push(gain=1), after='contcat')", "did you mean 'contact'"),
        ("Push(gain=1))", "Push(gain=1)); sim.spawn((5, 5)); sys.exit(3)", r"exit\(3\)"),
    ],
)
def test_a_bad_save_is_reported_once_and_changes_nothing(mod, old, new, words):
    file = mod(PUSH)
    (sim, watcher), plain = file.play(), file.load()
    sim.step(10)
    file.edit(old, new)
    with pytest.raises(ModError, match=words) as caught:
        watcher.poll()
    error = caught.value
    assert (error.mod, error.file, error.line) == ("mine", str(file.path), file.line_of(new))
    assert watcher.poll() == [] and list(sim.systems) == list(plain.systems)
    sim.step(10)
    plain.step(20)
    assert state(sim) == state(plain)
    file.edit(new, old)
    assert watcher.poll() == ["mine"] and sim.systems["push"].ticks == 20


@pytest.mark.parametrize("fault", ["+ 1 / (sim.tick - 7) * 0", "+ [0, np.nan][sim.tick == 7]"])
def test_a_failed_tick_resumes_as_if_nothing_had_happened(mod, fault):
    text = PUSH.replace(
        "self.ticks += 1",
        "self.ticks += 1; sim.spawn(sim.random('mine').uniform(2, 8, 2)); sim.remove(sim.tick)",
    )
    plain, file = mod(text, "plain").load(), mod(text.replace("+ 0", fault))
    sim, watcher = file.play()
    for _ in range(2):
        with pytest.raises(ModError) as caught:
            sim.step(12)
        assert caught.value.line == file.line_of(fault) and sim.tick == 7
    file.edit(fault, "")
    watcher.poll()
    sim.step(5)
    plain.step(12)
    assert state(sim) == state(plain) and sim.systems["push"].ticks == 12
    assert np.array_equal(*(each[each.systems["push"].distance] for each in (sim, plain)))


def test_what_the_old_version_added_removed_or_replaced_is_undone(mod):
    file = mod("""
        class Heat(Component):
            level = Column(1.0, key="heat")

        class Slow(System):
            def process(self, sim):
                sim.force("drag")[:] -= sim[Velocity]
                sim[Drive.speed] = 0.1

            def on_disable(self, sim):
                sim[Drive.speed] = 1.0

        def setup(sim):
            sim.add_component(Heat)
            sim.add_system(Slow(), replace="perception")
            sim.remove_system("contact")
            sim.set("group_force.damping", 1)
            sim.add_layer(Layer(), name="glow")
            sim.bind_key("x", print)
    """)
    (sim, watcher), plain = file.play(), Simulation.load(SIX)
    sim.step(5)
    file.save(file.text + "\ndef setup(sim): pass")
    watcher.poll()
    sim.step()
    assert list(sim.systems) == list(plain.systems) and list(sim.layers) == list(plain.layers)
    assert not sim.keys
    assert sim.get("group_force.damping") == plain.get("group_force.damping")
    assert "drag" not in sim.forces and (sim[Drive.speed] == 1).all()
    assert "Heat" not in {type(each).__name__ for each in esper.components_for_entity(1)}
    with pytest.raises(ValueError, match="heat: unknown key"):
        sim.spawn((5, 5), heat=2)


def test_a_system_that_a_save_removes_takes_its_effects_back(mod):
    file = mod("def setup(sim): pass")
    sim = Simulation(busy_room().scene, 1, [file.path])
    watcher = ModWatcher(sim)
    sim.step(50)
    assert np.isfinite(sim[Drive.limit]).any()
    file.edit("pass", "sim.remove_system('headway')")
    watcher.poll()
    assert np.isinf(sim[Drive.limit]).all()


def test_the_order_among_mods_and_what_a_program_added_are_kept(mod):
    files = [mod(PUSH.replace("gain=1)", f"gain=1), name='{name}'"), name) for name in "abc"]
    sim = Simulation.load(SIX, mods=[file.path for file in files])
    recorder = sim.add_system(type(sim.systems["a"])(gain=0), name="recorder", after="b")
    sim.add_layer(layer := Layer(), name="mine")
    watcher, order = ModWatcher(sim), list(sim.systems)
    sim.step(4)
    files[0].edit("gain=1", "gain=2")
    files[1].edit("gain=1", "gain=4")
    assert sorted(watcher.poll() + watcher.poll()) == ["a", "b"]
    assert push(sim) == 70 and list(sim.systems) == order
    assert sim.systems["recorder"] is recorder and sim.layers["mine"] is layer
    assert [sim.systems[name].ticks for name in ("a", "b", "c", "recorder")] == [5] * 4


HATS = """
    class Mood(enum.Enum):
        CALM, CROSS = range(2)

    @dataclasses.dataclass(slots=True)
    class Hat:
        size: float = 1.0
        worn: int = 0

    class Hatter(System):
        def __init__(self, hatter):
            self.hatter, self.mood, self.spare = hatter, Mood.CALM, []

        def process(self, sim):
            self.mood = Mood.CROSS
            self.spare.append(Hat())
            for _, hat in esper.get_component(Hat):
                hat.worn += 1

    def setup(sim):
        sim.add_component(Hat)
        hatter = sim.spawn(sim.random("hats").uniform(3, 7, 2), name="hatter")
        esper.add_component(hatter, Hat(size=9))
        sim[Body.mass] = 50
        sim.add_system(Hatter(hatter))
"""


def test_setup_does_not_spawn_twice_and_dataclasses_move_to_the_new_class(mod):
    file = mod(HATS)
    sim, watcher = file.play(SIX | {"defaults": {"hat": 2}})
    sim.step(3)
    sim.remove(1)
    sim.edit(2, mass=99, hat=False)
    file.edit(
        "worn: int = 0", "worn: int = 0; pins: list = dataclasses.field(default_factory=list)"
    )
    file.edit("size=9", "size=8")
    file.edit("= 50", "= 60")
    watcher.poll()
    code, hatter = sim.mods[0].modules[0], sim.systems["hatter"]
    assert sim.count == 6 and hatter.hatter == sim.entity("hatter") == 7
    assert hatter.mood is code.Mood.CROSS and type(hatter.spare[0]) is code.Hat
    hats = dict.fromkeys(range(3, 7), code.Hat(2, 3, [])) | {7: code.Hat(8, 3, [])}
    assert dict(esper.get_component(code.Hat)) == hats
    assert sim[Body.mass][sim.rows([2, 3])].tolist() == [99, 60]


@pytest.mark.parametrize("adding", [True, False])
def test_a_change_to_the_agents_and_ties_that_setup_makes_waits_for_a_restart(mod, adding):
    more = "; sim.tie(1, 2); sim.spawn((3, 3), hat=5, mass=200)"
    versions = [HATS, HATS.replace("Hatter(hatter))", f"Hatter(hatter)){more}")]
    file = mod(versions[not adding])
    (sim, watcher), plain = file.play(), file.load()
    for each in (sim, plain):
        each.spawn((15, 5))
    mod(versions[adding])
    assert watcher.poll() == ["mine"]
    for each in (plain, sim):
        each.step(30)
    assert state(sim) == state(plain) and np.array_equal(sim[Body.mass], plain[Body.mass])
    assert np.array_equal(sim.ties.spans, plain.ties.spans)
    assert len(esper.get_component(sim.mods[0].modules[0].Hat)) == 2 - adding


def test_a_snapshot_from_before_a_reload_plays_on_with_the_new_code(mod):
    file = mod(PUSH + HATS + "        sim.add_system(Push(gain=1))")
    sim, watcher = file.play()
    sim.step(4)
    snapshot, then = sim.snapshot(), state(sim)
    for gain in (2, 3):
        sim.step(10)
        file.edit(f"gain={gain - 1}", f"gain={gain}")
        watcher.poll()
    for _ in range(2):
        sim.restore(snapshot)
        assert state(sim) == then and push(sim) == 30 and sim.systems["push"].ticks == 5
        assert esper.component_for_entity(7, sim.mods[0].modules[0].Hat).worn == 5


def test_a_new_column_gets_its_default_and_a_new_listener_meets_the_agents(mod):
    file = mod(PUSH)
    sim, watcher = file.play()
    sim.step(2)
    snapshot = sim.snapshot()
    file.edit(
        "distance = Column(0.0)",
        "distance = Column(0.0); mark = Column(4.0, width=2)\n"
        "    def on_spawn(self, sim, entities): sim[self.mark][sim.rows(entities), 0] += entities",
    )
    watcher.poll()
    for _ in range(2):
        assert sim[sim.systems["push"].mark].tolist() == [[4 + e, 4] for e in range(1, 7)]
        sim.restore(snapshot)


def test_module_level_state_is_kept_and_an_edited_constant_takes_effect(mod):
    file = mod("""
        STEP, total, log = 1, 0, []

        class Count(System):
            def process(self, sim):
                global total
                total += STEP
                log.append(total)

        def setup(sim):
            sim.add_system(Count())
    """)
    sim, watcher = file.play()
    sim.step(2)
    snapshot = sim.snapshot()
    file.edit("= 1, 0", "= 10, 0")
    watcher.poll()
    for _ in range(2):
        sim.step(2)
        assert sim.mods[0].modules[0].log == [1, 2, 12, 22]
        sim.restore(snapshot)


def test_one_mods_save_leaves_anothers_module_level_state_alone(mod):
    other = mod(
        """
        class Count(System):
            ticks = 0

            def process(self, sim):
                self.ticks += 1
                log.append(self.ticks)

        log, COUNT = [], Count()

        def setup(sim):
            log.append("setup")
            sim.add_system(COUNT)
        """,
        "other",
    )
    file = mod(PUSH)
    sim = Simulation.load(SIX, mods=[file.path, other.path])
    watcher, start = ModWatcher(sim), sim.snapshot()
    sim.step(2)
    file.edit("+ 0", "+ 1")
    watcher.poll()
    sim.step()
    assert sim.mods[1].modules[0].log == ["setup", 1, 2, 3]
    sim.restore(start)
    sim.step()
    assert sim.mods[1].modules[0].log == ["setup", 1]


def test_a_reload_keeps_a_floor_and_choices_that_the_player_has_edited(mod):
    file = mod(PUSH.replace("Column(0.0)", "Column(0.0, width='choices')"))
    (sim, watcher), plain = file.play(), file.load()
    choices = [{"name": "north", "exit": [5, 11.5, 7, 12]}, *SIX["choices"]]
    for each in (sim, plain):
        each.step(5)
        each.act("restage", floor={"walkable": [0, 0, 20, 12]}, choices=choices)
        each.step(5)
    file.edit("+ 0", "- 0")
    watcher.poll()
    for each in (sim, plain):
        each.step(50)
    assert state(sim) == state(plain)
    assert sim[sim.systems["push"].distance][0].tolist() == [55, 60, 60]


def test_a_save_that_drops_a_key_which_the_scene_sets_is_a_bad_save(mod):
    file = mod(PUSH)
    sim, watcher = file.play(SIX | {"systems": {"push": {"angle": 1}}})
    file.edit("angle", "angel")
    with pytest.raises(ModError, match=r"systems\.push\.angle: unknown key"):
        watcher.poll()
    assert sim.get("push.angle") == 1


def test_editors_that_truncate_first_or_save_by_rename(mod):
    file = mod(PUSH)
    (sim, watcher), text = file.play(), file.text
    file.save("")
    assert watcher.poll() == []
    file.save(text.replace("+ 0", "+ 1"))
    assert watcher.poll() == ["mine"] and push(sim) == 11
    file.path.rename(file.path.with_suffix(".py~"))
    assert watcher.poll() == []
    mod(PUSH.replace("+ 0", "+ 2"), "draft").path.rename(file.path)
    assert watcher.poll() == ["mine"] and push(sim) == 12
    file.save("")
    assert not any(watcher.poll() for _ in range(PATIENCE))
    with pytest.raises(ModError, match="no setup function"):
        watcher.poll()


def test_a_file_that_the_mod_imports_is_watched_too(mod):
    helpers = mod("def extra():\n    return 1", "helpers")
    file = mod(PUSH.replace("+ 0", "+ extra()") + "    from helpers import extra")
    sim, watcher = file.play()
    helpers.edit("return 1", "return 2")
    assert watcher.poll() == ["mine"] and push(sim) == 12
    more = mod("TWO = 2 +", "more")
    helpers.edit("return 2", "return TWO\nfrom more import TWO")
    with pytest.raises(ModError, match=r"more\.py, line 2"):
        watcher.poll()
    assert watcher.poll() == []
    more.edit("2 +", "2 + 1")
    assert watcher.poll() == ["mine"] and push(sim) == 13


@pytest.mark.parametrize("decorator", ["kernel", "numba.njit", "numba.njit(cache=True)"])
def test_a_kernel_is_compiled_anew_even_if_only_another_file_changed(mod, decorator):
    constants = mod("EXTRA = 1", "constants")
    file = mod(
        PUSH.replace("+ 0", "+ extra()")
        + f"""
    from constants import EXTRA

    @{decorator}
    def extra():
        return EXTRA * 1
    """
    )
    sim, watcher = file.play()
    assert push(sim) == 11
    constants.edit("= 1", "= 2")
    watcher.poll()
    assert push(sim) == 12
    file.edit("EXTRA * 1", "EXTRA * unknown")
    watcher.poll()
    with pytest.raises(ModError, match=r"numba cannot compile it: .*'unknown'") as caught:
        sim.step()
    assert caught.value.line == file.line_of("* unknown") and "\n" not in str(caught.value)
    file.edit("unknown", "3")
    watcher.poll()
    assert push(sim) == 16
