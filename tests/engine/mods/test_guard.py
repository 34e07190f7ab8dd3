"""Every way in which a mod can fail ends in one message with its name, file and line."""

import numpy as np
import pytest

from engine import InputError, ModError, Simulation
from engine.cli import main
from tests.building import two_door_room
from tests.modding import SIX, state

FAULTY = """
    class Faulty(System):
        own = Column(0.0)
        heard = ()

        def process(self, sim):
            sim[Velocity][:] += 0.01
            "PROCESS"

        def on_spawn(self, sim, entities):
            self.heard += (*entities.tolist(),)
            "SPAWN"

        def on_decision(self, sim, entities, choices):
            "DECISION"

        def on_exit(self, sim, entities, choices):
            "EXIT"

        @metric()
        def gauge(self, sim):
            "METRIC"
            return 1

    class Glow(Layer):
        def draw(self, sim, canvas):
            "LAYER"

    def press(sim, cursor):
        sim.spawn(cursor, speed={"uniform": [1, 2]})
        "KEY"

    def setup(sim):
        sim.add_system(Faulty(), phase="perceive")
        sim.add_layer(Glow())
        sim.bind_key("x", press)
        "SETUP"
"""


def faulty(mod, place, code):
    file = mod(FAULTY)
    file.edit(f'"{place}"', code)
    return file


def fails(file, code, words, attempt):
    with pytest.raises(ModError, match=words) as caught:
        attempt()
    error = caught.value
    assert (error.mod, error.file, error.line) == ("mine", str(file.path), file.line_of(code))
    assert str(error).startswith(f"mod 'mine' ({file.path}, line {error.line}): ")


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("np.zeros(2).reshape(3)", "ValueError: cannot reshape"),
        ("sys.exit('done')", r"it called exit\('done'\)"),
        ("sim.force('f')[2] = np.nan", "the force 'f' NaN or infinite for entity 3"),
        ("sim.force('driving_force')[0] = np.inf", "the force 'driving_force' NaN"),
        ("sim[Position][1] = np.nan", "Position NaN or infinite for entity 2"),
        ("esper.component_for_entity(4, Velocity).x = np.nan", "Velocity NaN .* entity 4"),
        ("sim[Drive.speed] = np.nan", r"Drive\.speed NaN"),
        ("sim[self.own][5] = -np.inf", r"Faulty\.own NaN or infinite for entity 6"),
        ("sim[Body.mass][1] = 0", r"it set Body\.mass to 0 for entity 2; keep it from 0.001"),
        ("sim[Choice][0] = 2", "keep it from -1 to 1"),
        ("sim[Position][3] += 50", "it moved entity 4 off the floor"),
        ("sim.spawn((50, 50))", "is off the floor"),
        ("sim.spawn((5, 5), sped=1)", "did you mean 'speed'"),
        ("sim['position']", "is not a column"),
        ("sim.step()", "cannot step the simulation"),
    ],
)
def test_a_failing_system_is_named_and_leaves_no_trace(mod, code, words):
    file = faulty(mod, "PROCESS", code)
    sim = file.load()
    before = state(sim)
    fails(file, code, words, sim.step)
    assert state(sim) == before
    assert all(np.isfinite(force).all() for force in sim.forces.values())
    sim.set("faulty.enabled", False)
    sim.step(3)
    plain = Simulation.load(SIX)
    plain.step(3)
    assert state(sim) == state(plain)


def test_values_that_a_column_takes_for_not_set_are_no_failure(mod):
    code = "sim[Drive.limit], sim[Senses.radius] = [(np.inf, np.nan), (1, 2)][sim.tick % 2]"
    sim = faulty(mod, "PROCESS", code).load()
    sim.step(4)
    assert sim.tick == 4


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("sim.add_system(Faulty)", "a system is an object with process"),
        ("sim.add_system(Faulty() )", "there is already a system 'faulty'"),
        ("sim.add_system(System(), replace='exits', name='faulty')", "already a system"),
        ("sim.add_system(System(), 'forces')", "did you mean 'force'"),
        ("sim.add_system(System(), name='a.b')", "cannot be a scene key"),
        ("sim.add_system(System(), replace='exits', after='sources')", "drop before= and after="),
        ("sim.add_component(dict)", "a component is"),
        ("sim.add_component(type('Body', (Component,), {}))", "already a component Body"),
        ("sim.add_component(dataclasses.make_dataclass('Speed', []))", "'speed' is taken"),
        ("sim.add_layer(Glow)", "a layer is an instance"),
        ("sim.bind_key('y', None)", "a key needs a name and a function"),
        ("sim.set('contact.stifness', 1)", "unknown key"),
        ("Parameter(5, high=1)", "5 is too large"),
    ],
)
def test_a_mistake_in_setup_comes_with_its_mend(mod, code, words):
    file = faulty(mod, "SETUP", code)
    fails(file, code, words, file.load)


