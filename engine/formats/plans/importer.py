"""Turning other programs' files, alone or together, into one scene."""

from collections.abc import Sequence
from pathlib import Path

from engine.base.delimited import Sheet, read_sheet
from engine.base.errors import InputError
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.crowdegress.blocks import TAGS, is_tag_row
from engine.formats.plans.crowdegress.reader import read_crowdegress
from engine.formats.plans.dxf.reader import read_dxf
from engine.formats.plans.fds.reader import read_fds
from engine.formats.plans.jupedsim_web.reader import read_web_scenario
from engine.formats.plans.options import Options
from engine.formats.plans.vadere.reader import read_vadere
from engine.formats.plans.wkt import read_wkt
from engine.scene.importing import SUFFIXES, Import, foreign_kind, name_of
from engine.scene.tables import kind_of, read_table

NO_OPTIONS = Options()
_OPINIONS = {"opinion", "past_choices", "choice"}
_OPTION_FILES = {
    "units": ("--units is for WKT and DXF plans", ("wkt", "dxf")),
    "layers": ("--layer is for DXF plans", ("dxf",)),
    "inner": ("--inner is for WKT, DXF and JuPedSim plans", ("wkt", "dxf", "web")),
    "height": ("--height is for FDS plans", ("fds",)),
}


def import_files(paths: Sequence[Path], options: Options = NO_OPTIONS) -> Import:
    """Plans are read first, whatever the order given, since people refer to their exits."""
    if not paths:
        raise InputError("no file is named; give a scene, or files to import")
    builder = SceneBuilder()
    files: dict[str, list[Path]] = {kind: [] for kind in SUFFIXES.values()}
    for path in dict.fromkeys(paths):
        if path.name.lower() == "config.txt":
            builder.notes.append(f"{path}: this is read only from beside a CrowdEgress CSV")
        elif kind := foreign_kind(path):
            files[kind].append(path)
        else:
            raise InputError(
                f"{path}: this kind of file cannot be imported; "
                f"give one scene file alone, or files that end in {', '.join(SUFFIXES)}"
            )
    sheets: dict[str, list[Sheet]] = {"scenario": [], "agents": [], "ties": []}
    for path in files["csv"]:
        sheet = read_sheet(
            path, lambda cells: is_tag_row(cells) or bool(kind_of(cells)), builder.notes
        )
        sheets[_kind(sheet)].append(sheet)
    for kind, found in (
        ("FDS", files["fds"]),
        ("Vadere or JuPedSim", files["vadere"] + files["web"]),
        ("CrowdEgress", [s.path for s in sheets["scenario"]]),
    ):
        if len(found) > 1:
            raise InputError(
                f"{found[1]}: a scene takes one {kind} file; leave it or {found[0]} out"
            )
    for option, (purpose, kinds) in _OPTION_FILES.items():
        if getattr(options, option) not in (None, ()) and not any(files[kind] for kind in kinds):
            raise InputError(f"{purpose}, and there is none; leave it out")
    tags = (row.cell(0).lower() for sheet in sheets["scenario"] for row in sheet.rows)
    has_agents = bool(sheets["agents"]) or any(tag in TAGS["agents"] for tag in tags)
    for path in files["wkt"]:
        read_wkt(path, builder, options)
    for path in files["dxf"]:
        read_dxf(path, builder, options)
    for path in files["web"]:
        read_web_scenario(path, builder, options)
    for path in files["vadere"]:
        read_vadere(path, builder)
    for path in files["fds"]:
        read_fds(path, builder, options, not has_agents, bool(sheets["scenario"]))
    for sheet in sheets["scenario"]:
        read_crowdegress(sheet, builder, *files["fds"])
    for kind in ("agents", "ties"):
        for sheet in sheets[kind]:
            exits = list(filter(None, builder.exit_columns))
            for keys, origin in read_table(sheet, kind, exits, builder.notes):
                builder.add(kind, keys, origin)
                builder.counts[kind] += 1
    undecided = [it for it in builder.data.get("agents", []) if _OPINIONS.isdisjoint(it)]
    if undecided and not sheets["scenario"] and builder.counts["exits"] > 1:
        builder.data.setdefault("defaults", {})["opinion"] = "nearest"
        builder.notes.append("assumed that agents with no opinion take the nearest exit")
    return builder.finish(name_of(paths[0]))


def _kind(sheet: Sheet) -> str:
    for row in sheet.rows:
        if is_tag_row(row.cells) or is_tag_row(row.cells[1:]):
            return "scenario"
        if kind := kind_of(row.cells):
            return kind
    raise InputError(
        f"{sheet.path}: no row is a header that is known; a table of agents has the columns x and "
        "y, one of ties has agent and heeds, and a CrowdEgress file has blocks such as &Ped"
    )
