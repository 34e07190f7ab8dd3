"""Doors, places and errands as the player meets them: under the pointer, and in words."""

import math

import numpy as np
import shapely

from engine.ecs.goals import Doing, Goal
from engine.session.view import View
from engine.simulation import Simulation


def door_at(sim: Simulation, view: View, spot: tuple[float, float], reach: float) -> str | None:
    """The name of the nearest door that appears within reach of a spot."""
    if not (doors := sim.stage.doors):
        return None
    levels = np.array([sim.floor.building.level(door.storey) for door in doors])
    ends = sim.floor.building.positions(np.reshape([door.line for door in doors], (-1, 2)))
    ends = view.panels(sim).spots(ends, levels.repeat(2)).reshape(-1, 2, 2)
    shown = np.flatnonzero(~np.isnan(ends[:, 0, 0]))
    away = shapely.distance(np.asarray(shapely.linestrings(ends[shown])), shapely.Point(spot))
    return doors[shown[away.argmin()]].name if (away <= reach).any() else None


def place_at(sim: Simulation, view: View, spot: tuple[float, float]) -> str | None:
    """The name of the smallest place that appears at a spot."""
    point = shapely.Point(view.points(sim, spot)[0])
    there = [place for place in sim.stage.places if place.area.contains(point)]
    return min(there, key=lambda place: place.area.area).name if there else None


def errand_of(sim: Simulation, row: int) -> tuple[str, str]:
    """What an agent is doing, and the stops on its route. Either may be empty."""
    place, other, left = sim[Goal.place][row], sim[Goal.agent][row], sim[Goal.until][row] - sim.time
    goal = "a point" if other < 0 else sim.names.get(int(other), f"agent {other}")
    goal = sim.stage.places[place].name if place >= 0 else goal
    doing = {
        Doing.NOTHING: "",
        Doing.GOING: f"goes to {goal}",
        Doing.QUEUEING: f"queues for {goal}",
        Doing.CALLED: f"steps up to {goal}",
        Doing.STAYING: f"stays at {goal}" + (f", {left:.0f} s more" if 0 < left < math.inf else ""),
        Doing.WAITING: f"waits for its companions at {goal}",
        Doing.AWAITING: "waits to be fetched",
        Doing.FOLLOWING: f"goes along with {goal}",
    }[Doing(sim[Goal][row])]
    stops = sim.state.itineraries.stops(sim[Goal.route][row])
    return doing, ", ".join(" or ".join(stop) for stop in stops)
