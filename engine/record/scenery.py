"""Storeys, doors, zones and places: as a recording keeps them, and as its readers get them back."""

import dataclasses
import functools
import json

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.core.laying import build_floor, laid
from engine.core.stage import Stage, empty_stage
from engine.formats.trajectories import Frame, Plan
from engine.record.provenance import plain
from engine.scene.scene import Scene
from engine.simulation import Simulation
from engine.space.floor import Floor
from engine.space.panels import Panels, panels_of

TABLES = ("storeys", "stairs", "doors", "zones", "places")


def building_text(sim: Simulation) -> str | None:
    """JSON for the table `buildings`, or None for a scene that has none of those tables."""
    data = sim.scene.data
    if not any(data.get(name) for name in TABLES):
        return None
    tables = {name: data[name] for name in ("floor", "choices", *TABLES) if name in data}
    kept = {"tables": tables, "shut": sorted(sim.stage.shut), "levels": sim.levels}
    return json.dumps(kept, default=plain)


def in_plan(floor: Floor) -> tuple[BaseGeometry | None, np.ndarray]:
    """The walkable area and the thin walls. Of several storeys, all that any of them covers."""
    if not floor.building.has_storeys:
        return floor.walkable, floor.thin_walls
    # The hair closes the joints, where a centre may lie exactly.
    areas = shapely.buffer(
        [level.area for level in floor.building.levels], 1e-6, join_style="mitre"
    )
    return shapely.union_all(areas), np.empty((0, 4))


def stage_of(plan: Plan) -> Stage:
    """Of a plan that has a `building`. It has no fields."""
    assert plan.building is not None
    return dataclasses.replace(_stage(plan.building.tables), shut=frozenset(plan.building.shut))


@functools.lru_cache(maxsize=2)
def _stage(tables: str) -> Stage:
    scene = Scene(json.loads(tables), "the recording's building")
    scene.refuse(scene.problems)
    floor, problems = build_floor(scene.spec)
    scene.refuse(problems)
    choices = tuple(laid(floor.building, choice) for choice in scene.spec.choices)
    places = tuple(laid(floor.building, place) for place in scene.spec.places)
    doors = tuple(laid(floor.building, door) for door in scene.spec.doors)
    return Stage(floor, choices, empty_stage().fields_by_size, places, doors)


def panels_for(frame: Frame) -> Panels | None:
    """None with one storey."""
    return None if frame.levels is None else panels_of(stage_of(frame.plan).floor.building)


def side_by_side(frame: Frame) -> Frame:
    """The frame with its storeys laid out as in a picture, to be mapped like any one floor."""
    if (panels := panels_for(frame)) is None or frame.levels is None:
        return frame
    positions = panels.spots(frame.positions, frame.levels)
    return dataclasses.replace(frame, plan=_spread(frame.plan), positions=positions)


@functools.lru_cache(maxsize=64)
def _spread(plan: Plan) -> Plan:
    stage = stage_of(plan)
    building, panels = stage.floor.building, panels_of(stage.floor.building)
    areas = [
        panels.shown(building.lay(level.area, k), k)
        for k, level in enumerate(building.levels)
        if level.area
    ]
    walls = panels.spots_of(stage.floor.segments.reshape(-1, 2)).reshape(-1, 4)
    choices = tuple(
        known._replace(exit=it.exit and panels.shown(it.exit, building.level(it.storey)))
        for known, it in zip(plan.choices, stage.choices, strict=True)
    )
    return Plan(shapely.union_all(areas), walls, "", choices)
