"""Scenes as Python callers name them."""

from collections.abc import Mapping
from typing import Any

from engine.scene.scene import Scene


def scene_from(source: Any, overrides: Mapping[str, Any] | None = None) -> Scene:
    """The scene that `Simulation.load` would start."""
    if isinstance(source, Mapping):
        return Scene(source, overrides=overrides)
    if isinstance(source, Scene):
        return source.changed(overrides) if overrides else source
    return Scene.read(source, overrides)
