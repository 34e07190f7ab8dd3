"""Let filmed people walk again in a scene, and give real beside simulated figures.

Each enters at their real time and place, bound for their real exit. Writes comparison.csv,
pictures, and a recording of the first seed.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError
from engine.base.progress import slow_start_notice
from engine.commands.options import add_scene_argument, add_scene_options, scene_from
from engine.commands.results import (
    add_out_options,
    add_text_options,
    count,
    quoted,
    trajectories_from,
)
from engine.record.folders import RECORDING_FILES, fresh_folder, make_room, require_free

if TYPE_CHECKING:
    from engine.formats.trajectories import Tracks

TABLE = "comparison.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tracks", type=Path, metavar="TRACKS", help="whatever replay takes")
    add_scene_argument(parser)
    parser.add_argument("--seeds", type=count, default=3, metavar="N", help="runs; 3 by default")
    add_scene_options(parser, duration=False)
    add_text_options(parser)
    add_out_options(parser, "a new folder under ./out")


def run(args: argparse.Namespace) -> int:
    written = (*RECORDING_FILES, TABLE)
    if args.out:
        require_free(args.out, written, args.force)
        if args.out.resolve() in (args.tracks.resolve(), args.tracks.resolve().parent) and (
            args.tracks.is_dir() or args.tracks.name in written
        ):
            raise InputError(f"{args.out}: the tracks themselves are here; choose another --out")
    with slow_start_notice():
        from engine.formats.csv_tables import cell, write_table
        from engine.formats.trajectories import Tracks
        from engine.simulation import Simulation
        from engine.study.compare import pictures, tables
        from engine.study.compare.comparing import compare, gauges_of
        from engine.study.compare.reenacting import OWN_PEOPLE, emptied, entrances

        with trajectories_from(args.tracks, args) as source:
            film, scene = Tracks.of(source), scene_from(args)
        entrances(film, sim := Simulation(emptied(scene, film), args.seed, args.mod))
    if any(scene.data.get(key) for key in OWN_PEOPLE):
        print("groupforce: the filmed people take the place of the scene's own", file=sys.stderr)
    folder = args.out or fresh_folder(f"{film.title}-compared")
    drawn = pictures.file_names(gauges_of(sim, film))
    make_room(folder, [*written, *drawn], args.force)  # only now that the two have proved to fit
    agreement = compare(film, scene, args.seeds, seed=args.seed, mods=args.mod, record=folder)
    write_table(folder / TABLE, (map(cell, row) for row in tables.rows(agreement)))
    pictures.write_pictures(agreement, folder)
    print(tables.as_text(agreement))
    print(f"The table and pictures are in {folder}. To see the film over the first run:")
    print(f"  {_replay_command(args, film, folder)}")
    return 0


def _replay_command(args: argparse.Namespace, film: "Tracks", folder: Path) -> str:
    from engine.study.compare.reenacting import clock_offset

    words = ["groupforce replay", quoted(args.tracks), "--over", quoted(folder)]
    given = {"--frame-rate": args.frame_rate, "--unit": args.unit, "--columns": args.columns}
    words += [f"{flag} {quoted(str(value))}" for flag, value in given.items() if value]
    if offset := clock_offset(film):
        words.append(f"--shift 0 0 {-offset:.3f}")
    return " ".join(words)
