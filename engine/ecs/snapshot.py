"""A copy of everything that the future depends on."""

import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from engine.arrays import Array
from engine.ecs.world import SavedWorld

if TYPE_CHECKING:
    from engine.simulation import Simulation

_SHARED = ("tick", "scene", "stage")  # replaced when they change, never altered
_LISTED = ("actions", "open", "steering")  # a shallow copy is enough
_OF_POPULATION = ("names", "departures", "spawned")


@dataclass(frozen=True)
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
    _systems: dict[str, dict[str, Any]]
    _resources: dict[str, Any]


def take_snapshot(sim: "Simulation") -> Snapshot:
    sim._runner.settle()
    population, shared = sim._population, _shared(sim)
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
        population.world.save(shared),
        {name: stream.bit_generator.state for name, stream in sim._streams.items()},
        {name: _copied(_state_of(system), shared) for name, system in sim.systems.items()},
        _copied(sim.resources, shared),
    )


def restore_snapshot(sim: "Simulation", snapshot: Snapshot) -> None:
    population, shared = sim._population, _shared(sim)
    for name, value in snapshot._own.items():
        setattr(sim, name, value if name in _SHARED else copy.copy(value))
    for name, value in snapshot._population.items():
        setattr(population, name, copy.copy(value))
    population.waiting, population.unannounced, sim._runner.done = [], [], None
    population.keys.choices = sim.choices
    population.store.restore(snapshot._columns, len(sim.choices))
    population.world.restore(snapshot._world, shared)
    sim.ties.restore(snapshot._links[0])
    sim.strangers.restore(snapshot._links[1])
    sim._close.forget()
    for name in sim._streams.keys() | snapshot._streams.keys():
        # In place, since a mod may hold on to its generator.
        state = snapshot._streams.get(name) or sim._new_stream(name).bit_generator.state
        sim.random(name).bit_generator.state = state
    for slot in sim.systems.slots:
        slot.stopped = False
        if slot.name in snapshot._systems:
            for name in _state_of(slot.system):
                delattr(slot.system, name)
            vars(slot.system).update(_copied(snapshot._systems[slot.name], shared))
    sim.resources.clear()
    sim.resources.update(_copied(snapshot._resources, shared))


def _state_of(system: Any) -> dict[str, Any]:
    unsaved = getattr(system, "transient", ())
    return {name: value for name, value in vars(system).items() if name not in unsaved}


def _shared(sim: "Simulation") -> dict[int, Any]:
    """A deepcopy memo: state may refer to these, and they must not be copied with it."""
    things = [sim, sim.scene, sim.stage, sim.floor, sim._population.store, sim.resources]
    things += [*sim.systems.values(), *sim.layers.values(), *sim._streams.values()]
    return {id(thing): thing for thing in things}


def _copied(state: dict[str, Any], shared: dict[int, Any]) -> dict[str, Any]:
    copies = {}
    for name, value in state.items():
        try:
            copies[name] = copy.deepcopy(value, shared)
        except TypeError:  # an open file, say, which cannot go back in time
            copies[name] = value
    return copies
