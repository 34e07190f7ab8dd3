"""Write a recording as CSV tables, with its scene and its mods' text."""

import argparse

from engine.commands.results import (
    add_out_options,
    add_trajectories_argument,
    home_of,
    trajectories_from,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_trajectories_argument(parser)
    add_out_options(parser, "export/ in the recording's folder")


def run(args: argparse.Namespace) -> int:
    from engine.study.exporting import export

    with trajectories_from(args.recording, args) as source:
        folder = args.out or home_of(source) / "export"
        for name in export(source, folder, args.force):
            print(folder / name)
    return 0
