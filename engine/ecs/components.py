"""The components that every agent has. Systems meet here, and never import each other."""

import math

from engine.ecs.columns import Column, Component, Vector
from engine.ecs.goals import Goal


class Position(Vector):
    """Where the agent is."""

    __slots__ = ()
    xy = Column(0.0, "centre of the body", unit="m", width=2)
    level = Column(0, "the storey or stair that it is on: a place in `sim.levels`", dtype="i4")


class Velocity(Vector):
    """How the agent moves."""

    __slots__ = ()
    xy = Column(0.0, "velocity", key="velocity", unit="m/s", width=2, low=-1e3, high=1e3)


class Opinion(Component):
    """How much the agent favours each choice, and how firmly."""

    __slots__ = ()
    shares = Column(0.0, "probability of each choice", key="opinion", width="choices")
    prejudice = Column(0.0, "u of Eq. 5; at first the opinion", key="prejudice", width="choices")
    nearest = Column(False, "whether the opinion goes to whichever open exit is nearest")
    susceptibility = Column(1.0, "g of Eq. 5", key="susceptibility", low=0, high=1)
    self_weight = Column(1.0, "s_ii of Eq. 6", key="self_weight", low=1e-9, high=1e9)
    self_share = Column(1.0, "c_ii: the weight that the agent now gives itself")


class Group(Component):
    """Whom the agent is with."""

    __slots__ = ()
    id = Column(0, "social group: the lowest entity linked to it by attended ties", dtype="i4")
    size = Column(1, "members of that social group", dtype="i4")
    party = Column(0, "the lowest entity ever linked to it by ties, attended or not", dtype="i4")
    head = Column(-1, "the entity that leads its band, or -1 if it walks alone", dtype="i4")
    guide = Column(-1, "the entity in sight that it defers to most, or -1", dtype="i4")
    to_centre = Column(0.0, "the way to the centre of the row that it walks in", unit="m", width=2)
    grip = Column(
        1.0, "how firmly its band holds it: less if that is large, and 0 in a crush", low=0
    )
    agrees = Column(False, "whether it wants to go the way of the one that it follows, if any")
    immersion = Column(0.0, "share of the driving force that self-repulsion cancels")
    active = Column(True, "whether the drive that is left outweighs the group force")


class Body(Component):
    """The agent as a disc."""

    __slots__ = ()
    radius = Column(0.18, "radius of the body", key="radius", unit="m", low=0.01, high=0.8)
    mass = Column(80.0, "mass of the body", key="mass", unit="kg", low=1e-3, high=1e6)


class Choice(Component):
    """What the agent has decided on."""

    __slots__ = ()
    index = Column(-1, "the choice taken; in a scene, the first one", key="choice", dtype="i4")
    odds = Column(0.0, "the distribution that the choice follows", width="choices")


class Drive(Component):
    """How the agent wants to move."""

    __slots__ = ()
    direction = Column(0.0, "e of Eq. 2: the desired direction", width=2)
    speed = Column(1.34, "v0: the desired speed", key="speed", unit="m/s", low=0, high=100)
    limit = Column(math.inf, "the speed that the room ahead allows", unit="m/s")
    pace = Column(math.inf, "the speed that its band allows; 0 while it waits", unit="m/s")
    speed_factor = Column(1.0, "scales the desired velocity; each tick starts it at 1", low=0)
    sidestep = Column(0.0, "desired speed to the left of the direction", unit="m/s")
    tau = Column(0.5, "τ: time to adapt the velocity", key="tau", unit="s", low=1e-3, high=1e6)
    delay = Column(0.0, "time before which it does not set off", key="delay", unit="s", low=0)
    route = Column(0.0, "the way round the crowd; if zero, the guiding field leads", width=2)
    wish = Column(0.0, "the speed that it wants now; 0 if it waits or has no way", unit="m/s")
    flow = Column(math.inf, "the speed that the density alone allows", unit="m/s")
    held_up = Column(1.0, "from 0 at half its speed or more, to 1 at a standstill", low=0, high=1)


class Senses(Component):
    """How far and how widely the agent sees. NaN stands for Perception's own setting."""

    __slots__ = ()
    radius = Column(math.nan, "R_i: how far it sees", key="perception_radius", unit="m", low=0)
    field_of_view = Column(
        math.nan, "how widely it sees", key="field_of_view", unit="°", low=0, high=360
    )


CORE_COMPONENTS = (Position, Velocity, Opinion, Group, Body, Choice, Drive, Senses, Goal)
