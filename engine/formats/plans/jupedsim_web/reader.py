"""JuPedSim's web scenarios: a config.json and a geometry.wkt."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.errors import InputError, suggest
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.journeys import LONGEST_ROUTE, Arrival, Way, add_people
from engine.formats.plans.json_files import checked, parse_json, polygon
from engine.formats.plans.jupedsim_web.files import GEOMETRY, Text, scenario_files
from engine.formats.plans.jupedsim_web.model import Config, Parameters, Stage
from engine.formats.plans.jupedsim_web.ways import Ways
from engine.formats.plans.options import Options
from engine.formats.plans.spreads import Spread, from_logarithms
from engine.formats.plans.wkt import add_outlines
from engine.scene.wkt_files import shapes_in

UNPLACED = 100  # people on the whole floor, where no start area is drawn
CHANGEOVER = 1.3  # s that a turn at a small place takes beyond its stay
TURN = 2.5  # s; a throttle holds as many people as pass in this time
_PREMOVEMENT = {  # the defaults of the parameters a and b
    "gamma": (1.291, 103.901),
    "lognormal": (4.586, 0.967),
    "weibull": (139.285, 1.195),
    "uniform": (0.0, 60.0),
    "constant": (0.0, 0.0),
}


def read_web_scenario(path: Path, builder: SceneBuilder, options: Options) -> None:
    (source, text), geometry = scenario_files(path, builder.notes)
    data = parse_json(text, source)
    if "geometry_wkt" in data and isinstance(data.get("config"), dict) and "exits" not in data:
        data = data["config"] | {"geometry_wkt": data["geometry_wkt"]}  # from the app's bridge
    if not {"exits", "distributions"} & data.keys():
        raise InputError(
            f"{source}: this is not a JuPedSim web scenario, which has exits and distributions; "
            "import reads no other JSON"
        )
    config = checked(Config, data, source)
    if not builder.ground.walkable:
        _add_floor(Text(source, config.wkt) if config.wkt else geometry, path, builder, options)
    for name, obstacle in config.obstacles.items():
        origin = f"{source}: obstacles.{name}"
        builder.ground.walls.append(polygon(obstacle.coordinates, origin, builder.notes))
        builder.counts["obstacles"] += 1
    if config.duration:
        builder.data["duration"] = config.duration
    if config.seed is not None and 0 <= config.seed < 2**63:
        builder.data["seed"] = config.seed
    ways = Ways(config, _add_stages(config, source, builder), source)
    for name, start in config.distributions.items():
        origin = f"{source}: distributions.{name}"
        area = polygon(start.coordinates, origin, builder.notes)
        _add_start(name, area, start.parameters, ways.from_area(name, area), origin, builder)
    if not config.distributions and (floor := builder.ground.walkable) and config.exits:
        everywhere = Parameters(number=UNPLACED)
        _add_start("people", floor, everywhere, [ways.nearest(floor)], source, builder)
        builder.notes.append(f"{source}: with no start area, {UNPLACED} people fill the floor")
    if forks := ", ".join(sorted(ways.unweighted)[:10]):
        builder.notes.append(f"{source}: assumed even shares at {forks}, where none are given")
    if ways.unrolled:
        builder.notes.append(
            f"{source}: assumed that a round journey ends after {LONGEST_ROUTE} stops"
        )
    builder.notes.append(f"{source}: left out the choice of model and its constants")


def _add_floor(geometry: Text | None, path: Path, builder: SceneBuilder, options: Options) -> None:
    if geometry is None:
        raise InputError(f"{path}: there is no {GEOMETRY} with it; put the floor beside its config")
    shapes = shapes_in(geometry.text, geometry.place)
    if (shapely.get_dimensions(shapes) != 2).any():
        raise InputError(f"{geometry.place}: a floor is polygons only; remove the lines and points")
    add_outlines(list(shapes), path, builder, options)
    builder.counts["obstacles"] += int(shapely.get_num_interior_rings(shapes).sum())


def _add_stages(config: Config, source: str, builder: SceneBuilder) -> dict[str, Way]:
    """Returns what each exit and checkpoint adds to a way."""
    ways: dict[str, Way] = {}
    checkpoints = config.checkpoints or config.waiting_polygons
    kinds = {"exits": config.exits, "checkpoints": checkpoints, "zones": config.zones}
    for kind, stages in kinds.items():
        for name, stage in stages.items():
            origin = f"{source}: {kind}.{name}"
            if not (area := polygon(stage.coordinates, origin, builder.notes)).area:
                raise InputError(f"{origin}: it has no area; give it three corners or more")
            stop = _stop(stage, origin, builder.notes) if kind != "zones" else {}
            route: tuple[str, ...] = ()
            if stop or kind == "checkpoints":
                place = f"{name} queue" if kind == "exits" else name
                route = (builder.add_place(place, area, origin, **stop),)
            if kind != "zones":
                end = builder.add_exit(name, area, origin) if kind == "exits" else None
                ways.setdefault(name, Way(route, end))  # in lists, both count from 0
            if stage.speed_factor != 1 and kind != "exits" and not stop:
                builder.add_zone(area, min(stage.speed_factor, 3), origin)
    return ways


def _stop(stage: Stage, origin: str, notes: list[str]) -> dict[str, Any]:
    """A stage has a waiting time, or else a throttle, or else a speed factor."""
    if stage.waiting_time:
        law = stage.waiting_time_distribution, stage.waiting_time_std
        return {"stay": _gaussian(stage.waiting_time, *law, 0.0, 1e9)}
    if stage.enable_throughput_throttling and stage.max_throughput > 1e-6:
        capacity = math.ceil(min(stage.max_throughput, 1000) * TURN)
        stay = round(max(capacity / stage.max_throughput - CHANGEOVER, 0), 2)
        notes.append(f"{origin}: assumed that its throttle holds {capacity} at a time for {stay} s")
        return {"stay": stay, "capacity": capacity}
    return {}


def _add_start(
    name: str,
    area: BaseGeometry,
    given: Parameters,
    ways: list[Way],
    origin: str,
    builder: SceneBuilder,
) -> None:
    keys = {
        "speed": _gaussian(given.v0, given.v0_distribution, given.v0_std, 0.1, 5.0),
        "radius": _gaussian(given.radius, given.radius_distribution, given.radius_std, 0.1, 0.8),
    }
    count = _count(given, builder.ground.on_floor(area))
    windows = [(window.number, window.start, window.end) for window in given.flow_schedule]
    present = int(given.initial_number) if windows else count * (not given.use_flow_spawning)
    if given.use_flow_spawning and not windows:
        windows = [(count, given.flow_start_time, given.flow_end_time)]
    delay = {"delay": _premovement(given, origin)} if given.use_premovement else {}
    add_people(builder, name, area, [Arrival(present)], ways, keys | delay, origin)
    if later := [Arrival(int(n), start, max(end - start, 0)) for n, start, end in windows]:
        add_people(builder, name, area, later, ways, keys | delay, origin)


def _count(given: Parameters, ground: BaseGeometry) -> int:
    """By its number, or as a share of what the web app takes the area to hold."""
    mode = given.distribution_mode
    if mode not in ("by_percentage", "fill_area", "until_full"):
        return int(given.number)
    share = given.percentage or (50 if mode == "by_percentage" else 100)
    radius = given.radius + 3 * given.radius_std * (given.radius_distribution == "gaussian")
    room = math.floor(ground.area / (2 * math.pi * np.clip(radius, 0.1, 1) ** 2))
    return max(int(room * np.clip(int(share), 1, 100) / 100), 1)


def _gaussian(mean: float, law: str, deviation: float, low: float, high: float) -> Spread:
    if law != "gaussian" or not deviation:
        return mean
    cut = {"min": low, "max": high} if high < 1e9 else {"min": low}
    return {"normal": [mean, deviation]} | cut | {"clip": True}


def _premovement(given: Parameters, origin: str) -> Spread:
    law = given.premovement_distribution
    if law not in _PREMOVEMENT:
        raise InputError(
            f"{origin}: there is no premovement '{law[:40]}'; {suggest(law, _PREMOVEMENT)}"
        )
    usual_a, usual_b = _PREMOVEMENT[law]
    a = usual_a if given.premovement_param_a is None else given.premovement_param_a
    b = usual_b if given.premovement_param_b is None else given.premovement_param_b
    if law == "lognormal":
        return from_logarithms(a, b, origin)
    return a if law == "constant" else {law: [b, a] if law == "weibull" else [a, b]}
