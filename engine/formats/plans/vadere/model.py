"""The parts of a .scenario file that are used. Many were renamed; both names are read."""

# ruff: noqa: RUF012 (pydantic copies a mutable default)

from typing import Annotated, Any, Literal

import shapely
from pydantic import Field
from shapely.geometry.base import BaseGeometry

from engine.formats.plans.floor_plan import rectangle
from engine.formats.plans.json_files import Amount, Coordinate, Model, at, polygon

Time = Annotated[float, Field(ge=0)]  # Vadere writes the largest double for never


class Point(Model):
    x: Coordinate = 0
    y: Coordinate = 0


class Shape(Point):
    type: Literal["RECTANGLE", "POLYGON", "CIRCLE"] = "RECTANGLE"
    width: Coordinate = 0
    height: Coordinate = 0
    points: list[Point] = []
    center: Point | None = None
    radius: Amount = 0

    def area(self, place: str, notes: list[str]) -> BaseGeometry:
        if self.type == "POLYGON":
            return polygon([(point.x, point.y) for point in self.points], place, notes)
        if self.type == "CIRCLE":
            centre = self.center or self
            return shapely.Point(centre.x, centre.y).buffer(self.radius, quad_segs=8)
        return rectangle(self.x, self.y, self.x + self.width, self.y + self.height)


class Element(Model):
    id: int = -1
    shape: Shape


class Law(Model):
    """A distribution of times."""

    type: str = "constant"
    updateFrequency: Amount = 0
    mean: Amount = 0
    sd: Amount = 0
    numberPedsPerSecond: Amount = 0
    spawnTime: Amount = 0
    values: list[Amount] = []
    trials: Amount = 0
    p: Amount = 0
    intervalLength: Amount = 0
    spawnsPerInterval: list[Amount] = []
    spawnFrequency: Amount = 0
    xValues: list[Amount] = []
    yValues: list[Amount] = []

    @property
    def kind(self) -> str:
        """Such as "constant", from any of the names that it has had."""
        name = self.type.rpartition(".")[2].lower().replace("_", "")
        return name.removeprefix("attributes").removesuffix("distribution")


class Target(Element):
    absorbs: bool = at("absorber.enabled", "absorbing", default=True)
    reach: Amount = at("absorber.deletionDistance", "deletionDistance", default=0)
    waits: bool = at("waiter.enabled", default=False)
    wait: Law | None = at("waiter.distribution", default=None)
    waitingTime: Amount = 0
    individually: bool = at("waiter.individualWaiting", "individualWaiting", default=True)
    capacity: int = at("parallelEvents", "parallelWaiters", default=0)
    next_speed: float = at("leavingSpeed", "nextSpeed", default=-1)


class Source(Element):
    targetIds: list[int] = []
    groupSizeDistribution: list[Amount] = Field([1.0], max_length=100)
    batch: Amount = at("spawner.eventElementCount", "spawnNumber", default=1)
    most: Coordinate = at("spawner.constraintsElementsMax", "maxSpawnNumberTotal", default=-1)
    start: Time = at("spawner.constraintsTimeStart", "startTime", default=0)
    end: Time = at("spawner.constraintsTimeEnd", "endTime", default=0)
    law: Law | None = at("spawner.distribution", default=None)
    interSpawnTimeDistribution: str = "constant"
    distributionParameters: list[Amount] | Law = [1.0]
    dynamicElementType: str = "PEDESTRIAN"


class TargetChanger(Element):
    changeAlgorithmType: str = "SELECT_LIST"
    nextTargetIsPedestrian: bool = False
    nextTarget: list[int] | int = []
    probabilityToChangeTarget: list[Amount] | Amount = [1.0]


class Stairs(Element):
    upwardDirection: Point


class Body(Model):
    radius: Amount = 0.195
    speedDistributionMean: Amount = 1.34
    speedDistributionStandardDeviation: Amount = 0.26
    minimumSpeed: Amount = 0.5
    maximumSpeed: Amount = 2.2


class Pedestrian(Model):
    position: Point
    type: str = "PEDESTRIAN"
    targetIds: list[int] = []
    freeFlowSpeed: Amount | None = None
    radius: Amount | None = at("attributes.radius", default=None)
    groupIds: list[int] = []


class Bounds(Model):
    bounds: Shape
    boundingBoxWidth: Amount = 0.5
    bounded: bool = True


class Topography(Model):
    attributes: Bounds
    obstacles: list[Element] = []
    measurementAreas: list[Element] = []
    absorbingAreas: list[Element] = []
    stairs: list[Stairs] = []
    targets: list[Target] = []
    targetChangers: list[TargetChanger] = []
    sources: list[Source] = []
    dynamicElements: list[Pedestrian] = []
    attributesPedestrian: Body = Field(default_factory=Body)
    teleporter: Any = None


class Scenario(Model):
    topography: Topography
    duration: Time = at("attributesSimulation.finishTime", default=500)
    seed: int = at("attributesSimulation.fixedSeed", default=1)
    attributesModel: Any = None
    stimulusInfos: list[Any] = []
