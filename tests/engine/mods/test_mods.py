"""What a mod can be, and what it can do."""

import sys

import esper
import pytest

from engine import Body, InputError, ModError, Position, Simulation, System, Velocity
from engine.mods.finding import installed_mods
from engine.mods.reloading import ModWatcher
from tests.building import busy_room, by_entity, two_door_room
from tests.modding import SIX, ModFile, state

PLANE = {"agents": [{"position": [0, 0]}, {"position": [30, 0]}]}


@pytest.mark.parametrize("adding", ["sim.add_system", "esper.add_processor"])
@pytest.mark.parametrize("arguments", ["self", "self, sim", "self, *args, **kwargs"])
def test_a_plain_esper_processor_is_a_system(mod, adding, arguments):
    sim = mod(f"""
        class Nudge(esper.Processor):
            def process({arguments}):
                for _, (position, velocity) in esper.get_components(Position, Velocity):
                    velocity.y = 1 + position.x / 30

        def setup(sim):
            {adding}(Nudge())
            sim.remove_system("driving_force")
    """).load(PLANE)
    sim.step(10)
    assert sim[Position][:, 1] == pytest.approx([0.1, 0.2]) and "nudge" in sim.systems


def test_systems_go_where_they_are_put():
    def setup(sim):
        sim.add_system(System(), name="late_force")
        sim.add_system(System(), name="thought", phase="think")
        sim.add_system(System(), name="first", before="perception")
        sim.add_system(System(), name="bump", replace="contact")
        sim.add_system(System(), name="follower", after="contact")
        sim.remove_system("headway")

    order = list(Simulation.load({}, mods=[setup]).systems)
    plain = list(Simulation.load({}).systems)
    assert order[0] == "first" and not {"contact", "headway"} & set(order)
    assert order[order.index("decision") - 1] == "thought"
    assert order[order.index("late_force") + 1 :][:2] == ["doors", "integrate"]
    at = order.index("bump")
    assert order[at - 1 : at + 2] == [plain[plain.index("contact") - 1], "bump", "follower"]


def test_a_setting_for_a_replaced_system_lapses_in_a_scene_but_is_refused_from_set():
    def setup(sim):
        sim.add_system(System(), name="bump", replace="perception")
        sim.add_system(System(), name="decision", replace="decision")
        sim.remove_system("exits")

    sim = Simulation.load(
        {"preset": "paper", "systems": {"perception": {"radius": 3}}}, mods=[setup]
    )
    with pytest.raises(InputError, match=r"replaced; use the keys of \[systems.bump\]"):
        sim.set("perception.radius", 2)
    for key in ("perception.radius", "decision.commit_distance", "exits.enabled"):
        with pytest.raises(InputError, match=f"--set systems.{key}: this would change nothing"):
            Simulation.load({}, overrides={f"systems.{key}": 0 * ("ena" not in key)}, mods=[setup])


def test_the_user_outranks_a_mods_setup_which_outranks_the_preset():
    def setup(sim):
        sim.set("decision.interval", 1)
        sim.set("decision.commit_distance", 1)

    overrides = {"systems.decision.interval": 3}
    sim = Simulation.load({"preset": "paper"}, overrides=overrides, mods=[setup])
    assert (sim.get("decision.interval"), sim.get("decision.commit_distance")) == (3, 1)


KEYS = """
    class Wet(Component):
        level = Column(0.25, "how wet", key="wetness", low=0, high=1)

    @dataclasses.dataclass
    class Umbrella:
        span: float = 1.0
        colour: str = "black"

    class Rain(System):
        rate = Parameter(2.0, "fall", low=0)

        def process(self, sim):
            for entity, wet in esper.get_component(Wet):
                if not esper.has_component(entity, Umbrella):
                    wet.level += self.rate * sim.dt

        @metric("mean wetness")
        def wetness(self, sim):
            return sim[Wet].mean()

        @metric("a namesake of a built-in metric")
        def agents(self, sim):
            return {"dry": len(esper.get_component(Umbrella))}

    def setup(sim):
        sim.add_component(Wet)
        sim.add_component(Umbrella)
        sim.add_system(Rain(), phase="think")
"""


