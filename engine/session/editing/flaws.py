"""What is wrong with a scene that is being edited, and where."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import plural
from engine.core.advice import advised_problems
from engine.core.warnings import scene_warnings
from engine.session.editing.editor import Editor


class Flaw(NamedTuple):
    text: str
    shape: BaseGeometry | None  # on the storey that is being edited


def flaws_of(editor: Editor) -> list[Flaw]:
    sim, flaws = editor.session.sim, []
    if (trapped := ~sim.stage.has_way_out(sim.points)).any():
        spots = editor.session.view.spots(sim)[trapped]
        shown = spots[~np.isnan(spots[:, 0])]
        who = plural(int(trapped.sum()), "agent")
        text = f"{who} can reach no exit; open a door or add an exit"
        flaws.append(Flaw(text, shapely.MultiPoint(shown) if len(shown) else None))
    for path, text in (*editor.flaws, *scene_warnings(sim.state), *advised_problems(sim.state)):
        if path[:1] != ("agents",):
            thing = editor.things.all.get(path[:2])
            flaws.append(Flaw(text, thing.shape if thing else None))
    return flaws
