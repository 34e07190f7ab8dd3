"""Turn other programs' files into a scene.

Reads CrowdEgress CSV, FDS and FDS+Evac, WKT, DXF, Vadere, JuPedSim's web scenarios, and plain CSV
tables of agents and ties.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError, suggest
from engine.base.progress import slow_start_notice
from engine.base.whole_files import write_whole
from engine.commands.options import counted
from engine.commands.results import quoted
from engine.formats.plans.options import LAYER_ROLES, METRES, Options
from engine.scene.importing import name_of

if TYPE_CHECKING:
    from engine.scene.scene import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help=".csv, .fds, .wkt, .dxf and .scenario files, or a web scenario's zip or folder",
    )
    parser.add_argument(
        "--out", type=Path, metavar="SCENE.toml", help="by default the first file's name, here"
    )
    parser.add_argument("--force", action="store_true", help="replace files that exist")
    parser.add_argument(
        "--picture", type=Path, metavar="FILE", help="draw what was understood: .png, .svg or .pdf"
    )
    guesses = parser.add_argument_group("overruling what is guessed")
    guesses.add_argument(
        "--units",
        choices=list(METRES),
        help="of a WKT or DXF plan; by default metres, or judged from the DXF",
    )
    guesses.add_argument(
        "--layer",
        action="append",
        default=[],
        metavar="NAME=ROLE",
        help=f"what a DXF layer draws: {', '.join(LAYER_ROLES)}; * in a name fits any letters",
    )
    guesses.add_argument(
        "--inner", choices=("obstacle", "floor"), help="what an outline inside the floor's is"
    )
    guesses.add_argument(
        "--height",
        type=float,
        metavar="Z",
        help="where people walk in an FDS file with no evacuation mesh, in m",
    )


def run(args: argparse.Namespace) -> int:
    out = args.out or Path(f"{name_of(args.files[0])}.toml")
    if out.suffix.lower() != ".toml":
        raise InputError(f"--out {out}: a scene file ends in .toml; use {out.stem or 'scene'}.toml")
    if args.picture and args.picture.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--picture {args.picture}: end its name in .png, .svg or .pdf")
    for flag, file in (("--out", out), ("--picture", args.picture)):
        if file and file.exists() and not args.force:
            raise InputError(f"{file}: this file exists; choose another {flag}, or add --force")
    options = Options(args.units, tuple(map(_layer_role, args.layer)), args.inner, args.height)
    with slow_start_notice():
        from engine.formats.plans.importer import import_files
        from engine.scene.scene import Scene
        from engine.scene.writing import scene_text

        found = import_files(args.files, options)
        scene = Scene.imported(found)
    if args.picture:  # even of a scene that is refused, since it shows why
        from engine.study.plan_picture import plan_picture

        kind = args.picture.suffix.lower()[1:]
        write_whole(args.picture, plan_picture(scene.spec, found.layers, kind))
    names = ", ".join(file.name or str(file) for file in args.files)
    scene.refuse(scene.problems)
    # A crowd that does not fit, say, is easier to mend in the scene, so that is still written.
    trouble = _trouble(scene)
    report = [f"Imported {names}: {counted(scene.counts or {})}"]
    report += [_without_folders(note, args.files) for note in scene.notes]
    write_whole(out, scene_text(scene.data, "\n".join(report)))
    print("\n  ".join(report))
    print(f"Wrote {out}; open it with: groupforce play {quoted(out)}")
    if args.picture:
        print(f"Drew {args.picture}")
    if trouble:
        print(f"groupforce: mend this before it can run:\n{trouble}", file=sys.stderr)
    return 0


def _layer_role(words: str) -> tuple[str, str]:
    name, equals, role = (word.strip() for word in words.rpartition("="))
    if not equals or not name:
        raise InputError(f"--layer {words}: write NAME=ROLE, such as A-GLAZ=walls")
    if role.lower() not in LAYER_ROLES:
        raise InputError(f"--layer {words}: '{role}' is no role; {suggest(role, LAYER_ROLES)}")
    return name, role.lower()


def _trouble(scene: "Scene") -> str:
    from engine.core.warnings import missing_parts, scene_warnings
    from engine.simulation import Simulation

    try:
        with slow_start_notice():
            sim = Simulation(scene)
    except InputError as error:
        return str(error)
    scene.notes += scene.describe(scene_warnings(sim.state))
    lacking = missing_parts(sim.state).items()
    return "\n".join(f"no {part}: add them in the editor, or write {how}" for part, how in lacking)


def _without_folders(line: str, files: list[Path]) -> str:
    """A scene gets passed on, and the folders of this machine mean nothing there."""
    for file in files:
        for path in (file, file.with_name("config.txt")) if file.name else ():
            line = line.replace(str(path), path.name)
    return line