@pytest.mark.parametrize("place", ["DECISION", "EXIT"])
def test_a_failing_handler_does_not_disturb_the_system_that_spoke(mod, place):
    code = "assert not sim.tick"
    agents = [{"position": [x, 5], "opinion": [1, 1]} for x in (1, 8, 12, 19)]
    scene = two_door_room(agents=agents, systems={"decision": {"rule": "redraw"}})
    file, plain = faulty(mod, place, code), mod(FAULTY, "plain").load(scene)
    sim, watcher = file.play(scene)
    fails(file, code, "AssertionError$", lambda: sim.step(150))
    file.edit(code, "pass")
    watcher.poll()
    sim.step(150 - sim.tick)
    plain.step(150)
    assert state(sim) == state(plain) and sim.departures


def test_a_spawn_whose_handler_failed_is_logged_and_announced_again(mod):
    code = "assert not sim.tick"
    file = faulty(mod, "SPAWN", code)
    sim, watcher = file.play()
    sim.step()
    fails(file, code, "AssertionError", lambda: sim.act("spawn", position=[3, 3]))
    fails(file, code, "AssertionError", sim.step)
    assert sim.count == 7 and len(sim.actions) == 1
    file.edit(code, "pass")
    watcher.poll()
    sim.step(2)
    assert sim.systems["faulty"].heard == (1, 2, 3, 4, 5, 6, 7)


@pytest.mark.parametrize(("code", "words"), [("1 / 0", "Zero"), ("sim[Body][0] = np.nan", "NaN")])
def test_a_failing_key_leaves_no_trace(mod, code, words):
    file = faulty(mod, "KEY", code)
    sim, plain = file.load(), file.load()
    fails(file, code, words, lambda: sim.act("press", key="x", cursor=[3, 3]))
    for each in (sim, plain):
        each.spawn((4, 4), speed={"uniform": [1, 2]})
        each.step(5)
    assert state(sim) == state(plain) and not sim.actions


def test_a_failing_metric_is_named(mod):
    file = faulty(mod, "METRIC", "{}['x']")
    fails(file, "{}['x']", "KeyError", file.load().summary)
    file.edit("{}['x']", "return sim[Position]")
    fails(file, "@metric", "the metric 'gauge' gave a ndarray", file.load().metrics)


def test_a_failing_layer_is_named(mod):
    from engine.window.picture import Painter

    file = faulty(mod, "LAYER", "canvas.disks()")
    sim = file.load()
    fails(file, "canvas.disks()", "AttributeError", lambda: Painter(sim, (64, 48)).paint(sim))


def test_two_mods_cannot_bind_one_key(mod):
    files = [mod("def setup(sim): sim.bind_key('x', print)", name).path for name in "ab"]
    with pytest.raises(ModError, match=r"mod 'b' .* the mod 'a' has bound the key 'x'"):
        Simulation.load({}, mods=files)


def test_what_is_no_mod_is_refused(mod, tmp_path):
    for source, words in [
        (mod("").path, "no setup function"),
        (tmp_path / "absent.py", "no such mod file"),
        (tmp_path, "name the file in it"),
        ("wnid", "did you mean 'wind'"),
        (mod("", "builtin").path, "rename the file"),
        (3, "is not a mod"),
    ]:
        with pytest.raises(InputError, match=words):
            Simulation.load({}, mods=[source])


@pytest.mark.parametrize("code", ["1 +", "sys.exit(0)", "sim.force('f')[:] = np.nan"])
def test_without_a_window_it_is_one_message_and_a_failing_exit(mod, code, tmp_path, capsys):
    file = faulty(mod, "PROCESS", code)
    assert main(["run", "three_agents", "--mod", str(file.path), "--out", f"{tmp_path}/out"]) == 2
    message = capsys.readouterr().err
    assert f"mod 'mine' ({file.path}, line {file.line_of(code)})" in message
    assert "Traceback" not in message


def test_a_spoilt_tie_is_named_and_taken_back():
    class Spoiler:
        def process(self, sim):
            sim.ties.weight[:] = np.nan

    scene = two_door_room(crowds=[{"count": 4, "group_size": 4}])
    sim = Simulation.load(scene, mods=[lambda sim: sim.add_system(Spoiler())])
    with pytest.raises(ModError, match="weight to nan where entity 2 heeds 1"):
        sim.step()
    assert sim.ties.weight[sim.ties.live()[0]].tolist() == [4, 4, 4]
