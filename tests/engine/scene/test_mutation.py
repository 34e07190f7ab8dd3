"""Valid files, damaged at random: each gives a scene that runs, or an InputError."""

import copy
import io
import random
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from engine import Position, Simulation
from engine.base.errors import InputError, ModError
from engine.core.warnings import scene_warnings
from engine.scene.scene import Scene
from tests.engine.formats.sample_files import drawing, outline, sample, saved

WORDS = [
    *("", "0", "-1", "1e308", "1e-320", "nan", "inf", "9" * 30, "1,5", "1.000", "0.0001", "1e7"),
    *(
        '"',
        "'",
        "(",
        ")",
        "[",
        "]",
        "{}",
        "[]",
        "/",
        "&",
        "=",
        "|",
        ";",
        "\n",
        "\0",
        "#",
        "true",
        "é",
    ),
]
VALUES = [
    *(0, -1, 1e-300, 1e-7, 1e8, 1e300, 10**30, 10**400, float("nan"), float("inf"), 2.5, True),
    *(
        "",
        "x",
        "any",
        "a.wkt",
        "a\0.wkt",
        "POINT (1 1)",
        "POLYGON EMPTY",
        [],
        {},
        [[]],
        [{}],
        [1, 2],
    ),
    *([0, 0, 1e-9, 1e-9], [-1e8, -1e8, 1e8, 1e8], [0, 0, 1e6, 0.5], ["a", "b"], {"x": 1}),
    *({"uniform": [0, 1e9]}, {"normal": [0, 0]}, {"one_of": []}, {"lognormal": [1e-9, 1e9]}),
]
EVERY_KEY = tomllib.loads((Path(__file__).parent / "format_1.toml").read_text(encoding="utf-8"))
EVERY_KEY.pop("tables")
# So that a damaged plan that is merely large takes no long time to solve.
LARGEST_RUN = 2000  # m²


def dxf_text():
    document, text = drawing(), io.StringIO()
    space = document.modelspace()
    document.blocks.new("pillar").add_circle((0, 0), 0.5)
    space.add_blockref("pillar", (6, 3), {"layer": "obstacles"})
    space.add_line((9, 0), (9, 2), {"layer": "obstacles"})
    outline(space, "distributions", 2, 1, 4, 5)
    space.add_text("number=3").set_placement((3, 3))
    document.write(text)
    sections = re.findall(
        r"  0\nSECTION\n  2\n(?:BLOCKS|ENTITIES)\n.*?ENDSEC\n", text.getvalue(), re.S
    )
    return "".join(sections) + "  0\nEOF\n"


def damaged_text(text, dice):
    pieces = re.findall(r"-?[\d.]+|\w+|\W", text)
    numbers = [k for k, piece in enumerate(pieces) if piece[-1].isdigit()]
    for _ in range(dice.choice([1, 1, 2, 4])):
        at, other = dice.randrange(len(pieces)), dice.randrange(len(pieces))
        kind = dice.random()
        if kind < 0.5:
            pieces[dice.choice(numbers)] = dice.choice([*WORDS[:12], *"123456"])
        elif kind < 0.75:
            pieces[at] = dice.choice(WORDS)
        elif kind < 0.95:
            pieces[at] = "".join(pieces[other : other + dice.randrange(30)])
        else:
            pieces[at:] = [""] * (len(pieces) - at)
    return "".join(pieces)


def places_in(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places_in(value)


def damaged_data(dice):
    data = copy.deepcopy(EVERY_KEY)
    for _ in range(dice.choice([1, 1, 2])):
        holder, key = dice.choice(list(places_in(data)))
        if dice.random() < 0.15:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(dice.choice(VALUES))
    return data


def runs(load):
    """Whether it ran. Any error but an InputError fails the test."""
    try:
        scene = load()
        walkable = scene.spec.floor.walkable
        if walkable is not None and LARGEST_RUN < walkable.envelope.area < 1e8:
            return False
        sim = Simulation(scene)
        scene.describe(scene_warnings(sim.state))
        sim.step(3)
    except InputError as error:
        assert not isinstance(error, ModError), "a built-in system crashed"
        return False
    assert np.isfinite(sim[Position]).all()
    return True


def text_outcomes(name, seeds, folder):
    text = dxf_text() if name == "plan.dxf" else sample(name)
    beside = {"people.csv": ["office.fds"], "ties.csv": ["people.csv", "office.fds"]}.get(name, [])
    others = [saved(folder, other, sample(other)) for other in beside]
    for seed in seeds:
        path = saved(folder, name, damaged_text(text, random.Random(seed)))
        print("seed", seed)
        yield runs(lambda path=path: Scene.read([path, *others]))


@pytest.mark.parametrize(
    "name",
    ["room.toml", "hall.csv", "people.csv", "ties.csv", "office.fds", "room.wkt", "plan.dxf"],
)
def test_a_damaged_file(name, tmp_path):
    assert set(text_outcomes(name, range(60), tmp_path)) == {True, False}


def test_a_scene_with_a_wrong_value_anywhere():
    outcomes = set()
    for seed in range(150):
        print("seed", seed)
        outcomes.add(runs(lambda seed=seed: Scene(damaged_data(random.Random(seed)))))
    assert outcomes == {True, False}
