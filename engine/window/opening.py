"""Getting from a scene to a screen that plays it, with no kernel left to compile."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.base.errors import InputError
from engine.window.app import App
from engine.window.loading import LoadingScreen, Progress

if TYPE_CHECKING:
    from engine.mods.finding import ModSource
    from engine.record.playback import Playback
    from engine.scene.scene import Scene
    from engine.simulation import Simulation
    from engine.window.replaying import Replay


def open_scene(
    app: App, name: str, read: Callable[[], "Scene"], seed: int | None = None,
    mods: Sequence["ModSource"] = (), *, record: Path | None = None, quit_at_end: bool = False,
) -> None:  # fmt: skip
    def work(progress: Progress) -> "Simulation":
        progress.doing = "Reading the scene"
        return load(read(), seed, mods, progress)

    def play(sim: "Simulation") -> None:
        from engine.session.live import Session
        from engine.window.playing import PlayScreen

        screen = PlayScreen(app, Session(sim, mods), quit_at_end)
        if record:
            screen.session.start_recording(record)
        app.show(screen)

    LoadingScreen(app, name, work, play).start()


def open_replay(
    app: App, name: str, read: Callable[[], "Playback"], *, quit_at_end: bool = False
) -> None:
    def work(progress: Progress) -> "Replay":
        progress.doing, progress.share = "Reading the trajectories", 0.2
        from engine.window.picture import Painter
        from engine.window.replaying import Replay

        with _counting_kernels(progress):
            replay = Replay(read())
            progress.doing, progress.share = "Mixing the paints", 0.8
            Painter(replay.sim, (64, 64)).paint(replay.sim, caption=False)
        return replay

    def watch(replay: "Replay") -> None:
        from engine.window.replaying import ReplayScreen

        app.show(ReplayScreen(app, replay, quit_at_end))

    LoadingScreen(app, name, work, watch).start()


def open_dropped(app: App, files: Sequence[str]) -> None:
    """Replay trajectories, and play anything else."""
    from engine.formats.trajectories import holds_trajectories

    def read_trajectories() -> "Playback":
        from engine.record.playback import playback_of_dropped

        return playback_of_dropped(files)

    if all(map(holds_trajectories, files)):
        open_replay(app, Path(files[0]).stem, read_trajectories)
    else:
        open_files(app, files)


def open_files(app: App, files: Sequence[str]) -> None:
    """Play a bundled scene by its name, a scene file, or files to import."""

    def read() -> "Scene":
        from engine.scene.scene import Scene

        try:
            return Scene.read(files)
        except OSError as error:
            raise InputError(f"{files[0]}: {error.strerror}; drop another file") from None

    open_scene(app, Path(files[0]).stem, read)


def load(
    scene: "Scene", seed: int | None, mods: Sequence["ModSource"], progress: Progress
) -> "Simulation":
    progress.doing, progress.share = "Loading the engine", 0.15
    import engine.window.playing  # noqa: F401  (here, while the window still answers)
    from engine.core.warnings import print_warnings
    from engine.session.view import View
    from engine.simulation import Simulation

    with _counting_kernels(progress):
        progress.doing, progress.share = "Solving the guiding fields and placing the crowd", 0.3
        sim = Simulation(scene, seed, mods)
        View.of(sim)
        print_warnings(sim.state)
        progress.doing, progress.share = "Taking a trial step", 0.6
        _rehearse(sim, progress)
    return sim


def _rehearse(sim: "Simulation", progress: Progress) -> None:
    """Call the kernels that playing needs, and take it all back."""
    from engine.base.kernel import THREADED_FROM
    from engine.core.placement import onto_floor
    from engine.space.floor import as_points
    from engine.window.picture import Painter

    start = sim.snapshot()
    with contextlib.suppress(InputError):  # a mod's fault comes again, where it can be shown
        sim.step()
        progress.doing, progress.share = "Mixing the paints", 0.8
        painter = Painter(sim, (64, 64))
        painter.canvas.polygons([(0, 0), (1, 0), (0, 1)], "#000000")
        if progress.compiled or sim.count >= THREADED_FROM:  # a few newcomers take other builds
            middle = onto_floor(sim.floor, as_points((painter.camera.x, painter.camera.y)))[0]
            sim.spawn_crowd(4, group_size=4, around=middle)
        if progress.compiled:  # loading the rest from the cache is too quick to notice later
            _rehearse_extras(sim, painter)
        painter.paint(sim, caption=False)
    sim.restore(start)


def _rehearse_extras(sim: "Simulation", painter: Any) -> None:
    import numpy as np

    painter.canvas.discs(np.zeros((2000, 2)), painter.canvas.point, "#000000")
    painter.canvas.heat([[0.0]], (0, 0, 1, 1))
    sim.near((0, 0), 1.0, in_sight=True)
    if sim.choices:
        sim.stage.directions(0, [(0, 0)])
    perception: Any = sim.systems.get("perception")
    force: Any = sim.systems.get("group_force")
    if sim.count < 1000 and hasattr(perception, "sight"):
        perception.sight(sim)
    if hasattr(force, "curve"):
        force.matrices(sim)
        force.curve(1, 1, 1, np.zeros(1))


@contextlib.contextmanager
def _counting_kernels(progress: Progress) -> Iterator[None]:
    from numba.core import event

    class Counter(event.Listener):
        def on_start(self, _: object) -> None:
            progress.compiled += 1

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Counter()):
        yield
