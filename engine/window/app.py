"""The whole program: the ways from a name or a file to the screen that shows it."""

from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError
from engine.window.loading import LoadingScreen, Progress
from engine.window.shell import Shell

if TYPE_CHECKING:
    from engine.mods.finding import ModSource
    from engine.record.playback import Playback
    from engine.scene.scene import Scene
    from engine.session.replay import Replay
    from engine.simulation import Simulation


class App(Shell):
    """Whatever is slow to import is imported in the background, while the window answers."""

    def open_menu(self) -> None:
        from engine.window.menu import MenuScreen

        self.show(MenuScreen(self))

    def open_files(self, files: Sequence[str], wait: bool = False) -> None:
        from engine.formats.trajectories import holds_trajectories

        if not files:
            self.open_scene("untitled", _new_scene)
        elif all(map(holds_trajectories, files)):
            self.open_replay(Path(files[0]).stem, lambda: _read_trajectories(files))
        else:
            self.open_scene(Path(files[0]).stem, lambda: _read_scene(files), wait=wait)

    def open_scene(
        self,
        name: str,
        read: Callable[[], "Scene"],
        seed: int | None = None,
        mods: Sequence["ModSource"] = (),
        record: Path | None = None,
        wait: bool = False,
    ) -> None:
        def work(progress: Progress) -> "Simulation":
            progress.doing = "Reading the scene"
            scene = read()
            progress.doing, progress.share = "Loading the engine", 0.15
            return import_module("engine.window.playing").load(scene, seed, mods, progress)

        def play(sim: "Simulation") -> None:
            from engine.session.catalogue import remember
            from engine.session.live import LiveSession
            from engine.window.playing import PlayScreen

            screen = PlayScreen(self, LiveSession(sim, mods), wait)
            if sim.scene.path and not self.quit_at_end:
                remember(sim.scene.path)
            if record:
                screen.session.start_recording(record)
            self.show(screen)

        LoadingScreen(self, name, work, play).start()

    def open_replay(self, name: str, read: Callable[[], "Playback"]) -> None:
        def work(progress: Progress) -> "Replay":
            progress.doing, progress.share = "Reading the trajectories", 0.2
            from engine.window.warm_up import load_replay

            return load_replay(read, progress)

        def watch(replay: "Replay") -> None:
            from engine.window.replaying import ReplayScreen

            self.show(ReplayScreen(self, replay))

        LoadingScreen(self, name, work, watch).start()


def _read_trajectories(files: Sequence[str]) -> "Playback":
    from engine.record.playback import playback_of_dropped

    return playback_of_dropped(files)


def _new_scene() -> "Scene":
    from engine.scene.scene import Scene

    return Scene({"format": 1, "defaults": {"opinion": "nearest"}}, "untitled")


def _read_scene(files: Sequence[str]) -> "Scene":
    from engine.scene.scene import Scene

    try:
        return Scene.read(files)
    except OSError as error:
        raise InputError(f"{files[0]}: {error.strerror}; drop another file") from None
