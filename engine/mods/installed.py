"""Everything that `setup` functions install, as opposed to the state that then evolves."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from engine.ecs.columns import Column, Component
from engine.ecs.schedule import Slot

if TYPE_CHECKING:
    from engine.simulation import Simulation

_OF_REGISTRY = ("mods", "changes", "version", "settled")  # replaced when they change


@dataclass(frozen=True, eq=False)
class Fittings:
    slots: list[Slot]
    retired: dict[str, Slot]
    tables: list[dict[str, Any]]
    columns: dict[str, Column]
    kinds: dict[str, type[Component]]
    registry: dict[str, Any]

    @classmethod
    def of(cls, sim: "Simulation") -> Self:
        return cls(
            sim.systems.slots,
            dict(sim.systems.retired),
            [dict(table) for table in _tables(sim)],
            dict(sim._store.columns),
            dict(sim._population.world.kinds),
            {name: value for name, value in vars(sim._registry).items() if name in _OF_REGISTRY},
        )

    def put_into(self, sim: "Simulation") -> None:
        """Install exactly these. A snapshot must be restored next, to fill the columns."""
        sim.systems.reset(self.slots, self.retired)
        for table, saved in zip(_tables(sim), self.tables, strict=True):
            table.clear()
            table.update(saved)
        store, forces = sim._store, {column.name: column for column in sim.forces._columns.values()}
        store.columns = self.columns | forces
        store.arrays = {name: store.arrays[name] for name in store.columns if name in store.arrays}
        store.views.clear()
        sim._population.world.keep_kinds(self.kinds)
        vars(sim._registry).update(self.registry)

    def pass_on(self, sim: "Simulation") -> None:
        """Add what no setup installed, such as the window's layers, to a new set of fittings."""
        settled = self.registry["settled"]
        for table, saved, set_up in zip(_tables(sim), self.tables, settled.tables, strict=True):
            table.update({k: v for k, v in saved.items() if k not in set_up or set_up[k] is not v})
        for name, column in self.columns.items():  # the next save may want it back
            if name not in sim._store.columns:
                sim._store.add(column)


def _tables(sim: "Simulation") -> list[dict[str, Any]]:
    population = sim._population
    handlers = population.world.event_handlers()
    return [sim.layers, sim.keys, population.keys.targets, handlers]
