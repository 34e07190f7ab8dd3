"""Play a recording, a JuPedSim file or PeTrack trajectories in the window.

Nothing in a recording is ever run.
"""

import argparse

from engine.base.errors import InputError
from engine.commands.options import add_size_option
from engine.commands.results import (
    add_comparison_options,
    add_trajectories_argument,
    playback_from,
    quoted,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_trajectories_argument(parser)
    add_comparison_options(parser)
    add_size_option(parser, "the window's size in pixels")


def run(args: argparse.Namespace) -> int:
    from engine.window.display import is_pretend, start_display

    if not start_display():
        playback_from(args.recording, args).close()  # a bad file is the first thing to mend
        raise InputError(
            f"there is no display to replay on; 'groupforce video {quoted(args.recording)}' "
            "makes a film of it"
        )
    from engine.window.app import App

    app, path = App(args.size), args.recording
    app.quit_at_end = is_pretend()
    app.open_replay(path.stem, lambda: playback_from(path, args))
    app.run()
    return 0
