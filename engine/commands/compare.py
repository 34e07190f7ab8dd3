"""Let filmed people walk again in a scene, and give real beside simulated figures.

Each enters at their real time and place, bound for their real exit. Writes comparison.csv,
pictures, and a recording of the first seed.
"""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine.base.errors import InputError, plural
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
    from engine.study.compare.comparing import Agreement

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
        from engine.formats.trajectories import Tracks
        from engine.simulation import Simulation
        from engine.study.compare.comparing import compare
        from engine.study.compare.reenacting import OWN_PEOPLE, emptied, entrances

        with trajectories_from(args.tracks, args) as source:
            film, scene = Tracks.of(source), scene_from(args)
        entrances(film, Simulation(emptied(scene, film), args.seed, args.mod))
    if any(scene.data.get(key) for key in OWN_PEOPLE):
        print("groupforce: the filmed people take the place of the scene's own", file=sys.stderr)
    folder = args.out or fresh_folder(f"{film.title}-compared")
    make_room(folder, written, args.force)  # only now that the two have proved to fit
    agreement = compare(film, scene, args.seeds, seed=args.seed, mods=args.mod, record=folder)
    _write(agreement, folder)
    print("\n".join([*_table(agreement), *_remarks(agreement)]))
    print(f"The table and pictures are in {folder}. To see the film over the first run:")
    print(f"  {_replay_command(args, film, folder)}")
    return 0


def _write(agreement: "Agreement", folder: Path) -> None:
    from engine.base.whole_files import write_whole
    from engine.formats.csv_tables import cell, write_table
    from engine.record.folders import file_name
    from engine.study.compare.measuring import UNITS
    from engine.study.compare.pictures import pictures

    seeds = [f"run_{number}" for number in range(1, len(agreement.runs) + 1)]
    rows: list[list] = [["figure", "where", "unit", "real", "simulated", *seeds]]
    for key, mean in agreement.simulated.items():
        kind, _, where = key.partition(".")
        values = [agreement.real[key], mean, *(run[key] for run in agreement.runs)]
        rows.append([*map(cell, (kind, where, UNITS[kind], *values))])
    write_table(folder / TABLE, rows)
    for name, files in pictures(agreement):
        for kind, content in files.items():
            write_whole(folder / "figures" / f"{file_name(name)}.{kind}", content)


def _table(agreement: "Agreement") -> list[str]:
    from engine.study.compare.measuring import UNITS
    from engine.study.figures import short

    lines, runs = [], agreement.runs
    for key, mean in agreement.simulated.items():
        (kind, _, where), real = key.partition("."), agreement.real[key]
        if kind == "people":
            title = f"At '{short(where, 13)}'"
            lines += [f"{title:<18}{'real':>8}{'simulated':>11}{'off':>8}   over the seeds"]
        label, digits = f"{kind} ({UNITS[kind]})".removesuffix(" ()"), 2 * (kind != "people")
        off = f"{mean / real - 1:+.0%}" if real > 0 and mean >= 0 and kind != "oncomers" else ""
        low, high = (extreme(run[key] for run in runs) for extreme in (min, max))
        shown = [f"{n:.{digits}f}".replace("nan", "-") for n in (real, mean, low, high)]
        lines += [f"  {label:<16}{shown[0]:>8}{shown[1]:>11}{off:>8}   {shown[2]} to {shown[3]}"]
    return lines


def _remarks(agreement: "Agreement") -> list[str]:
    runs, filmed = agreement.reenactments, len(agreement.film.tracks.last_seen())
    wait, stuck = sum(run.wait for run in runs) / len(runs), max(run.remaining for run in runs)
    remarks = {
        f"{runs[0].people:,} of the {filmed:,} filmed walked again.": True,
        "The others were never on the floor.": runs[0].people < filmed,
        f"On average they waited {wait:.1f} s for room to enter.": wait >= 0.05,
        f"In one run {plural(stuck, 'agent')} had not left when time was up.": stuck,
    }
    return [" ".join(text for text, holds in remarks.items() if holds)]


def _replay_command(args: argparse.Namespace, film: "Tracks", folder: Path) -> str:
    from engine.study.compare.reenacting import clock_offset

    words = ["groupforce replay", quoted(args.tracks), "--over", quoted(folder)]
    given = {"--frame-rate": args.frame_rate, "--unit": args.unit, "--columns": args.columns}
    words += [f"{flag} {quoted(str(value))}" for flag, value in given.items() if value]
    if offset := clock_offset(film):
        words.append(f"--shift 0 0 {-offset:.3f}")
    return " ".join(words)
