"""A copy of everything that the future depends on."""

import copy
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from engine.base.arrays import Array
from engine.ecs.copying import State, copied_state, holders, put_state, state_of, uncopied
from engine.ecs.world import SavedWorld

if TYPE_CHECKING:
    from engine.core.registry import Change
    from engine.ecs.schedule import Slot
    from engine.mods.versions import Version
    from engine.simulation import Simulation

_SHARED = ("tick", "scene", "stage")  # replaced when they change, never altered
_LISTED = ("actions", "open", "steering")  # a shallow copy is enough
_OF_POPULATION = ("names", "departures", "spawned", "unannounced", "unclaimed")


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """A simulation between two ticks. Going on from it gives the same future, bit for bit."""

    tick: int
    time: float
    nbytes: int  # of its arrays
    _own: dict[str, Any]
    _population: dict[str, Any]
    _columns: dict[str, Array]
    _links: tuple[dict[str, Array], ...]
    _world: SavedWorld
    _streams: dict[str, Any]
    _states: dict[Hashable, State]
    _resources: State
    _done: frozenset[str] | None  # of a tick that failed
    _unheard: tuple[Any, ...]
    _slots: list["Slot"]
    _changes: list["Change"]
    _version: "Version | None"  # of the mods' code


def take_snapshot(sim: "Simulation") -> Snapshot:
    sim._runner.settle()
    population, memo = sim._population, uncopied(sim)
    columns, links = population.store.save(), (sim.ties.save(), sim.strangers.save())
    return Snapshot(
        sim.tick,
        sim.time,
        sum(array.nbytes for arrays in (columns, *links) for array in arrays.values()),
        {name: getattr(sim, name) for name in _SHARED}
        | {name: copy.copy(getattr(sim, name)) for name in _LISTED},
        {name: copy.copy(getattr(population, name)) for name in _OF_POPULATION},
        columns,
        links,
        population.world.save(memo),
        sim._streams.save(),
        {key: copied_state(state_of(holder), memo) for key, holder in holders(sim).items()},
        copied_state(sim.resources, memo),
        sim._runner.done,
        sim._runner.unheard,
        sim.systems.slots,
        list(sim._registry.changes),
        sim._registry.version,
    )


def restore_snapshot(sim: "Simulation", snapshot: Snapshot) -> None:
    """Go back to a snapshot of the mods' present version."""
    population = sim._population
    for name, value in snapshot._own.items():
        setattr(sim, name, value if name in _SHARED else copy.copy(value))
    for name, value in snapshot._population.items():
        setattr(population, name, copy.copy(value))
    population.forget_waiting()
    sim._runner.done, sim._runner.unheard = snapshot._done, snapshot._unheard
    sim._registry.rewind_changes(snapshot._changes)
    sim._streams.restore(snapshot._streams)
    memo = uncopied(sim)
    population.keys.choices = sim.choices
    population.store.restore(snapshot._columns, len(sim.choices))
    population.world.restore(snapshot._world, memo)
    sim.ties.restore(snapshot._links[0])
    sim.strangers.restore(snapshot._links[1])
    sim._close.forget()
    for slot in sim.systems.slots:
        slot.stopped = False
    for key, holder in holders(sim).items():
        if key in snapshot._states:
            put_state(holder, copied_state(snapshot._states[key], memo))
    sim.resources.clear()
    sim.resources.update(copied_state(snapshot._resources, memo))
