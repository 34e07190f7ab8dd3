"""The parts of a web scenario's config.json that are used, with the web app's defaults."""

# ruff: noqa: RUF012 (pydantic copies a mutable default)

import json
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from engine.formats.plans.json_files import DEEPEST, Amount, Coordinate, Model, at


def _unquoted(value: Any) -> Any:
    """Older exports keep a table as text."""
    is_shallow_text = isinstance(value, str) and max(map(value.count, "[{")) < DEEPEST
    return json.loads(value) if is_shallow_text else value


def _by_name(value: Any) -> Any:
    return dict(enumerate(value)) if isinstance(value, list) else value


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
    start: Amount = at("flow_start_time", "start_time_s")
    end: Amount = at("flow_end_time", "end_time_s")
    number: Amount = at("number", "sim_count")


class Parameters(Model):
    number: Amount = 10
    distribution_mode: str = "by_number"
    percentage: Amount | None = None
    radius: Annotated[float, Field(ge=0.01)] = 0.2
    radius_distribution: str = "constant"
    radius_std: Amount = 0
    v0: Amount = at("v0", "desired_speed", default=1.2)
    v0_distribution: str = at("v0_distribution", "desired_speed_distribution", default="")
    v0_std: Amount = at("v0_std", "desired_speed_std", default=0)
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
    stages: list[str] = at("stages", "sequence", default=[])
    transitions: list[Transition] = []


class Destination(Model):
    target: str
    percentage: Amount = 0


class Fork(Model):
    destinations: list[Destination] = []


_SETTINGS = "config.simulation_settings"
Stages = Annotated[dict[str, Stage], BeforeValidator(_by_name)]


class Config(Model):
    duration: Amount | None = at(f"{_SETTINGS}.simulationParams.max_simulation_time", default=None)
    seed: int | None = at(f"{_SETTINGS}.baseSeed", default=None)
    wkt: str = at("walkable_area_wkt", "geometry_wkt", default="")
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
