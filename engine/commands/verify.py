"""Run the claims about the model, and print what is expected beside what is measured.

Exits with 1 if a claim misses.
"""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "suites",
        nargs="*",
        metavar="SUITE",
        help="paper, pedestrian, groups, buildings, or a case such as paper.noise; all by default",
    )
    parser.add_argument("--list", action="store_true", help="name the cases and run none")
    parser.add_argument("--markdown", action="store_true", help="print a Markdown table")
    parser.add_argument("--plots", type=Path, metavar="DIR", help="save the plots there")
    parser.add_argument("--force", action="store_true", help="replace plots of the same name")


def run(args: argparse.Namespace) -> int:
    from engine.study.verify import running

    cases = running.select(args.suites)
    if args.list:
        width = max(map(len, cases))
        for name, case in cases.items():
            print(f"{name:{width}}  {running.about(case)}".rstrip())
        return 0
    return 0 if running.verify(cases, args.markdown, args.plots, args.force) else 1