def test_components_parameters_and_metrics_get_their_scene_keys(mod):
    agents = [
        {"position": [1, 1], "wetness": 0.5},
        {"position": [3, 1], "umbrella": {"colour": "red"}},
        {"position": [5, 1], "umbrella": 2.0, "wetness": {"uniform": [0.75, 0.75]}},
    ]
    sim = mod(KEYS).load({"agents": agents}, overrides={"systems.rain.rate": 5})
    sim.step(6)
    code = sim.mods[0].modules[0]
    assert sim[code.Wet] == pytest.approx([0.8, 0.25, 0.75])
    umbrellas = dict(esper.get_component(code.Umbrella))
    assert umbrellas == {2: code.Umbrella(1, "red"), 3: code.Umbrella(2)}
    metrics = sim.summary()["metrics"]
    assert (metrics["agents"], metrics["rain_agents.dry"]) == (3, 2)
    assert metrics["wetness"] == pytest.approx(0.6)
    with pytest.raises(InputError, match="wetness: 2 is too large"):
        mod(KEYS).load({"agents": [{"position": [1, 1], "wetness": 2}]})


def test_neighbours_and_sight_respect_walls():
    agents = [{"position": place} for place in ([9, 5], [11, 5], [9, 6.5], [1, 5])]
    floor = {"walkable": [0, 0, 20, 10], "walls": [[10, 3, 10, 7]]}
    sim = Simulation.load(two_door_room(floor=floor, agents=agents))
    assert sim.near((9.1, 5), 3).tolist() == [0, 2, 1]
    assert sim.near(sim[Position][0], 3, in_sight=True).tolist() == [0, 2]
    i, j, offset, distance = sim.neighbours(3, in_sight=True)
    assert (i.tolist(), j.tolist(), distance.tolist()) == ([0, 2], [2, 0], [1.5, 1.5])
    assert offset.tolist() == [[0, 1.5], [0, -1.5]] and len(sim.neighbours(3).i) == 6


def test_a_mods_draws_change_nobody_elses(mod):
    file = mod("""
        class Dice(System):
            def process(self, sim):
                self.last = sim.random("dice").random(sim.count)[0]

        def setup(sim):
            sim.random("dice").random()
            sim.add_system(Dice(), before="perception")
    """)
    plain = busy_room()
    sims = [Simulation(plain.scene, seed, [file.path]) for seed in (1, 1, 2)]
    for sim in (plain, *sims):
        sim.step(100)
    assert state(sims[0]) == state(plain)
    assert (
        sims[0].systems["dice"].last == sims[1].systems["dice"].last != sims[2].systems["dice"].last
    )


def test_events_come_in_running_order_and_a_leaver_can_still_be_read():
    heard = []

    class Ear(System):
        def __init__(self, name):
            self.name = name

        def on_spawn(self, sim, entities):
            heard.append((self.name, "spawn", entities.tolist()))

        def on_decision(self, sim, entities, choices):
            heard.append((self.name, "decision", choices.tolist()))

        def on_exit(self, sim, entities, choices):
            heard.append((self.name, "exit", sim[Body.mass][sim.rows(entities)].tolist()))

    def setup(sim):
        sim.add_system(Ear("second"), "observe", name="second")
        sim.add_system(Ear("first"), "perceive", name="first")

    agents = [{"position": [19, 5], "opinion": "east", "mass": 61}]
    Simulation.load(two_door_room(agents=agents), mods=[setup]).run()
    assert heard == [
        ("first", "spawn", [1]),
        ("second", "spawn", [1]),
        ("first", "decision", [1]),
        ("second", "decision", [1]),
        ("first", "exit", [61]),
        ("second", "exit", [61]),
    ]


def test_all_of_a_mods_state_rewinds_and_esper_loops_keep_their_order(mod):
    file = mod("""
        @dataclasses.dataclass
        class Luck:
            total: float = 0.0

        rolls = []

        class Gamble(System):
            won = Column(0.0)

            def __init__(self, sim):
                self.dice, self.pot = sim.random("gamble"), {"total": 0.0}

            def process(self, sim):
                order = []
                for entity, (luck, velocity) in esper.get_components(Luck, Velocity):
                    luck.total += self.dice.random()
                    velocity.x += 0.001 * luck.total + 1e-6 * (len(rolls) + self.pot["total"])
                    order.append(entity)
                assert order == sorted(order)
                rolls.append(len(order))
                self.pot["total"] += sim[self.won].sum() + sim.resources.get("bank", 0)
                sim[self.won] += 0.01
                sim.resources["bank"] = sim.tick
                for _ in range(3):
                    esper.add_component(sim.spawn(self.dice.uniform(2, 8, 2)), Luck())
                sim.remove(self.dice.choice(sim.entities, 3))

        def setup(sim):
            sim.add_system(Gamble(sim))
    """)
    sim, other = file.load(), file.load(seed=2)
    sim.step(60)
    snapshot = sim.snapshot()
    sim.step(40)
    future = state(sim)
    other.step(7)  # it has the module to itself
    sim.restore(snapshot)
    sim.step(40)
    assert state(sim) == future


