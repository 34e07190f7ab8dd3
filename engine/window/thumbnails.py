"""A sketch of a scene from its file alone, with no simulation and no kernel."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pygame
import shapely

from engine.base.arrays import Floats
from engine.base.colours import THEME, opinion_colours
from engine.base.palette import choice_colour
from engine.scene.scene import Scene
from engine.scene.schema import GROUND, CardSpec, Newcomers, SceneSpec
from engine.window.camera import Camera

MOST_DOTS = 1500


class Sketch(NamedTuple):
    title: str
    card: CardSpec
    picture: pygame.Surface


def sketch(name: str, size: tuple[int, int]) -> Sketch:
    spec = Scene.read(name).spec
    count = len(spec.agents) + sum(crowd.count for crowd in spec.crowds)
    large = pygame.Surface((2 * size[0], 2 * size[1]), 0, 32)
    _draw(large, spec, count)
    return Sketch(
        spec.title or Path(name).stem, spec.card, pygame.transform.smoothscale(large, size)
    )


def _draw(surface: pygame.Surface, spec: SceneSpec, count: int) -> None:
    places, opinions = _crowd(spec, count)
    exits = {
        q: choice.exit
        for q, choice in enumerate(spec.choices)
        if choice.exit and choice.storey == GROUND
    }
    floor, camera, unit = spec.floor.walkable, Camera(surface.size), surface.width / 400
    things: list[Any] = [shapely.multipoints(places), floor, *exits.values()]
    margin = (not floor) * np.array([-1, -1, 1, 1])
    x0, y0, x1, y1 = np.nan_to_num(shapely.total_bounds(things)) + margin
    camera.fit((x0, y0, x1, y1), (24 * unit, 24 * unit))

    def paint(shape: Any, colour: str, edge: str) -> None:
        for part in shapely.get_parts(shape):
            for k, ring in enumerate(shapely.get_rings(part)):
                corners = camera.to_screen(shapely.get_coordinates(ring)).tolist()
                pygame.draw.polygon(surface, THEME.well if k else colour, corners)
                width = round((2 + 3 * (edge == colour)) * unit)
                pygame.draw.lines(surface, edge, True, corners, width)

    surface.fill(THEME.well if floor else THEME.floor)
    if floor:
        paint(floor - shapely.union_all(spec.floor.obstacles), THEME.floor, THEME.faint)
    for wall in spec.floor.walls:
        start, end = camera.to_screen(wall).tolist()
        pygame.draw.line(surface, THEME.faint, start, end, round(2 * unit))
    for q, area in exits.items():
        paint(area, choice_colour(q), choice_colour(q))
    radius = unit * min(max(30 / np.sqrt(len(places) + 1), 0.2 * camera.zoom / unit, 1.3), 7)
    colours = opinion_colours(opinions).clip(0, 255).astype(int).tolist()
    for place, colour in zip(camera.to_screen(places).tolist(), colours, strict=True):
        pygame.draw.circle(surface, colour, place, radius)


def _crowd(spec: SceneSpec, count: int) -> tuple[Floats, Floats]:
    """Places and opinions that look like the scene's start."""
    random = np.random.default_rng(1)
    parts = [
        (np.array([agent.position]), agent.keys)
        for agent in spec.agents[:MOST_DOTS]
        if agent.storey == GROUND
    ]
    thinning = min(MOST_DOTS / max(count, 1), 1)
    newcomers: list[tuple[Newcomers, int]] = [(c, round(c.count * thinning)) for c in spec.crowds]
    for crowd, dots in newcomers + [(source, 6) for source in spec.sources]:
        if (area := crowd.area or spec.floor.walkable) is not None and crowd.storey == GROUND:
            tries = random.uniform(area.bounds[:2], area.bounds[2:], (20 * dots, 2))
            inside = shapely.contains_xy(area, *tries.T)
            inside &= shapely.contains_xy(spec.floor.walkable or area, *tries.T)
            parts.append((tries[inside][:dots], crowd.keys))
    names = [choice.name for choice in spec.choices]
    opinions = [np.empty((0, len(names)))]
    for places, keys in parts:
        given = (spec.defaults | keys).get("opinion")
        weights = np.ones((len(places), len(names)))
        if isinstance(given, str) and given in names:
            weights *= np.equal(names, given)
        elif isinstance(given, list) and all(isinstance(share, int | float) for share in given):
            weights *= given
        elif given:
            weights = random.random(weights.shape) ** 4
        opinions.append(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12))
    return np.vstack([np.empty((0, 2)), *(places for places, _ in parts)]), np.vstack(opinions)
