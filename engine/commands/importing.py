"""Turn other programs' files into a scene.

Reads CrowdEgress CSV, FDS and FDS+Evac, WKT, DXF, and plain CSV tables of agents and ties.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError
from engine.base.progress import slow_start_notice
from engine.commands.options import counted
from engine.commands.results import quoted

if TYPE_CHECKING:
    from engine.scene.scene import Scene


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help=".csv, .fds, .wkt and .dxf files"
    )
    parser.add_argument(
        "--out", type=Path, metavar="SCENE.toml", help="by default the first file's name, here"
    )
    parser.add_argument("--force", action="store_true", help="replace that scene if it exists")
    parser.add_argument(
        "--units",
        choices=("m", "cm", "mm", "in", "ft"),
        help="of a WKT or DXF plan; by default metres, or judged from the DXF",
    )


def run(args: argparse.Namespace) -> int:
    out = args.out or Path(f"{args.files[0].stem}.toml")
    if out.suffix.lower() != ".toml":
        raise InputError(f"--out {out}: a scene file ends in .toml; use {out.stem or 'scene'}.toml")
    if out.exists() and not args.force:
        raise InputError(f"{out}: this file exists; choose another --out, or add --force")
    with slow_start_notice():
        from engine.formats.plans.importer import import_files
        from engine.scene.scene import Scene

        scene = Scene.imported(import_files(args.files, args.units))
    names = ", ".join(file.name for file in args.files)
    scene.refuse(scene.problems)
    # A crowd that does not fit, say, is easier to mend in the scene, so that is still written.
    trouble = _trouble(scene)
    report = [f"Imported {names}: {counted(scene.counts or {})}"]
    report += [_without_folders(note, args.files) for note in scene.notes]
    _write(scene, out, "\n".join(report))
    print("\n  ".join(report))
    print(f"Wrote {out}; open it with: groupforce play {quoted(out)}")
    if trouble:
        print(f"groupforce: mend this before it can run:\n{trouble}", file=sys.stderr)
    return 0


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


def _write(scene: "Scene", out: Path, comment: str) -> None:
    """The old scene stays until the new one is whole."""
    from engine.base.paths import unused
    from engine.scene.writing import write_scene

    out.parent.mkdir(parents=True, exist_ok=True)
    fresh = unused(out)
    write_scene(scene.data, fresh, comment)
    fresh.replace(out)


def _without_folders(line: str, files: list[Path]) -> str:
    """A scene gets passed on, and the folders of this machine mean nothing there."""
    for file in files:
        for path in (file, file.with_name("config.txt")):
            line = line.replace(str(path), path.name)
    return line
