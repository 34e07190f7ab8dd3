"""Loading a run so that playing it has no kernel left to compile."""

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import cast

from numba.core import event

from engine.base.collecting import no_collection
from engine.base.compiling.cache import is_cached
from engine.base.compiling.pipeline import is_built_in
from engine.base.errors import InputError
from engine.base.kernel import THREADED_FROM, Kernel
from engine.core.placement import onto_floor
from engine.core.warnings import print_warnings
from engine.mods.finding import ModSource
from engine.record.playback import Playback
from engine.scene.scene import Scene
from engine.session.editing.unfinished import UnfinishedScene
from engine.session.replay import Replay
from engine.session.view import View
from engine.simulation import Simulation
from engine.window.compile_ahead import SLOWEST_START, compile_ahead, rehearse_extras
from engine.window.loading import Progress
from engine.window.picture import Painter
from engine.window.raster import fill_shapes

MOST_TICKS = 300  # of a rehearsal


def load_replay(read: Callable[[], Playback], progress: Progress) -> Replay:
    with _counting_kernels(progress):
        replay = Replay(read())
        progress.doing, progress.share = "Mixing the paints", 0.8
        Painter(replay.sim, (64, 64)).paint(replay.sim, caption=False)
    return replay


def load(
    scene: Scene, seed: int | None, mods: Sequence[ModSource], progress: Progress
) -> Simulation:
    with _counting_kernels(progress):
        progress.doing, progress.share = "Solving the guiding fields and placing the crowd", 0.3
        sim = Simulation(unfinished := UnfinishedScene.of(scene), seed, mods)
        for line in scene.describe(unfinished.flaws):
            print(f"groupforce: warning: {line}", file=sys.stderr)
        View.of(sim)
        print_warnings(sim.state)
        progress.doing, progress.share = "Taking a trial step", 0.6
        _rehearse(sim, progress)
    return sim


def _rehearse(sim: Simulation, progress: Progress) -> None:
    """Call the kernels that playing needs, and take it all back."""
    start = sim.snapshot()
    with contextlib.suppress(InputError):  # a mod's fault comes again, where it can be shown
        sim.step()
        progress.doing, progress.share = "Mixing the paints", 0.8
        painter = Painter(sim, (64, 64))
        painter.canvas.polygons([(0, 0), (1, 0), (0, 1)], "#000000")
        if progress.compiled or sim.count >= THREADED_FROM:  # a few newcomers take other builds
            middle = painter.view.points(sim, (painter.camera.x, painter.camera.y))
            (position,), (level,) = sim.floor.building.locate(onto_floor(sim.floor, middle))
            sim.act("spawn_crowd", count=4, group_size=4, around=position, storey=sim.levels[level])
        painter.paint(sim, caption=False)
        if progress.first_start:  # loading the rest from the cache is too quick to notice later
            sim.step(min(round(SLOWEST_START / sim.dt), MOST_TICKS))
            if not compile_ahead():
                rehearse_extras(sim, painter)
    sim.restore(start)


@contextlib.contextmanager
def _counting_kernels(progress: Progress) -> Iterator[None]:
    class Counter(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if not progress.compiled and is_built_in(started.data["dispatcher"].py_func.__module__):
                progress.first_start = True
                compile_ahead()
            progress.compiled += 1

        def on_end(self, _: object) -> None:
            pass

    if cold := not is_cached(cast(Kernel, fill_shapes).build(threaded=False)):
        compile_ahead()  # seconds sooner than the first event, as numba is slow to wake
    sweeping = _sweeping_later() if cold else contextlib.nullcontext()
    with event.install_listener("numba:compile", Counter()), sweeping:
        yield


@contextlib.contextmanager
def _sweeping_later() -> Iterator[None]:
    """The compiler's garbage is left for a full sweep, which saves a twentieth of a first start."""
    with no_collection():
        yield
        gc.freeze()  # with the next line, it makes every object old without a look at it
        gc.unfreeze()
