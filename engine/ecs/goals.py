"""What an agent has to do before it follows its choice."""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from engine.base.arrays import Ints
from engine.ecs.columns import Column, Component
from engine.ecs.store import Store


class Doing(IntEnum):
    """How far an errand has got."""

    NOTHING = 0
    GOING = 1
    QUEUEING = 2
    CALLED = 3  # walking in from the queue
    STAYING = 4
    WAITING = 5  # beside the place, for companions who have their turn there to come
    AWAITING = 6  # somebody who will fetch it
    FOLLOWING = 7  # a companion who is on an errand


class Because(IntEnum):
    """Where an errand comes from."""

    COMPANY = 0
    ROUTE = 1
    SENT = 2
    CHOICE = 3


class Goal(Component):
    """The agent's errand: a place, an agent or a point. Opinions and choices go on beside it."""

    __slots__ = ()
    doing = Column(0, "a `Doing`; 0 with no errand", dtype="i1", low=0, high=max(Doing))
    because = Column(0, "a `Because`", dtype="i1", low=0, high=max(Because))
    route = Column(0, "places to visit and agents to meet, in turn", key="route", dtype="i4")
    place = Column(-1, "the place that it is bound for or at, or -1", dtype="i4")
    agent = Column(-1, "the entity that it goes to meet or follows, or -1", dtype="i4")
    point = Column(math.nan, "where on the floor it walks to or stands", unit="m", width=2)
    distance = Column(math.nan, "the walk that is left; inf with no way there", unit="m")
    stay = Column(math.nan, "how long it will stay; NaN for the place's own time", unit="s")
    until = Column(math.nan, "when its stay ends", unit="s")
    visited = Column(False, "which choices are places that it is done with", width="choices")


def set_goal(
    store: Store,
    rows: Ints,
    doing: Doing = Doing.NOTHING,
    because: Because = Because.COMPANY,
    *,
    place: ArrayLike = -1,
    agent: ArrayLike = -1,
    point: ArrayLike = math.nan,
    stay: float = math.nan,
) -> None:
    """Begin an errand afresh or, with nothing given, end it. The route stays as it is."""
    if len(rows):
        store[Goal.doing][rows], store[Goal.because][rows] = doing, because
        store[Goal.place][rows], store[Goal.agent][rows] = place, agent
        store[Goal.point][rows], store[Goal.stay][rows] = point, stay
        store[Goal.distance][rows] = store[Goal.until][rows] = np.nan