def test_a_key_is_a_logged_action_and_the_system_that_it_adds_rewinds(mod):
    file = mod("""
        class Gust(System):
            def process(self, sim):
                sim.force("gust")[:] += 50

        def gust(sim, cursor):
            sim.spawn(cursor)
            sim.add_system(Gust())

        def setup(sim):
            sim.bind_key("X", gust, "let the wind in")
    """)
    sim = file.load()
    snapshot, futures = sim.snapshot(), []
    for _ in range(2):
        sim.act("press", key="x", cursor=[3, 3])
        sim.step(5)
        futures.append(state(sim))
        assert sim.count == 7 and sim.systems.slot("gust").mod is sim.mods[0]
        assert [action.name for action in sim.actions] == ["press"]
        sim.restore(snapshot)
        assert "gust" not in sim.systems
    assert futures[0] == futures[1]


def test_a_mod_may_move_agents_about_the_floor_and_across_its_seams(mod):
    file = mod("""
        class Belt(System):
            def process(self, sim):
                sim[Position][0, 0] += 3

        def setup(sim):
            sim.add_system(Belt(), phase="perceive")
    """)
    agents = [{"position": [1, 5]}, {"position": [6.2, 5]}]
    sim = file.load({"floor": {"walkable": [0, 0, 10, 10], "wrap": "x"}, "agents": agents})
    sim.step(5)
    assert sim[Position][0, 0] == pytest.approx(6, abs=0.05)
    assert sim.forces["contact"][0, 0] < -100 and sim[Velocity][1, 0] > 0  # it has met the other


def test_two_mods_each_get_the_helpers_in_their_own_folder(tmp_path):
    files = []
    for name in "ab":
        (tmp_path / name / "parts").mkdir(parents=True)
        (tmp_path / name / "parts" / "__init__.py").write_text("from .word import WORD")
        (tmp_path / name / "parts" / "word.py").write_text(f"WORD = '{name}'")
        text = "from parts import WORD\ndef setup(sim): sim.resources[WORD] = 1"
        files.append(ModFile(tmp_path / name / f"{name}.py", text).path)
    assert Simulation.load({}, mods=files).resources == {"a": 1, "b": 1}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A package on the path, as pip would leave it."""
    (info := tmp_path / "weather-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: weather\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[groupforce.mods]\nhail = weather.hail\n")
    (package := tmp_path / "weather").mkdir()
    (package / "__init__.py").write_text("")
    ModFile(
        package / "hail.py",
        """
        from weather.sizes import SIZE

        class Hail(System):
            def process(self, sim):
                sim.force("hail")[:] += SIZE

        def setup(sim):
            sim.add_system(Hail())
        """,
    )
    monkeypatch.syspath_prepend(tmp_path)
    installed_mods.cache_clear()
    yield ModFile(package / "sizes.py", "SIZE = 3")
    installed_mods.cache_clear()
    for name in ("weather", "weather.hail", "weather.sizes"):
        sys.modules.pop(name, None)


def test_an_installed_package_loads_by_name_when_asked_for_and_reloads(installed):
    assert "hail" not in Simulation.load(SIX).systems
    sim = Simulation.load(SIX | {"mods": ["hail"]})
    watcher = ModWatcher(sim)
    sim.step()
    assert (sim.forces["hail"] == 3).all()
    installed.edit("= 3", "= three")
    with pytest.raises(ModError, match=r"mod 'hail' \(.*sizes.py, line 2\): NameError"):
        watcher.poll()
    installed.edit("three", "4")
    assert watcher.poll() == ["hail"]
    for each in (sim, Simulation.load(SIX, mods=["hail"])):
        each.step()
        assert (each.forces["hail"] == 4).all()


def test_an_installed_package_that_cannot_be_imported_names_its_line(installed):
    installed.edit("= 3", "= 1 / 0")
    with pytest.raises(ModError, match=r"mod 'hail' \(.*sizes.py, line 2\): ZeroDivision"):
        Simulation.load(SIX, mods=["hail"])


def test_a_scene_cannot_run_a_file(mod, tmp_path, monkeypatch):
    file = mod("open(__file__ + '.ran', 'w').close()\ndef setup(sim): sim[Body.mass] = 5")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    for name in ("mine", "mine.py", str(file.path), "../mine", "os"):
        with pytest.raises(InputError, match="is bundled or installed"):
            Simulation.load(SIX | {"mods": [name]})
    assert not list(tmp_path.glob("*.ran"))
    assert (by_entity(file.load(SIX | {"mods": ["mine"]}), Body.mass) == 5).all()
