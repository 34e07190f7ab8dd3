"""Everything that `setup` functions install, as opposed to the state that then evolves."""

from typing import Any, Self

from engine.core.state import State


class Installation:
    """A state's systems, layers, keys, agent keys, columns and components at one moment."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.slots, self.retired = state.systems.slots, dict(state.systems.retired)
        self.tables = [dict(table) for table in self._live_tables()]
        self.columns, self.kinds = dict(state.store.columns), dict(state.world.kinds)

    def reinstall(self) -> None:
        """Install exactly these. A snapshot must be restored next, to fill the columns."""
        state = self.state
        state.systems.reset(self.slots, self.retired)
        for table, saved in zip(self._live_tables(), self.tables, strict=True):
            table.clear()
            table.update(saved)
        state.store.keep_only(self.columns | {c.name: c for c in state.forces.columns.values()})
        state.world.keep_kinds(self.kinds)

    def add_extras(self, set_up: Self) -> None:
        """Install what this has beyond what the mods had `set_up`, such as the window's layers."""
        for table, saved, own in zip(self._live_tables(), self.tables, set_up.tables, strict=True):
            table.update({k: v for k, v in saved.items() if k not in own or own[k] is not v})
        for name, column in self.columns.items():  # the next save may want it back
            if name not in self.state.store.columns:
                self.state.store.add(column)

    def _live_tables(self) -> list[dict[str, Any]]:
        state = self.state
        return [state.layers, state.keys, state.agent_keys.targets, state.world.event_handlers()]
