"""The paper's field: ∇²ψ = −1 on the floor, ψ = 0 on the exit, no flux through walls."""

import numpy as np

from engine.base.arrays import Bools, Floats
from engine.space.fields.mesh import Mesh
from engine.space.fields.targets import Seeds

MOST_POISSON_NODES = 1_500_000  # the factors take about 1 kB a node


def potential(mesh: Mesh, seeds: Seeds, reachable: Bools) -> Floats:
    """ψ at each node. Nodes that are not reachable would make the system singular, and get inf."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    cell_x, cell_y = mesh.lattice.cell_x, mesh.lattice.cell_y
    cell = max(cell_x, cell_y)
    psi = np.where(reachable, 0.0, np.inf)
    unknown = reachable.copy()
    unknown[seeds.nodes[seeds.distance == 0]] = False
    count = int(np.count_nonzero(unknown))
    if not count:
        return psi
    number = np.full(len(unknown) + 1, -1, np.int32)  # the spare entry serves links of -1
    own = number[:-1][unknown] = np.arange(count, dtype=np.int32)
    neighbours = number[mesh.links[unknown]]
    weights = (neighbours >= 0) / np.array([cell_x, cell_x, cell_y, cell_y]) ** 2
    diagonal = weights.sum(axis=1)
    # A node beside the exit drains into it over its true distance, however thin the exit is.
    # Seeds farther off drain feebly, which is enough where they are the only ones.
    beside = seeds.distance > 0
    gap = seeds.distance[beside]
    diagonal[number[seeds.nodes[beside]]] += np.where(gap <= cell, 1.0, 1e-3) / (gap * cell)
    rows = np.column_stack([neighbours, own])
    entries, present = np.column_stack([-weights, diagonal]), rows >= 0
    starts = np.append(0, present.sum(axis=1).cumsum()).astype(np.int32)
    matrix = csc_array((entries[present], rows[present], starts), shape=(count, count))
    del neighbours, weights, rows, entries, present
    options = {"SymmetricMode": True}
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, panel_size=4, options=options)
    psi[unknown] = factors.solve(np.ones(count))
    return psi
