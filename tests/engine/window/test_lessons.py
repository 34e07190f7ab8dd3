"""Cards with controls and equations, the plot, the summary, and getting out of things."""

import math
import subprocess

import numpy as np
import pygame
import pytest

from engine import Body, Painter, Position, Simulation
from engine.base.colours import THEME
from engine.formats.trajectories import open_recording
from engine.session.inspecting import cited_equations, readings
from engine.study import played
from engine.window.brush import Brush
from engine.window.text import rendered
from engine.window.typesetting import setting
from tests.building import two_door_room
from tests.engine.window.player import Player


def from_the_menu(name):
    player = Player()
    player.app.open_files([name], wait=True)
    player.settle()
    return player


def test_a_lesson_waits_and_its_slider_restarts_it_when_let_go():
    player = from_the_menu("three_agents")
    player.play(0.3)
    assert player.sim.tick == 0
    player.click("start")
    player.play(2.5)
    knob, last = player.find("control Self weight of 3"), player.session.series.samples[-1]
    player.post(pygame.MOUSEBUTTONDOWN, pos=knob.center, button=1)
    player.point(knob.midright)
    player.settle()
    assert player.sim.tick == 250
    player.post(pygame.MOUSEBUTTONUP, pos=knob.midright, button=1)
    player.settle()
    assert (player.sim.tick, player.sim.scene.data["agents"][2]["self_weight"]) == (0, 10)
    assert player.session.series.ghost[-1] is last and not player.screen.editor.unsaved


def test_a_slider_for_a_whole_number_gives_one(room):
    keys = {"people": "crowds.0.count", "room": "places.bar.capacity", "pace": "defaults.speed"}
    controls = [{"label": label, "key": key, "range": [1, 9]} for label, key in keys.items()]
    bar = {"name": "bar", "area": [1, 1, 3, 3], "capacity": 2}
    player = Player(room | {"card": {"controls": controls}, "places": [bar]})
    for label in keys:
        player.slide(f"control {label}", 0.42)
    spec = player.sim.scene.spec
    assert (spec.crowds[0].count, spec.places[0].capacity) == (4, 4)
    assert spec.defaults["speed"] == pytest.approx(4.36, abs=0.1)  # a pixel of the slider


def test_the_plot_gives_the_value_under_the_pointer_and_that_of_the_last_run():
    walker = {"position": [0, 0], "speed": 2, "tau": 2}
    scene = {"choices": [{"name": "east", "direction": [1, 0]}], "agents": [walker]}
    player = Player(scene)
    player.play(4)
    player.press("r", "n")
    player.type("agent speed", "1")
    player.press("escape")
    player.play(4)
    plot = player.screen.sidebar.plot
    player.point((plot.area.x + 36 + round(0.2 * (plot.area.width - 48)), plot.area.centery))
    player.settle()
    [reading] = plot.readings
    rise = 1 - math.exp(-2 / 2)
    assert [float(reading.value), float(reading.before)] == pytest.approx(
        [rise, 2 * rise], rel=0.02
    )


def test_every_equation_is_typeset_and_its_readings_satisfy_it():
    player = Player("self_repulsion")
    player.play(1)
    player.drag(player.agent("2"))
    assert player.screen.sidebar.tab == "Scene" and "equation 12" in player.app.ui.shown
    values, partner = readings(player.sim, 1)
    v = {name: value for name, (value, _) in values.items()}
    assert partner == player.sim.entity("1")
    assert v["share"] == pytest.approx(v["weight"] / (v["weight"] + v["self_weight"]))
    assert (v["A"], v["B"]) == pytest.approx((100 * v["share"], 0.001 + 10 * v["share"]))
    assert v["push"] == pytest.approx(v["A"] / v["B"] * v["gap"] * math.exp(v["gap"] / v["B"]))
    cancelled = (1 - math.exp(-v["beta"])) * v["force driving_force"]
    assert v["force self_repulsion"] == pytest.approx(cancelled)
    equations = cited_equations("Eq. " + ", ".join(map(str, range(20))) + "; Fig. 2")
    assert len(equations) == 13
    for equation in equations.values():
        assert all(setting(line, 6).result().any() for line in equation.lines)
        for symbol, _, reading in equation.symbols:
            assert setting(symbol, 6).result().any()
            assert reading in (*v, "") or reading in ("force external_field", "force fluctuation")


