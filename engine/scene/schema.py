"""The shape of a scene file. Systems' settings and agents' keys are declared elsewhere."""

from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainValidator, model_validator
from shapely.geometry.base import BaseGeometry

from engine.base.arrays import Ints
from engine.base.parameters import parse_number
from engine.scene.distributions import draw
from engine.scene.shapes import parse_area, parse_coordinates
from engine.space.levels import GROUND

FORMAT = 1
MOST_AGENTS = 2_000_000
MOST_WALLS = 500_000
MOST_CHOICES = 256
MOST_OPINIONS = 50_000_000  # agents times choices
MOST_WRITTEN_AGENTS = 200_000  # listed one by one, in the scene or a table
MOST_WRITTEN_TIES = 500_000
MOST_TIES = 20_000_000  # with those of the crowds' groups
MOST_TABLES = 10_000  # each of crowds, sources, lines, areas, places, doors and zones
MOST_STOREYS, MOST_STAIRS = 500, 1000
LONGEST_WALLS = 1e7  # m, all together
LARGEST_GROUP = 1000
TIE_WEIGHT = 4.0
COLOURINGS = ("opinion", "choice", "group", "speed", "immersion", "motion")
OPINIONS = "opinions"  # the plot that needs no metric


def _parse_times(value: Any) -> tuple[float, ...]:
    return tuple(parse_number(time, 0) for time in (value if isinstance(value, list) else [value]))


def _parse_stay(value: Any) -> float | dict[str, Any]:
    if not isinstance(value, dict):
        return parse_number(value, 0, 1e9)
    draw(value, 1, np.random.default_rng(0), 0, 1e9)
    return value


def _parse_group_size(value: Any) -> int | dict[str, Any]:
    if isinstance(value, dict):
        draw(value, 100, np.random.default_rng(0), 1, LARGEST_GROUP)
        return value
    if isinstance(value, list):
        raise ValueError("a list is no size; for mixed groups write { one_of = [1, 2, 2, 3] }")
    if not (size := parse_number(value, 1, LARGEST_GROUP)).is_integer():
        raise ValueError(f"{value!r} is not a whole number; round it")
    return int(size)


Area = Annotated[BaseGeometry, PlainValidator(parse_area)]
Point = Annotated[tuple[float, ...], PlainValidator(partial(parse_coordinates, count=2))]
Segment = Annotated[tuple[float, ...], PlainValidator(partial(parse_coordinates, count=4))]
Times = Annotated[tuple[float, ...], PlainValidator(_parse_times)]
Name = Annotated[str, Field(min_length=1)]
Size = Annotated[float, Field(ge=0, le=1e9)]
Length = Annotated[float, Field(ge=1e-6, le=1e9)]
Factor = Annotated[float, Field(ge=0.01, le=10)]
Stay = Annotated[float | dict[str, Any], PlainValidator(_parse_stay)]
Matrix = list[list[Size]]


class Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True
    )


class Item(Table):
    """One of an array of tables."""

    # Its place in the file, which outlasts dropping a bad one.
    at: int = Field(default=0, alias=" at")


class Placed(Item):
    """An item with a position, a line or an area. Its `storey` may name a stair too."""

    storey: Name = GROUND


class Timetabled(Placed):
    """An item that opens and closes."""

    name: Name
    open: bool | None = None
    opens: Times = ()
    closes: Times = ()


class ItemWithAgentKeys(Placed):
    """A table that also takes any agent key."""

    model_config = ConfigDict(extra="allow")

    @property
    def keys(self) -> dict[str, Any]:
        return self.model_extra or {}


class ControlSpec(Table):
    """A slider or a switch for one dotted key, or a button for each of several sets of keys."""

    label: Name
    key: str = ""
    range: Point | None = None
    options: dict[str, dict[str, Any]] = {}
    restart: bool = False

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.key) == bool(self.options):
            raise ValueError(
                'give it either a key, such as "systems.perception.radius", or options'
            )
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("its range is empty; write range = [low, high]")
        return self


class CardSpec(Table):
    what: str = ""
    notice: str = ""
    try_: str = Field(default="", alias="try")
    equations: str = ""
    controls: list[ControlSpec] = Field(default=[], max_length=20)
    section: Literal["paper", "buildings"] = "buildings"  # of the menu, for a scene with no mod
    lesson: Annotated[int, Field(ge=1)] | None = None  # its place in the course


class PictureSpec(Table):
    """To trace a plan from. Only the editor reads the file."""

    file: Name
    area: Segment
    storey: Name = GROUND


class ViewSpec(Table):
    area: Segment | None = None
    colour: str | None = None
    overlays: list[str] = []
    plot: str | None = None
    storey: str | None = None
    pictures: list[PictureSpec] = []


class FloorSpec(Table):
    walkable: Area | None = None
    obstacles: list[Area] = Field(default=[], max_length=MOST_WALLS)
    walls: list[Segment] = Field(default=[], max_length=MOST_WALLS)
    wrap: Literal["", "x", "y", "xy"] = ""
    field: Literal["shortest", "poisson"] = "shortest"
    cell: Annotated[float, Field(ge=0.01, le=1)] | None = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.walkable is None and (self.wrap or self.obstacles):
            raise ValueError("wrap and obstacles need an area; add walkable = [x0, y0, x1, y1]")
        return self


class StoreySpec(Item):
    name: Name
    height: float = Field(ge=-1e4, le=1e4)
    walkable: Area
    obstacles: list[Area] = Field(default=[], max_length=MOST_WALLS)
    walls: list[Segment] = Field(default=[], max_length=MOST_WALLS)


