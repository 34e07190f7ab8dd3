"""What a player can do to a running scene. Each action is plain data, so a run can be repeated."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from engine.base.errors import InputError, suggest
from engine.base.mod_errors import blamed_on
from engine.core.agent_keys import normalised
from engine.core.placement import onto_floor
from engine.core.stage import build_stage, open_at_first
from engine.ecs.components import Choice, Drive, Opinion, Position
from engine.scene.rechoosing import with_choices

if TYPE_CHECKING:
    from engine.simulation import Simulation


class Action(NamedTuple):
    """`sim.act(name, **details)`, done just before that tick."""

    tick: int
    name: str
    details: dict[str, Any]


def steer(sim: "Simulation", entity: int, direction: list[float] | None) -> None:
    """Walk an agent in that direction, or stand at [0, 0]. None gives it its will back."""
    if direction is None:
        sim.steering.pop(entity, None)
    else:
        x, y = np.divide(direction, np.linalg.norm(direction) or 1.0).tolist()
        sim.steering[entity] = (x, y)


def set_open(sim: "Simulation", choice: str, open: bool) -> None:
    """Open or close a choice."""
    if choice not in sim.choices:
        raise InputError(f"there is no choice '{choice}'; {suggest(choice, sim.choices)}")
    sim.open[sim.choices.index(choice)] = open


def press(sim: "Simulation", key: str, cursor: list[float]) -> None:
    """Press a key that a mod has bound."""
    if key not in sim.keys:
        raise InputError(f"no mod has bound the key '{key}'; {suggest(key, sim.keys)}")
    action, _, mod = sim.keys[key]
    with blamed_on(*((mod.name, mod.file) if mod else (key, action.__code__.co_filename))):
        action(sim, (cursor[0], cursor[1]))


def restage(sim: "Simulation", floor: dict[str, Any], choices: list[dict[str, Any]]) -> None:
    """Swap in another [floor] and [[choices]]. A choice keeps its followers by its name."""
    data = with_choices(sim.scene.data, choices) | {"floor": floor}
    scene = sim.scene.changed({k: v for k, v in data.items() if v is not sim.scene.data.get(k)})
    scene.refuse(scene.problems)
    stage, problems = build_stage(scene.spec)
    scene.refuse(problems)
    old, store = sim.stage, sim._population.store
    places = [old.names.index(name) if name in old.names else -1 for name in stage.names]
    sim.open = np.array(
        [
            sim.open[place] if place >= 0 and old.choices[place].open == choice.open
            else open_at_first(choice)
            for place, choice in zip(places, stage.choices, strict=True)
        ],
        bool,
    )  # fmt: skip
    sim.scene, sim.stage, sim._population.keys.choices = scene, stage, stage.names
    if stage.names != old.names:
        store.rearrange_choices(places)
        for column in (Opinion.shares, Opinion.prejudice):  # a new choice gets an even share
            store[column][:, np.equal(places, -1)] = 1 / max(len(old.choices), 1)
            store[column][:] = normalised(store[column])
        new_places = [places.index(q) if q in places else -1 for q in range(len(old.choices))]
        store[Choice][:] = np.array([*new_places, -1])[store[Choice]]
        store[Drive.direction][store[Choice] < 0] = 0
    store[Position][:] = onto_floor(stage.floor, store[Position])
    sim._close.forget()


def _method(name: str) -> Callable[..., Any]:
    return lambda sim, **details: getattr(sim, name)(**details)


ACTIONS: dict[str, Callable[..., Any]] = {
    name: _method(name)
    for name in ("spawn", "spawn_crowd", "remove", "edit", "tie", "untie", "set")
} | {"steer": steer, "set_open": set_open, "press": press, "restage": restage}