@pytest.fixture
def finished():
    """The second of two walkers was added by the player."""
    player = Player(two_door_room(agents=[{"position": [2, 5], "opinion": "west"}]))
    player.play(0.3)
    player.session.act("spawn", position=[18, 5], opinion="east")
    player.play(3)
    assert player.screen.summary.shown
    return player


def test_the_summary_runs_ten_seeds(finished):
    finished.click("seeds")
    output = finished.screen.summary.outputs["seeds"]
    output.process.wait()
    finished.settle()
    assert len(output.file.read_text().splitlines()) == 11
    assert output.means["exits.west"] == [1, 1, 1]


@pytest.mark.parametrize("kind", ["report", "film"])
def test_the_report_and_the_film_are_of_the_run_as_it_was_played(finished, kind, monkeypatch):
    def in_this_process(words, **_):
        played.make(words[-2], played.Path(words[-1]))
        return type("Done", (), {"poll": lambda: 0, "returncode": 0})

    with monkeypatch.context() as patch:
        patch.setattr(
            "engine.session.outputs.subprocess",
            type("Own", (), {"Popen": in_this_process, "DEVNULL": subprocess.DEVNULL}),
        )
        finished.click(kind)
    finished.settle()
    made = finished.screen.summary.outputs[kind].file
    assert made.stem == kind and made.stat().st_size > 2000 and str(made) in finished.said
    if kind == "report":
        with open_recording(made.parent) as run:
            assert run.departures() == finished.sim.departures


def test_a_stall_is_told_once_and_again_in_the_summary():
    player = Player(two_door_room(agents=[{"position": [9, 5], "speed": 0}], duration=50, dt=0.02))
    player.session.speed, told = 32.0, []
    player.app.say = told.append
    player.play(2)
    assert told == [
        "The run has stalled with 1 inside near (9.0, 5.0): they cannot walk; give them a speed."
    ]
    assert "they cannot walk" in player.screen.summary._warnings[0]


def test_escape_cancels_the_innermost_thing(player):
    def held(start, end):
        player.post(pygame.MOUSEBUTTONDOWN, pos=start, button=1)
        player.point(end)
        player.settle()
        yield
        player.press("escape")
        player.post(pygame.MOUSEBUTTONUP, pos=end, button=1)
        player.settle()

    player.press("f11")
    for _ in held(player.agent("loner"), player.pixel((6, 2))):
        assert player.sim[Position][2] == pytest.approx((6, 2), abs=0.1)
    assert player.sim[Position][2].tolist() == [4, 8]
    slider, mass = player.find("agent mass"), player.sim[Body.mass][2]
    for _ in held(slider.center, slider.midright):
        assert player.sim[Body.mass][2] == 150
    assert player.sim[Body.mass][2] == mass
    player.press("escape", "e")
    assert player.session.view.selected is None
    player.click("tool Wall")
    list(held(player.pixel((2, 2)), player.pixel((5, 2))))
    assert not len(player.sim.floor.thin_walls) and player.screen.editing
    player.press("escape")
    assert not player.screen.editing and player.app.surface.size != (1280, 720)
    player.press("escape")
    assert player.app.running and player.app.surface.size == (1280, 720)
    player.press("escape")
    assert not player.app.running


def test_keys_go_by_their_place_on_a_layout_with_no_latin_letters(player):
    def press(letter, place, mod=0):
        player.post(pygame.KEYDOWN, key=ord(letter), scancode=place, unicode=letter, mod=mod)
        player.settle()

    press("п", pygame.KSCAN_G)
    assert player.sim.count == 15
    press("к", pygame.KSCAN_R, pygame.KMOD_LSHIFT)
    assert (player.sim.count, player.sim.seed) == (11, 2)
    press("у", pygame.KSCAN_E)
    assert player.screen.editing
    press("f", pygame.KSCAN_E)  # Colemak: a Latin letter keeps its own meaning
    assert player.screen.editing


