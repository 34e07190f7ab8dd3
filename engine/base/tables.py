"""Tables as named columns, which become CSV or a DataFrame."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.base.arrays import Array, Ints
from engine.base.extras import from_extra

Columns = dict[str, Array]  # text has the dtype object, with None for no value


class Origin(NamedTuple):
    """The agents from entity `first` to `last` came together, from this crowd or from none."""

    first: int
    last: int
    crowd: str | None


def crowds_of(origins: Sequence[Origin], entities: Ints) -> Array:
    ordered = [Origin(0, -1, None), *sorted(origins, key=lambda origin: origin.first)]
    firsts, lasts, names = zip(*ordered, strict=True)
    at = np.searchsorted(firsts, entities, "right") - 1
    return texts(names)[np.where(entities <= np.take(lasts, at), at, 0)]


def texts(values: Iterable[Any]) -> Array:
    return np.fromiter(values, object)


def columns_of(rows: Sequence[Sequence[Any]], **kinds: type) -> Columns:
    """The keywords name the rows' cells, and give each its type."""
    return {
        name: np.fromiter((row[at] for row in rows), object if kind is str else kind)
        for at, (name, kind) in enumerate(kinds.items())
    }


def departure_columns(departures: Sequence[Sequence[Any]], origins: Sequence[Origin]) -> Columns:
    columns = columns_of(departures, id=int, time=float, exit=str, party=int)
    return columns | {"time": columns["time"].round(9), "crowd": crowds_of(origins, columns["id"])}


def data_frame(pieces: Iterable[Columns]) -> Any:
    """One below the other. There must be a piece, if only an empty one."""
    pandas, pieces = from_extra("pandas", "notebook"), list(pieces)
    return pandas.DataFrame({k: np.concatenate([piece[k] for piece in pieces]) for k in pieces[0]})
