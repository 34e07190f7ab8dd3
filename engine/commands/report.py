"""Make one HTML page of figures from a recording, and each figure as PNG and SVG."""

import argparse

from engine.commands.results import (
    add_out_options,
    add_trajectories_argument,
    home_of,
    trajectories_from,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_trajectories_argument(parser)
    add_out_options(parser, "the recording's folder")


def run(args: argparse.Namespace) -> int:
    from engine.study.report.page import write_report

    with trajectories_from(args.recording, args) as source:
        page = write_report(source, args.out or home_of(source), args.force)
    print(f"Wrote {page}, and its figures into {page.parent / 'figures'}")
    return 0