@pytest.mark.parametrize(
    "pair", [("出口", "入门"), ("مخرج", "شمال"), ("יציאה", "כניסה"), ("출구", "입문")]
)
def test_names_in_other_scripts_are_not_boxes(pair):
    first, second = (pygame.surfarray.array_alpha(rendered(f"1 {n}", 24, "#ffffff")) for n in pair)
    assert first.shape != second.shape or (first != second).mean() > 0.1


def test_no_message_or_legend_lies_over_a_label_or_a_control(monkeypatch):
    exits = [
        {"name": f"exit {x}{y}", "exit": [x, y, x + 1, y + 0.5]} for x in (0, 6) for y in (0, 12.5)
    ]
    player = Player(
        {
            "floor": {"walkable": [0, 0, 20, 13]},
            "choices": exits,
            "crowds": [{"count": 8, "group_size": 2}],
        }
    )
    canvas, labels = player.screen.viewport.painter.canvas, {}
    write = canvas.text

    def noting(place, text, *more, **looks):
        box = pygame.Rect(0, 0, canvas.text_width(text) * canvas.camera.zoom, 14)
        labels[text] = box.move_to(center=canvas.camera.to_screen(place)[0].tolist())
        write(place, text, *more, **looks)

    monkeypatch.setattr(canvas, "text", noting)
    player.press(*"2456789")
    assert len(labels) == 4
    labels.clear()
    player.app.say("A message that is long enough to reach from the corner over both upper exits")
    player.frames(2)
    assert len(labels) >= 2 and len(canvas.covered) > 8
    assert [text for text, box in labels.items() if box.collidelist(canvas.covered) >= 0] == []
    for show in (lambda: None, player.app.open_menu):
        show()
        player.frames()
        [message] = (player.app.ui.brush.rect(toast.box) for toast in player.app.messages)
        assert message.collidelist([widget.area for widget in player.app.ui.shown.values()]) < 0


def test_density_shows_between_the_bodies_of_a_packed_crowd():
    lattice = (np.mgrid[0:10, 0:10].reshape(2, -1).T * 0.42).tolist()
    sim = Simulation.load({"agents": [{"position": place} for place in lattice]})
    painter = Painter(sim)
    painter.view.overlays["density"] = True
    (x0, y1), (x1, y0) = painter.camera.to_screen([1.3, 1.3, 2.5, 2.5]).astype(int)
    red, _, blue = painter.pixels(sim)[y0:y1, x0:x1].astype(int).T
    assert (red > blue + 40).mean() > 0.75


@pytest.mark.parametrize(
    ("control", "words"),
    [
        ({"key": "systems.perception.radus"}, "did you mean 'radius'"),
        ({"key": "agents.mother.sped"}, "did you mean 'speed'"),
        ({"options": {"few": {"crowds.guests.count": 2}}}, "has no item 'guests'"),
    ],
)
def test_a_control_that_leads_nowhere_is_named_and_left_out(room, control, words, capsys):
    player = Player(room | {"card": {"controls": [control | {"label": "Dead"}]}})
    assert words in capsys.readouterr().err
    assert not [key for key in player.app.ui.shown if key.startswith("control")]


def test_the_plot_names_every_line_in_full_and_gives_each_its_own_colour(monkeypatch):
    player, written = Player("school"), []
    player.play(0.4)
    player.press("r")  # the last run's values need room too
    monkeypatch.setattr(Brush, "image", lambda _, place, image, anchor="": written.append(image))
    player.frames(2, 0)
    names, colours, *_ = zip(*player.screen.sidebar.plot.readings, strict=True)
    shown = {pygame.image.tobytes(image, "RGBA") for image in written}
    assert len(set(colours)) == 8
    assert all(pygame.image.tobytes(rendered(n, 11, THEME.muted), "RGBA") in shown for n in names)
