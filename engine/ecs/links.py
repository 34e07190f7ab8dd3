"""Who is linked to whom: lasting ties, and the strangers that each agent attends to now."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Array, Floats, Ints
from engine.base.errors import InputError
from engine.base.kernel import kernel
from engine.ecs.columns import Column
from engine.ecs.components import Group
from engine.ecs.store import Store

TIES = "ties."  # what a watch puts before the name of one of their arrays


class Links:
    """Directed links. Those of row i are the entries `spans[i, 0]` to `spans[i, 1]`.

    Entry k leads to the entity `heeds[k]`, now in row `rows[k]`, which is -1 once it has left.
    Nothing has to be rebuilt when an agent leaves.
    """

    span: Column
    entries: tuple[str, ...] = ("heeds",)

    def __init__(self, store: Store) -> None:
        self.store = store
        self._span = self.span
        store.add(self._span)
        self.heeds: Ints = np.empty(0, np.int32)
        self._rows = self.heeds
        self._layout = -1

    @property
    def spans(self) -> Ints:
        return self.store[self._span]

    @property
    def rows(self) -> Ints:
        if self._layout != self.store.layout:
            self._rows, self._layout = self.store.rows(self.heeds), self.store.layout
        return self._rows

    def relinked(self) -> None:
        """Call after writing to `heeds`."""
        self._layout = -1

    def live(self) -> tuple[Ints, Ints, Ints]:
        """Each link between two present agents: its entry, its own row and the row heeded."""
        counts = self.spans[:, 1] - self.spans[:, 0]
        own = np.repeat(np.arange(len(counts)), counts)
        entry = np.arange(len(own)) + (self.spans[:, 1] - np.cumsum(counts))[own]
        present = self.rows[entry] >= 0
        return entry[present], own[present], self.rows[entry[present]]

    def pack(self, own_rows: Ints, values: dict[str, Array]) -> None:
        """Replace all entries. Entry k of each array in `values` belongs to `own_rows[k]`."""
        self._lay_out(own_rows, values, np.argsort(own_rows, kind="stable"))

    def _lay_out(self, own_rows: Ints, values: dict[str, Array], entries: Ints) -> None:
        """Take those entries of the values, which are in the order of their rows."""
        for name in self.entries:
            vars(self)[name] = values[name].take(entries).astype(vars(self)[name].dtype, copy=False)
        counts = np.bincount(own_rows, minlength=self.store.count)
        self.spans[:, 1] = np.cumsum(counts)
        self.spans[:, 0] = self.spans[:, 1] - counts
        self.relinked()

    def save(self) -> dict[str, Array]:
        return {name: vars(self)[name].copy() for name in self.entries}

    def restore(self, saved: dict[str, Array]) -> None:
        for name, values in saved.items():
            vars(self)[name] = values.copy()
        self.relinked()


class Strangers(Links):
    """Attended agents to whom there is no tie, each with its c_ij in `share`."""

    span = Column(0, width=2, dtype="i4")
    entries = ("heeds", "share")

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self.share: Floats = np.empty(0)


def _watched(name: str) -> Any:
    """An array of the ties that anybody may write to."""

    def read(ties: "Ties") -> Array:
        if not ties.store.watch:
            return ties.__dict__[name]
        ties.store.watch.note(TIES + name, view := ties.__dict__[name][:])
        return view

    def write(ties: "Ties", values: ArrayLike) -> None:
        array = read(ties)  # filled in place, since kernels rely on its type and length
        try:
            array[:] = values
        except (TypeError, ValueError):
            mend = f"give one number, or one for each of its {len(array)} entries"
            raise InputError(f"ties.{name} cannot hold that; {mend}") from None

    return property(read, write)


class Ties(Links):
    """The social network, with one array for each value of a tie.

    `weight` is s_ij. `A`, `B` and `d0` are NaN where the tie has none of its own. `attended` is the
    present att_ij and `share` the present c_ij. `integral` is the memory of a PID law. A
    `remote` tie always has its share, and is never attended.
    """

    span = Column(0, width=2, dtype="i4")
    entries = ("heeds", "weight", "A", "B", "d0", "remote", "attended", "share", "integral")
    integral: Floats
    weight, A, B, d0, remote, attended, share = map(_watched, entries[1:-1])

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        vars(self).update({name: np.empty(0) for name in self.entries[1:]})
        vars(self).update(remote=np.empty(0, bool), attended=np.empty(0, bool))

    def relinked(self) -> None:
        super().relinked()
        self.store.forget_views()  # the kernels' bundle holds the old arrays

    def add(self, agents: Ints, heeded: Ints, **values: ArrayLike) -> None:
        """Tie each agent to the entity beside it, in place of any tie that it had to that one."""
        own, other = self.store.rows(agents), self.store.rows(heeded)
        unset = dict.fromkeys(self.entries, 0) | dict.fromkeys(("A", "B", "d0"), np.nan)
        wanted = (own >= 0) & (other >= 0) & (own != other)
        own, other = own[wanted], other[wanted]
        given: dict[str, Any] = unset | values | {"heeds": heeded}
        new = {name: np.broadcast_to(given[name], agents.shape)[wanted] for name in self.entries}
        near = np.logical_not(new["remote"])
        self._join_parties(own[near], other[near])
        if np.all(own[:-1] <= own[1:]) and not np.diff(self.spans[own]).any():
            self._append(own, new)
            return
        entry, old_own, old_other = self.live()
        kept = ~np.isin(self._pair(old_own, old_other), self._pair(own, other))
        self.pack(
            np.concatenate([old_own[kept], own]),
            {name: np.concatenate([getattr(self, name)[entry[kept]], new[name]]) for name in new},
        )

    def remove(self, agent: int, heeded: int) -> None:
        entry, own, _ = self.live()
        kept = (own != self.store.rows(np.array(agent))) | (self.heeds[entry] != heeded)
        self._lay_out(own[kept], vars(self), entry[kept])

    def tidy(self) -> None:
        """Drop the ties of those who left, and lay the rest out in the order of the rows."""
        entry, own, _ = self.live()
        self._lay_out(own, vars(self), entry)

    def _append(self, own: Ints, new: dict[str, Array]) -> None:
        """The quick way for newcomers, who have no entries yet."""
        for end, side in enumerate(("left", "right")):
            self.spans[own, end] = len(self.heeds) + np.searchsorted(own, own, side)  # type: ignore[call-overload]
        for name, values in new.items():
            old = vars(self)[name]
            vars(self)[name] = np.concatenate([old, values.astype(old.dtype)])
        self.relinked()

    def _pair(self, own: Ints, other: Ints) -> Ints:
        return own.astype(np.int64) * self.store.count + other

    def _join_parties(self, own: Ints, other: Ints) -> None:
        party = self.store[Group.party]
        party[:] = lowest_linked(len(self.store.row_of), party[own], party[other])[party]


@kernel
def lowest_linked(count: int, first: Ints, second: Ints) -> Ints:
    """For each of `count` nodes, the lowest node that the edges (first, second) join it to."""
    root = np.empty(count, np.int32)
    for node in range(count):
        root[node] = node
    for k in range(len(first)):
        a, b = first[k], second[k]
        while root[a] != a:
            root[a] = root[root[a]]
            a = root[a]
        while root[b] != b:
            root[b] = root[root[b]]
            b = root[b]
        root[max(a, b)] = min(a, b)
    for node in range(count):
        root[node] = root[root[node]]
    return root
