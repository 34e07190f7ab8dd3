"""Drawing one layer, for a system in the render phase."""

from contextlib import nullcontext
from typing import Any

from engine.base.compiling.pipeline import is_built_in
from engine.base.mod_errors import as_mod_errors
from engine.core.layer import title_of


def draw_layer(sim: Any, name: str, guarded: bool) -> None:
    """Draw it with its legend. If `guarded`, whatever it raises becomes a `ModError`."""
    layer = sim.layers[name]
    file = layer.draw.__code__.co_filename
    mod = next((mod.name for mod in sim.mods if mod.file == file), name)
    store = sim.state.store
    watch = store.watch_with(None if is_built_in(layer.draw.__module__) else store.watch)
    try:  # ours only read, so nothing is copied to check them by
        with as_mod_errors(mod, file) if guarded else nullcontext():
            layer.draw(sim, sim.canvas)
            if layer.legend:
                sim.canvas.legend(title_of(name, layer), layer.legend)
    finally:
        store.watch_with(watch)
