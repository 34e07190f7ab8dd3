"""A copy of everything that the future depends on."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from engine.base.arrays import Array
from engine.base.copying import Attributes, Memo, attributes_of, copied_attributes, put_attributes
from engine.core.state import State
from engine.ecs.schedule import Slot
from engine.ecs.world import SavedWorld

Holders = dict[Hashable, Any]  # whatever has attributes that rewind, by keys that outlive a reload


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """A simulation between two ticks. Going on from it gives the same future, bit for bit."""

    tick: int
    time: float
    own: dict[str, Any]
    population: dict[str, Any]
    columns: dict[str, Array]
    ties: dict[str, Array]
    strangers: dict[str, Array]
    world: SavedWorld
    streams: dict[str, Any]
    attributes: dict[Hashable, Attributes]
    resources: Attributes
    slots: list[Slot]
    mods: Any  # what the registry of mods has saved

    @cached_property
    def nbytes(self) -> int:
        """Of its arrays."""
        parts = self.columns, self.ties, self.strangers
        return sum(array.nbytes for part in parts for array in part.values())


def take_snapshot(state: State, holders: Holders, mods: Any) -> Snapshot:
    memo = uncopied(state)
    return Snapshot(
        state.tick,
        state.time,
        state.save(),
        state.population.save(),
        state.store.save(),
        state.ties.save(),
        state.strangers.save(),
        state.world.save(memo),
        state.streams.save(),
        {key: copied_attributes(attributes_of(holder), memo) for key, holder in holders.items()},
        copied_attributes(state.resources, memo),
        state.systems.slots,
        mods,
    )


def restore_snapshot(state: State, holders: Holders, snapshot: Snapshot) -> None:
    state.restore(snapshot.own)
    state.population.restore(snapshot.population)
    state.streams.restore(snapshot.streams)
    memo = uncopied(state)
    state.store.restore(snapshot.columns, len(state.stage.choices))
    state.world.restore(snapshot.world, memo)
    state.ties.restore(snapshot.ties)
    state.strangers.restore(snapshot.strangers)
    state.close.forget()
    for slot in state.systems.slots:
        slot.stopped = False
    for key, holder in holders.items():
        if key in snapshot.attributes:
            put_attributes(holder, copied_attributes(snapshot.attributes[key], memo))
    state.resources.clear()
    state.resources.update(copied_attributes(snapshot.resources, memo))


def uncopied(state: State) -> Memo:
    """Attributes may refer to these, and they must not be copied with them."""
    things = [state.sim, state.scene, state.stage, state.stage.floor, state.store, state.resources]
    things += [state.ties, state.strangers, state.forces, state.systems]
    things += [*state.store.columns.values(), *state.layers.values(), *state.streams.values()]
    things += [slot.system for slot in (*state.systems.slots, *state.systems.retired.values())]
    return {id(thing): thing for thing in things}
