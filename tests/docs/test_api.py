"""docs/api.md is the record of the public names: the code must match it, both ways."""

import inspect
import re
from pathlib import Path

import pytest

import engine
from engine.core.population import Departure
from engine.ecs.components import CORE_COMPONENTS
from engine.study.animation import Animation
from engine.study.compare.comparing import Agreement
from engine.study.fit.result import Fit, Target
from engine.window.camera import Camera

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
ENTRIES = [
    entry
    for first_cell in re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE)
    for entry in re.findall(r"`(.+?)`", first_cell)
]
NAMES = {entry.partition("(")[0].replace("Simulation.", "sim.") for entry in ENTRIES}

# Without an underscore because the engine's own parts share them, but not public.
INTERNAL = {
    "sim": "actions canvas declared_metrics first_scene first_settings keys layers "
    "mods registry render spawn_from state steering strangers",
    "System": "priority",
    # What today's walking and group systems hand to each other.
    "Drive": "route wish flow held_up",
    "Group": "grip to_centre",
}


@pytest.fixture(scope="module")
def owners():
    sim = engine.Simulation.load({})
    canvas = engine.Canvas(Camera((8, 8)))
    source = engine.open_trajectories(Path(__file__).parents[1] / "engine/study/format_1.sqlite")
    return {name: getattr(sim, name) for name in ("scene", "floor", "stage", "ties", "forces")} | {
        "sim": sim,
        "snapshot": sim.snapshot(),
        "pairs": sim.neighbours(1),
        "departure": Departure,
        "error": engine.ModError("mod", "file", 1, "problem"),
        "source": source,
        "frame": source.frame_at(0),
        "painter": engine.Painter(sim, (8, 8)),
        "animation": Animation(b"", 1),
        "agreement": Agreement,
        "found": Fit({}, {}, [], {"left": Target(1, 1)}, {"left": 1}, {"left": 1}, 0, []),
        "canvas": canvas,
        "camera": canvas.camera,
    }


def written(function, documented):
    """A signature as the page has it: no `self`, no types, and `...` for a default left unsaid."""
    parameters = [
        parameter.replace(
            annotation=parameter.empty,
            default=... if f"{name}=..." in documented else parameter.default,
        )
        for name, parameter in inspect.signature(function).parameters.items()
        if name != "self"
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


@pytest.mark.parametrize("entry", ENTRIES)
def test_a_documented_name_exists_with_its_signature(owners, entry):
    name, bracket, rest = entry.partition("(")
    first, *others = name.split(".")
    thing = owners[first] if first in owners else getattr(engine, first)
    for attribute in others:
        thing = getattr(thing, attribute)
    if bracket:
        assert written(thing, rest) == bracket + rest
    else:
        assert not inspect.isroutine(thing), "give its signature"


def test_every_exported_name_is_documented():
    assert set(engine._HOME_OF) - {name.partition(".")[0] for name in NAMES} == set()


@pytest.mark.parametrize(
    "owner", ["sim", "System", "Layer", *(kind.__name__ for kind in CORE_COMPONENTS)]
)
def test_every_attribute_is_documented_or_declared_internal(owners, owner):
    thing = owners[owner] if owner in owners else getattr(engine, owner)
    inherited = dir(engine.Component) if thing is not owners["sim"] else ()
    found = {name for name in dir(thing) if not name.startswith("_") and name not in inherited}
    missing = {name for name in found if f"{owner}.{name}" not in NAMES}
    assert missing == set(INTERNAL.get(owner, "").split())


def test_the_example_mods_import_only_public_names():
    for file in (Path(engine.__file__).parents[1] / "assets" / "mods").glob("*.py"):
        text = file.read_text(encoding="utf-8")
        assert not re.search(r"(from|import) (engine\.(?!toolkit )|systems)", text)
        used = set(re.findall(r"\b(?:sim|canvas)\.\w+", text))
        assert used <= NAMES, file.name
