"""The parts of a web scenario's config.json that are used, with the web app's defaults."""

# ruff: noqa: RUF012 (pydantic copies a mutable default)

import json
from typing import Annotated, Any

from pydantic import AliasChoices, AliasPath, BeforeValidator, Field

from engine.formats.plans.json_files import Amount, Coordinate, Model


def _unquoted(value: Any) -> Any:
    """Older exports keep a table as text."""
    return (
        json.loads(value)
        if isinstance(value, str) and value.count("[") < 50 > value.count("{")
        else value
    )


def _by_name(value: Any) -> Any:
    return dict(enumerate(value)) if isinstance(value, list) else value


def _either(*names: str, default: Any = ...) -> Any:
    return Field(default, validation_alias=AliasChoices(*names))


class Shape(Model):
    coordinates: list[tuple[Coordinate, Coordinate]]


class Stage(Shape):
    """An exit, a checkpoint or a zone."""

    waiting_time: Amount = 0
    waiting_time_distribution: str = "constant"
    waiting_time_std: Amount = 1
    enable_throughput_throttling: bool = False
    max_throughput: Amount = 0
    speed_factor: Amount = 1


class Window(Model):
    start: Amount = _either("flow_start_time", "start_time_s")
    end: Amount = _either("flow_end_time", "end_time_s")
    number: Amount = _either("number", "sim_count")


class Parameters(Model):
    number: Amount = 10
    distribution_mode: str = "by_number"
    percentage: Amount | None = None
    radius: Annotated[float, Field(ge=0.01)] = 0.2
    radius_distribution: str = "constant"
    radius_std: Amount = 0
    v0: Amount = _either("v0", "desired_speed", default=1.2)
    v0_distribution: str = _either("v0_distribution", "desired_speed_distribution", default="")
    v0_std: Amount = _either("v0_std", "desired_speed_std", default=0)
    use_flow_spawning: bool = False
    flow_start_time: Amount = 0
    flow_end_time: Amount = 10
    flow_schedule: list[Window] = []
    initial_number: Amount = 0
    use_premovement: bool = False
    premovement_distribution: str = "gamma"
    premovement_param_a: Coordinate | None = None
    premovement_param_b: Coordinate | None = None


class JourneyWeight(Model):
    journey_id: str
    weight: Amount = 1


class Distribution(Shape):
    parameters: Annotated[Parameters, BeforeValidator(_unquoted)] = Field(
        default_factory=Parameters
    )
    journey_weights: list[JourneyWeight] = []


class Transition(Model):
    origin: str = Field(alias="from")
    to: str
    journey_id: str = ""


class Journey(Model):
    id: str
    stages: list[str] = _either("stages", "sequence", default=[])
    transitions: list[Transition] = []


class Destination(Model):
    target: str
    percentage: Amount = 0


class Fork(Model):
    destinations: list[Destination] = []


_SETTINGS = ("config", "simulation_settings")
Stages = Annotated[dict[str, Stage], BeforeValidator(_by_name)]


class Config(Model):
    duration: Amount | None = Field(
        None, validation_alias=AliasPath(*_SETTINGS, "simulationParams", "max_simulation_time")
    )
    seed: int | None = Field(None, validation_alias=AliasPath(*_SETTINGS, "baseSeed"))
    wkt: str = _either("walkable_area_wkt", "geometry_wkt", default="")
    exits: Stages = {}
    checkpoints: Stages = {}
    waiting_polygons: Stages = {}  # the older name of checkpoints
    zones: Stages = {}
    obstacles: Annotated[dict[str, Shape], BeforeValidator(_by_name)] = {}
    distributions: Annotated[dict[str, Distribution], BeforeValidator(_by_name)] = {}
    journeys: list[Journey] = []
    journeys_v2: list[Journey] = []
    transitions: list[Transition] = []
    waypoint_routing: dict[str, dict[str, Fork]] = {}
