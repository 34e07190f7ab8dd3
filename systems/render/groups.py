"""An outline round each social group."""

import numpy as np

from engine import Group, Layer, Position
from engine.toolkit import Drawable, choice_colour
from systems.render.agents import group_colours
from systems.render.bodies import Canvas, places, radii

MANY = 300  # groups in view, from which the outlines are plainer


class GroupsLayer(Layer):
    title = "Group outlines"
    key, shown, order = "7", False, 22

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        canvas.legend("Groups", {"linked by attended ties": choice_colour(2)})
        at = places(sim, canvas)
        rows = np.flatnonzero((sim[Group.size] > 1) & canvas.camera.sees(at, 15.0))
        if not len(rows):
            return
        rows = rows[np.argsort(sim[Group][rows], kind="stable")]
        ids, firsts, group = np.unique(sim[Group][rows], return_index=True, return_inverse=True)
        anchors = at[rows[firsts]]
        offsets = sim.floor.offset(sim[Position][rows[firsts]][group], sim[Position][rows])
        # A rounded hull: in each direction, the member who is farthest that way, plus a margin.
        turns = np.linspace(0, 2 * np.pi, 32 if len(ids) < MANY else 8, endpoint=False)
        outward = np.column_stack([np.cos(turns), np.sin(turns)])
        reach = offsets @ outward.T
        is_farthest = reach == np.maximum.reduceat(reach, firsts)[group]
        farthest = np.maximum.reduceat(is_farthest * np.arange(len(rows))[:, None], firsts)
        margin = radii(sim, canvas)[rows][farthest, None] + 0.22
        hulls = anchors[:, None] + offsets[farthest] + margin * outward
        if len(ids) < MANY:
            canvas.polygons(hulls, group_colours(ids), alpha=0.13)
        canvas.polygons(hulls, group_colours(ids), alpha=0.6, width=1.1 if len(ids) < MANY else 1)
