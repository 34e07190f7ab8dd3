"""Vadere scenarios: the topography, with its sources, targets, stairs and groups."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from engine.base.errors import InputError
from engine.base.text import MOST_SCENE_BYTES, read_text
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.journeys import Arrival, Way, add_people
from engine.formats.plans.json_files import checked, parse_json
from engine.formats.plans.vadere.model import Body, Scenario, Source, Topography
from engine.formats.plans.vadere.targets import Targets
from engine.formats.plans.vadere.timing import arrivals_of

STAIRS_UP, STAIRS_DOWN = 0.610 / 1.34, 0.694 / 1.34  # of the speed on the level, after Weidmann
TIGHTEST = 0.55  # share of an area that a first batch may cover; more must wait for room
NEVER = 1e9  # s


def read_vadere(path: Path, builder: SceneBuilder) -> None:
    data = parse_json(read_text(path, builder.notes, MOST_SCENE_BYTES), path)
    key = "vadere" if "vadere" in data else "scenario"
    if key not in data:
        raise InputError(f"{path}: this is not a Vadere scenario, which has the key 'scenario'")
    scenario = checked(Scenario, data[key], path, key)
    plan, duration = scenario.topography, min(scenario.duration, NEVER)
    if isinstance(data.get("name"), str) and data["name"].isprintable():
        builder.data["title"] = data["name"]
    builder.data |= {"duration": duration, "seed": scenario.seed % 2**63}
    builder.data["defaults"] = _body_keys(plan.attributesPedestrian)
    _add_plan(plan, path, builder)
    targets = Targets(plan, str(path), builder)
    for k, trap in enumerate(plan.absorbingAreas):
        origin = f"{path}: absorbingAreas.{k}"
        area = trap.shape.area(origin, builder.notes)
        builder.add_exit(f"absorbing area {trap.id}", area, origin)
        builder.notes.append(f"{origin}: assumed that it takes only those who head for it")
    has_groups = "groups.cgm.CentroidGroupModel" in str(scenario.attributesModel)
    for k, source in enumerate(plan.sources):
        _add_source(source, has_groups, targets, f"{path}: sources.{k}", builder)
    _add_pedestrians(plan, targets, path, builder)
    left_out = Counter(stimuli=len(scenario.stimulusInfos), teleporter=int(bool(plan.teleporter)))
    unused = len(plan.targetChangers) - len(targets.changed)
    left_out["target changers that cover no source or target, or that follow a person"] = unused
    builder.leave_out(path, +left_out)
    builder.notes.append(f"{path}: left out the choice of model and its constants")


def _body_keys(body: Body) -> dict[str, Any]:
    speed: Any = body.speedDistributionMean
    if body.speedDistributionStandardDeviation:
        law = [speed, body.speedDistributionStandardDeviation]
        speed = {"normal": law, "min": body.minimumSpeed, "max": body.maximumSpeed}
    return {"radius": body.radius, "speed": speed}


def _add_plan(plan: Topography, path: Path, builder: SceneBuilder) -> None:
    frame, notes = plan.attributes, builder.notes
    floor = frame.bounds.area(f"{path}: attributes.bounds", notes)
    floor = floor.buffer(-frame.boundingBoxWidth * frame.bounded, join_style="mitre")
    if not floor.area:
        raise InputError(f"{path}: attributes.bounds: they leave no floor; widen them")
    builder.ground.add_floor(floor)
    for k, obstacle in enumerate(plan.obstacles):
        builder.ground.walls.append(obstacle.shape.area(f"{path}: obstacles.{k}", notes))
    builder.counts["obstacles"] += len(plan.obstacles)
    for k, gauge in enumerate(plan.measurementAreas):
        origin = f"{path}: measurementAreas.{k}"
        if (area := gauge.shape.area(origin, notes)).area:
            name = builder.unique_name("areas", f"area {gauge.id}")
            builder.add("areas", {"name": name, "area": area}, origin)
    for k, stairs in enumerate(plan.stairs):
        origin, up = f"{path}: stairs.{k}", stairs.upwardDirection
        if (area := stairs.shape.area(origin, notes)).area:
            builder.add_slope(area, (up.x, up.y), STAIRS_UP, STAIRS_DOWN, origin)
    if plan.stairs:
        notes.append(
            f"{path}: assumed that people on stairs keep {STAIRS_UP:.0%} of their speed going up "
            f"and {STAIRS_DOWN:.0%} going down, whatever the treads"
        )


def _add_source(
    source: Source, has_groups: bool, targets: Targets, origin: str, builder: SceneBuilder
) -> None:
    if source.dynamicElementType != "PEDESTRIAN":
        builder.notes.append(f"{origin}: left out this source of cars")
        return
    area = source.shape.area(origin, builder.notes)
    sizes = _group_sizes(source.groupSizeDistribution if has_groups else [1.0])
    keys: dict[str, Any] = {}
    if sizes != [1]:
        keys["group_size"] = {"one_of": sizes} if len(sizes) > 1 else sizes[0]
    arrivals = arrivals_of(
        source, float(np.mean(sizes)), builder.data["duration"], origin, builder.notes
    )
    body = math.pi * builder.data["defaults"]["radius"] ** 2
    room = TIGHTEST * builder.ground.on_floor(area).area
    arrivals = [
        Arrival(count)
        if start == span == 0 and count * body <= room
        else Arrival(count, start, span)
        for count, start, span in arrivals
    ]
    ways = targets.ways(source.targetIds, area, origin)
    keys |= _idle(ways, origin, builder)
    add_people(builder, f"source {source.id}", area, arrivals, ways, keys, origin)


def _group_sizes(shares: list[float]) -> list[int]:
    """Equally likely sizes that give those shares, to within 1 %."""
    if not any(shares):
        return [1]
    times = np.round(100 * np.array(shares) / sum(shares)).astype(int)
    return np.repeat(np.arange(1, len(shares) + 1), times // np.gcd.reduce(times)).tolist()


def _idle(ways: list[Way], origin: str, builder: SceneBuilder) -> dict[str, Any]:
    if any(way.route or way.end for way in ways):
        return {}
    note = f"{origin}: with no target, its people stand still"
    builder.notes += [note] * (not builder.notes or "stand still" not in builder.notes[-1])
    return {"delay": NEVER}


def _add_pedestrians(plan: Topography, targets: Targets, path: Path, builder: SceneBuilder) -> None:
    """Those placed one by one. The first of each group leads it."""
    leaders: dict[int, str] = {}
    for k, person in enumerate(plan.dynamicElements):
        origin, position = f"{path}: dynamicElements.{k}", [person.position.x, person.position.y]
        if person.type != "PEDESTRIAN":
            builder.notes.append(f"{origin}: left out this car")
            continue
        ways = targets.ways(person.targetIds, shapely.Point(position), origin)
        way, name = max(ways, key=lambda way: way.weight), f"person {k + 1}"
        own = {"speed": person.freeFlowSpeed, "radius": person.radius}
        keys = {"name": name, "position": position} | {key: v for key, v in own.items() if v}
        builder.add("agents", keys | way.keys | _idle([way], origin, builder), origin)
        builder.counts["agents"] += 1
        if person.groupIds and (leader := leaders.setdefault(person.groupIds[0], name)) != name:
            builder.add("ties", {"agent": name, "heeds": leader}, origin)
            builder.counts["ties"] += 1
