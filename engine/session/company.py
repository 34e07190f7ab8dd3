"""An agent among its companions, in words: whom it follows, and what sets its speed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.base.errors import plural
from engine.core.drawable import TieParts, system_offering
from engine.ecs.components import Choice, Drive, Group
from engine.ecs.goals import Goal
from engine.simulation import Simulation

Namer = Callable[[int], str]
NOTICED = 0.02  # m/s; a smaller loss of speed is not worth a reason


class Breakdown(NamedTuple):
    """The size of the group force, and labelled parts that add up to it."""

    size: float
    parts: list[tuple[str, float]]


def whom_it_follows(sim: Simulation, row: int, name: Namer) -> str:
    head, guide = int(sim[Group.head][row]), int(sim[Group.guide][row])
    if head == sim.entities[row]:
        return f"leads {plural(len(sim.members(head)) - 1, 'other')}"
    if head < 0:
        return "walks alone" if guide < 0 else f"loosely follows {name(guide)}"
    if guide < 0:
        return f"follows {name(head)}, unseen"
    return f"follows {name(guide)}" + f", led by {name(head)}" * (guide != head)


def why_this_speed(sim: Simulation, row: int, name: Namer) -> tuple[str, float | None]:
    """The reason, and the speed that it wants if its own will decides."""
    own, pace, limit = (float(sim[key][row]) for key in (Drive.speed, Drive.pace, Drive.limit))
    band = sim.rows(sim.members(sim.entities[row]))
    if sim[Drive.delay][row] > sim.time:
        return f"waits until {sim[Drive.delay][row]:.1f} s", 0.0
    if pace == 0:
        return f"waits for {name(sim.entities[band[sim[Drive.delay][band].argmax()]])}", 0.0
    if sim[Group.immersion][row] > 0.5:
        differs = sim[Choice][row] >= 0 and not sim[Group.agrees][row]
        return "is carried against its will" if differs else "is carried along", None
    if not sim[Drive.direction][row].any():
        return "stands, on its errand" if sim[Goal][row] else "has nowhere to go", 0.0
    if (factor := sim[Drive.speed_factor][row]) < 0.98:
        why = "nears its spot" if sim[Goal.distance][row] < 2 else "slowed by the ground"
        return why, factor * min(own, pace, limit)
    if sim[Group.grip][row] == 0 and len(band) > 1:
        return "on its own, in a crush", min(own, limit)
    if limit < min(own, pace) - NOTICED:
        return "slowed by those ahead", limit
    if pace > own - NOTICED:
        return "at its own speed", own
    walkers = band[sim[Drive.speed][band] > 0]
    slowest = walkers[sim[Drive.speed][walkers].argmin()]
    if pace < np.median(sim[Drive.pace][walkers]) - 0.1:
        return "lets the others catch up", pace
    if sim[Drive.speed][slowest] < min(own - NOTICED, pace + 0.1):
        return f"keeps to {name(sim.entities[slowest])}, the slowest", pace
    return "slower in company", pace


def group_force_on(sim: Simulation, row: int, name: Namer, most: int) -> Breakdown | None:
    """As things stand now. Each part is taken along the sum; past `most` ties they share a row."""
    system = system_offering(sim, TieParts)
    if system is None or not system.enabled:
        return None
    total, terms = system.parts(sim, row)
    size = float(np.hypot(*total))
    along = total / size if size else total
    named = list(dict.fromkeys(entity for entity, _, _ in terms))[:most]
    parts: dict[str, float] = {}
    for entity, equation, force in terms:
        label = f"{name(entity) if entity in named else 'the others'}, {equation}"
        parts[label] = parts.get(label, 0.0) + float(force @ along)
    if abs(cut := size - sum(parts.values())) > 1e-6:
        parts["more than it can walk"] = cut
    return Breakdown(size, list(parts.items()))
