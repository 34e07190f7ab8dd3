"""Drawing one layer, for a system in the render phase."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

from engine.base.compiling.pipeline import is_built_in
from engine.base.mod_errors import as_mod_errors
from engine.core.layer import title_of


def draw_layer(sim: Any, name: str, guarded: bool) -> None:
    """Draw it with its legend. If `guarded`, whatever it raises becomes a `ModError`."""
    layer = sim.layers[name]
    file = layer.draw.__code__.co_filename
    mod = next((mod.name for mod in sim.mods if mod.file == file), name)
    with as_mod_errors(mod, file) if guarded else _unwatched(sim, layer):
        layer.draw(sim, sim.canvas)
        if layer.legend:
            sim.canvas.legend(title_of(name, layer), layer.legend)


def _unwatched(sim: Any, layer: Any) -> AbstractContextManager[None]:
    """A replay has no watch."""
    ours = hasattr(sim, "state") and is_built_in(layer.draw.__module__)
    return sim.state.store.unwatched() if ours else nullcontext()
