"""A recording as plain files: CSV tables, its scene and its mods."""

from pathlib import Path

from engine.base.whole_files import write_whole
from engine.formats.csv_tables import rows_of, write_table
from engine.formats.trajectories import RecordedRun, Trajectories
from engine.record.folders import file_name, require_free


def export(source: Trajectories, folder: Path, force: bool = False) -> list[str]:
    """Write the files, and return their names."""
    tables = {f"{name}.csv": pieces for name, pieces in source.tables().items()}
    texts = _sources(source) if isinstance(source, RecordedRun) else {}
    require_free(folder, [*tables, *texts], force)
    for name, content in texts.items():
        write_whole(folder / name, content)
    for name, pieces in tables.items():
        write_table(folder / name, rows_of(pieces()))
    return [*tables, *texts]


def _sources(run: RecordedRun) -> dict[str, str | bytes]:
    from engine.scene.writing import scene_text

    comment = f"As recorded by groupforce {run.version}, with every default written in."
    files: dict[str, str | bytes] = {"scene.toml": scene_text(run.scene, comment)}
    return files | {f"mods/{file_name(mod.name)}.py": mod.code for mod in run.mods if mod.code}
