"""A floor as the single polygon that JuPedSim and PedPy want."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Floats

HAIR = 0.0002  # m; half a thin wall's width. No agent's centre comes this close to a wall.


def walkable_area(ground: BaseGeometry, thin_walls: Floats, wraps: bool = False) -> BaseGeometry:
    """The ground with a slit for each thin wall, and a hairline bridge to each separate piece."""
    if wraps:  # a centre may lie on the seam itself, which PedPy would count as outside
        ground = ground.buffer(HAIR / 100, join_style="mitre")
    if len(thin_walls):
        lines = shapely.linestrings(thin_walls.reshape(-1, 2, 2))
        slits = shapely.buffer(lines, HAIR, cap_style="square")
        ground = ground.difference(shapely.union_all(slits))
    pieces = shapely.get_parts(ground)
    if len(pieces) == 1:
        return pieces[0]
    bridges = shapely.buffer(_shortest_links(pieces), HAIR / 2, cap_style="square")
    return shapely.union_all([*pieces, *bridges])


def _shortest_links(pieces: np.ndarray) -> list[BaseGeometry]:
    """The minimum spanning tree, by Prim's method."""
    gap, nearest = np.full(len(pieces), np.inf), np.zeros(len(pieces), int)
    apart, latest, links = np.arange(1, len(pieces)), 0, []
    while len(apart):
        distances = shapely.distance(pieces[latest], pieces[apart])
        nearest[apart[distances < gap[apart]]] = latest
        gap[apart] = np.minimum(gap[apart], distances)
        latest = int(apart[gap[apart].argmin()])
        links.append(shapely.shortest_line(pieces[latest], pieces[nearest[latest]]))
        apart = apart[apart != latest]
    return links
