"""Play a scene in a window.

With no display, the scene runs to its end and leaves a summary and a picture.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError, plural
from engine.commands.options import (
    add_scene_argument,
    add_scene_options,
    add_size_option,
    scene_from,
)

if TYPE_CHECKING:
    from engine.simulation import Simulation

LATEST_PICTURE = 10.0  # s; by the end of a run the floor is usually empty


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_argument(parser, optional=True)
    add_scene_options(parser)
    parser.add_argument("--record", type=Path, metavar="DIR", help="record the run into a folder")
    add_size_option(parser, "the window's size in pixels")


def run(args: argparse.Namespace) -> int:
    from engine.window.display import is_pretend, start_display

    has_display, scene = start_display(), scene_from(args)
    if not has_display:
        from engine.simulation import Simulation

        print("groupforce: there is no display, so the scene runs with no window", file=sys.stderr)
        _run_unseen(Simulation(scene, args.seed, args.mod), args.record)
        return 0
    from engine.window.app import App

    app = App(args.size)
    app.quit_at_end = is_pretend() and args.duration is not None
    app.open_scene(scene.name, lambda: scene, args.seed, args.mod, args.record)
    app.run()
    return 0


def open_menu() -> int:
    from engine.window.display import start_display

    if not start_display():
        raise InputError(
            "there is no display for the menu; 'groupforce list' names the scenes, "
            "and 'groupforce play SCENE' runs one with no window"
        )
    from engine.window.app import App

    app = App()
    app.open_menu()
    app.run()
    return 0


def _run_unseen(sim: "Simulation", folder: Path | None) -> None:
    from engine.base.paths import unused
    from engine.core.warnings import print_warnings
    from engine.record.folders import RECORDING_FILES, fresh_folder, require_free
    from engine.study.headless import run_headless
    from engine.window.picture import Painter, save_surface

    print_warnings(sim.state)
    painter, start = Painter(sim), sim.snapshot()
    folder = folder or fresh_folder(sim.scene.name)
    require_free(folder, RECORDING_FILES, mend="choose another folder with --record")
    summary = run_headless(sim, folder)
    sim.restore(start)
    painter.view.overlays["trails"] = True
    surface = painter.paint(sim)
    while sim.time < min(summary["time"] / 3, LATEST_PICTURE):
        sim.step(max(round(min(0.2, summary["time"] / 3) / sim.dt), 1))
        painter.paint(sim)
    save_surface(surface, picture := unused(folder / "picture.png"))
    everyone = plural(summary["agents"], "agent")
    print(f"{summary['left']:,} of {everyone} left in {summary['time']:g} s.")
    print(f"Summary: {folder / 'summary.json'}\nPicture: {picture}")