class StairSpec(Item):
    name: Name
    lower: Name = GROUND
    upper: Name = GROUND
    foot: Segment
    head: Segment
    speed_factor_up: Factor | None = None
    speed_factor_down: Factor | None = None


class PlaceSpec(Placed):
    name: Name
    area: Area
    stay: Stay | None = None
    until: Times = ()
    capacity: Annotated[int, Field(ge=1, le=MOST_AGENTS)] | None = None
    queue: list[Point] = Field(default=[], max_length=1000)

    @property
    def mean_stay(self) -> float:
        if isinstance(self.stay, dict):
            return float(draw(self.stay, 200, np.random.default_rng(0), 0, 1e9).mean())
        return self.stay or 0.0


class DoorSpec(Timetabled):
    line: Segment
    rate: Annotated[float, Field(gt=0, le=1e5)] | None = None


class ZoneSpec(Placed):
    name: Name | None = None
    area: Area
    speed_factor: Factor
    uphill: Point | None = None
    speed_factor_up: Factor | None = None

    @model_validator(mode="after")
    def _sloped(self) -> Self:
        if (self.uphill is None) != (self.speed_factor_up is None):
            raise ValueError("uphill and speed_factor_up go together; give both, or neither")
        if self.uphill is not None and not any(self.uphill):
            raise ValueError("uphill [0, 0] points nowhere; try [1, 0]")
        return self


class ChoiceSpec(Timetabled):
    exit: Area | None = None
    direction: Point | None = None
    place: Name | None = None

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        if [self.exit, self.direction, self.place].count(None) != 2:
            raise ValueError(
                'give it either exit = [x0, y0, x1, y1] or direction = [x, y] or place = "NAME"'
            )
        if self.direction is not None and not any(self.direction):
            raise ValueError("direction [0, 0] points nowhere; try [1, 0]")
        return self


class AgentSpec(ItemWithAgentKeys):
    name: Name | None = None
    position: Point


class TieValues(Item):
    weight: Size = TIE_WEIGHT
    A: Size | None = None
    B: Length | None = None
    d0: Size | None = None
    remote: bool = False


class TieSpec(TieValues):
    agent: str
    heeds: str
    mutual: bool = False


class Matrices(Table):
    S: Matrix | None = None
    A: Matrix | None = None
    B: Matrix | None = None
    D0: Matrix | None = None


class Newcomers(ItemWithAgentKeys):
    """What crowds and sources share."""

    name: Name | None = None
    area: Area | None = None
    group_size: Annotated[int | dict[str, Any], PlainValidator(_parse_group_size)] = 1
    tie: TieValues = TieValues()  # from each follower to the leader
    peer_weight: Size = 0  # from each member to each follower
    leader: dict[str, Any] = {}  # agent keys for the leaders alone

    def group_sizes(self, count: int, random: np.random.Generator) -> Ints:
        """The sizes of as many groups as it takes to hold `count` agents."""
        if isinstance(self.group_size, int):
            return np.full(-(-count // self.group_size), self.group_size)
        sizes = draw(self.group_size, count, random, 1, LARGEST_GROUP).round().astype(int)
        return sizes[sizes.cumsum() - sizes < count]


class CrowdSpec(Newcomers):
    count: int = Field(ge=0, le=MOST_AGENTS)


class SourceSpec(Newcomers):
    area: Area
    rate: float = Field(gt=0, le=1e5)
    start: Size = 0
    stop: Size | None = None
    count: Annotated[int, Field(ge=0)] | None = None


class LineSpec(Placed):
    name: Name
    line: Segment


class AreaSpec(Placed):
    name: Name
    area: Area


class Tables(Table):
    """CSV files whose rows join [[agents]] and [[ties]] when the scene is read."""

    agents: str | None = None
    ties: str | None = None


class SceneSpec(Table):
    format: int = FORMAT
    title: str = ""
    preset: str = "pedestrian"
    dt: float = Field(0.01, ge=1e-6, le=10)
    duration: float = Field(300, ge=0, le=1e9)
    seed: int = Field(1, ge=0)
    mods: list[str] = []
    card: CardSpec = CardSpec()
    view: ViewSpec = ViewSpec()
    floor: FloorSpec = FloorSpec()
    storeys: list[StoreySpec] = Field(default=[], max_length=MOST_STOREYS)
    stairs: list[StairSpec] = Field(default=[], max_length=MOST_STAIRS)
    doors: list[DoorSpec] = Field(default=[], max_length=MOST_TABLES)
    zones: list[ZoneSpec] = Field(default=[], max_length=MOST_TABLES)
    places: list[PlaceSpec] = Field(default=[], max_length=MOST_TABLES)
    choices: list[ChoiceSpec] = Field(default=[], max_length=MOST_CHOICES)
    defaults: dict[str, Any] = {}
    agents: list[AgentSpec] = Field(default=[], max_length=MOST_WRITTEN_AGENTS)
    ties: list[TieSpec] = Field(default=[], max_length=MOST_WRITTEN_TIES)
    tables: Tables = Tables()
    matrices: Matrices = Matrices()
    crowds: list[CrowdSpec] = Field(default=[], max_length=MOST_TABLES)
    sources: list[SourceSpec] = Field(default=[], max_length=MOST_TABLES)
    lines: list[LineSpec] = Field(default=[], max_length=MOST_TABLES)
    areas: list[AreaSpec] = Field(default=[], max_length=MOST_TABLES)
    systems: dict[str, dict[str, Any]] = {}
