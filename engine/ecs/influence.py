"""The matrix C as scipy sees it. Its entries live with the ties, the strangers and c_ii."""

from typing import Any

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError
from engine.ecs.components import Opinion
from engine.ecs.links import Strangers, Ties


def sparse(values: Floats, own: Ints, other: Ints, count: int) -> Any:
    """A count x count CSR array with no stored zeros."""
    from scipy.sparse import csr_array  # slow to import, and no tick needs it

    stored = values != 0
    return csr_array((values[stored], (own[stored], other[stored])), shape=(count, count))


def read_influence(ties: Ties, strangers: Strangers) -> Any:
    store = ties.store
    everyone = np.arange(store.count)
    parts = [(store[Opinion.self_share], everyone, everyone)]
    for links in (ties, strangers):
        entry, own, other = links.live()
        parts.append((links.share[entry], own, other))
    share, own, other = (np.concatenate(part) for part in zip(*parts, strict=True))
    # Somebody heeded may have left since the last look round.
    return sparse(share / np.bincount(own, share)[own], own, other, store.count)


def write_influence(matrix: Any, ties: Ties, strangers: Strangers) -> None:
    from scipy.sparse import csr_array, eye_array

    store = ties.store
    weights = csr_array(matrix, dtype=float)
    sound = (weights.data >= 0) & np.isfinite(weights.data)
    if weights.shape != (store.count, store.count) or not sound.all():
        raise InputError("the influence matrix must be n x n, with finite entries from 0 up")
    weights = (weights + 1e-300 * eye_array(store.count)).tocoo()  # c_ii stays above 0
    own, other = weights.row.astype(np.int64), weights.col
    share = weights.data / np.bincount(own, weights.data)[own]
    store[Opinion.self_share][own[own == other]] = share[own == other]
    entry, tie_own, tie_other = ties.live()
    _, tied, tie = np.intersect1d(
        own * store.count + other, tie_own * store.count + tie_other, return_indices=True
    )
    ties.share[:] = 0
    ties.share[entry[tie]] = share[tied]
    ties.attended[:] = (ties.share > 0) & ~ties.remote
    rest = own != other
    rest[tied] = False
    strangers.pack(own[rest], {"heeds": store[store.entity][other[rest]], "share": share[rest]})
