"""The arguments that several commands share."""

import argparse
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.base.errors import InputError, plural
from engine.commands.results import count, quoted

if TYPE_CHECKING:
    from engine.scene.scene import Scene
    from engine.simulation import Simulation


def add_scene_argument(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    """`args.scene`: the words that name a scene, for `scene_from`."""
    parser.add_argument(
        "scene",
        nargs="*" if optional else "+",
        metavar="SCENE",
        help="a bundled scene's name, a scene file, or other programs' files to import"
        + ("; binary_choice if left out" if optional else ""),
    )


def add_scene_options(parser: argparse.ArgumentParser, duration: bool = True) -> None:
    """The flags that go with a `scene` argument."""
    parser.add_argument("--seed", type=int, metavar="N", help="one seed gives one run")
    parser.set_defaults(duration=None)
    if duration:
        parser.add_argument("--duration", type=float, metavar="S", help="simulated seconds at most")
    parser.add_argument(
        "--mod", action="append", default=[], metavar="FILE_OR_NAME", help="load a mod; repeatable"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a scene key, such as systems.perception.radius=3; repeatable",
    )


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=count, metavar="N", help="processes; else one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def add_size_option(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument("--size", type=_size, metavar="WxH", help=meaning)


def _size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"([1-9]\d{0,3})x([1-9]\d{0,3})", text)):
        raise argparse.ArgumentTypeError(
            f"'{text}' will not do; write a size such as 1280x720, with sides up to 9999"
        )
    return int(found[1]), int(found[2])


def overrides_from(args: argparse.Namespace) -> dict[str, Any]:
    from engine.scene.overrides import parse_setting

    overrides = dict(map(parse_setting, args.set))
    return overrides if args.duration is None else overrides | {"duration": args.duration}


def scene_from(args: argparse.Namespace) -> "Scene":
    """The scene that the arguments name. What an importer assumed goes to stderr."""
    from engine.scene.reading import DEFAULT_SCENE
    from engine.scene.scene import Scene

    scene = Scene.read(args.scene or DEFAULT_SCENE, overrides_from(args))
    for note in scene.notes:
        print(f"groupforce: {note}", file=sys.stderr)
    return scene


def simulation_from(args: argparse.Namespace) -> "Simulation":
    """The scene, loaded for a run with no editor to complete it."""
    from engine.core.warnings import print_warnings
    from engine.simulation import Simulation

    sim = Simulation(scene_from(args), args.seed, args.mod)
    require_parts(sim, args)
    print_warnings(sim.state)
    return sim


def require_parts(sim: "Simulation", args: argparse.Namespace) -> None:
    """Refuse a scene that has nothing to run, and say how to complete it."""
    from engine.core.warnings import missing_parts

    if missing := missing_parts(sim.state):
        files = " ".join(quoted(Path(word)) for word in args.scene)
        target = f"the scene that 'groupforce import {files}' writes"
        raise InputError(
            f"{files}: there are no {' and no '.join(missing)}; add them in the editor with "
            f"'groupforce play {files}', or give {'it' if sim.scene.counts is None else target} "
            + ", and ".join(missing.values())
        )


def counted(counts: Mapping[str, int]) -> str:
    """Such as "8 agents, 1 exit". Things of which there are none go unsaid."""
    parts = [plural(n, name.removesuffix("s")) for name, n in counts.items() if n]
    return ", ".join(parts) or "nothing"
