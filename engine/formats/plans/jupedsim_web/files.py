"""Finding a web scenario's two files, in a zip or a folder, without unpacking the rest."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from engine.base.errors import InputError
from engine.base.text import MOST_BYTES, MOST_SCENE_BYTES, decoded, read_bytes, read_text
from engine.formats.damage import explaining_damage

MOST_MEMBERS = 10_000
CONFIG, GEOMETRY = "config.json", "geometry.wkt"
_PACKINGS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # unpacking the others takes no limit


class Text(NamedTuple):
    place: str
    text: str


def scenario_files(path: Path, notes: list[str]) -> tuple[Text, Text | None]:
    """The config and the geometry. `path` is a zip, a folder, or the config itself."""
    if path.suffix.lower() == ".zip" and not path.is_dir():
        return _from_zip(path, notes)

    def text(file: Path) -> Text:
        return Text(str(file), read_text(file, notes, MOST_SCENE_BYTES))

    config = path / CONFIG if path.is_dir() else path
    own = text(config)
    beside = [file.name for file in config.parent.glob("*.[wW][kK][tT]")]
    geometry = _pick(beside, [f"{config.stem}.wkt", GEOMETRY], config.parent)
    return own, text(config.with_name(geometry)) if geometry else None


def _from_zip(path: Path, notes: list[str]) -> tuple[Text, Text | None]:
    raw = read_bytes(path, MOST_BYTES)
    if raw.count(b"PK\x01\x02") > MOST_MEMBERS:  # each begins an entry of the zip's directory
        raise InputError(
            f"{path}: it holds more than {MOST_MEMBERS:,} files; zip the scenario alone"
        )
    with (
        explaining_damage(path, "this is not a sound zip", "download it again"),
        zipfile.ZipFile(io.BytesIO(raw)) as archive,
    ):
        members = {member.filename.replace("\\", "/"): member for member in archive.infolist()}
        names = [n for n in members if not PurePosixPath(n).name.startswith("._")]  # from macOS

        def text(name: str) -> Text:
            return _member(archive, members[name], f"{path}/{name}", notes)

        config = _pick([n for n in names if n.lower().endswith(".json")], [CONFIG], path)
        if config is None:
            raise InputError(f"{path}: there is no {CONFIG} in it; unpack it, and import its files")
        beside = [n for n in names if PurePosixPath(n).parent == PurePosixPath(config).parent]
        geometry = _pick([n for n in beside if n.lower().endswith(".wkt")], [GEOMETRY], path)
        return text(config), text(geometry) if geometry else None


def _member(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, place: str, notes: list[str]
) -> Text:
    place = "".join(letter if letter.isprintable() else "?" for letter in place)
    if member.flag_bits & 1 or member.compress_type not in _PACKINGS:
        problem = "has a password" if member.flag_bits & 1 else "is packed in a rare way"
        raise InputError(f"{place}: it {problem}; unpack the zip, and import the folder")
    if member.file_size > MOST_SCENE_BYTES:
        raise InputError(
            f"{place}: unpacked, it is over the limit of {MOST_SCENE_BYTES // 10**6} MB; "
            "make it smaller"
        )
    with archive.open(member) as file:
        return Text(place, decoded(file.read(member.file_size + 1), place, notes))


def _pick(names: Sequence[str], usual: Sequence[str], within: Path) -> str | None:
    """The one of a usual name, or else the only one."""
    by_name = (
        [n for n in names if PurePosixPath(n).name.lower() == word.lower()] for word in usual
    )
    found = next(filter(None, by_name), sorted(names))
    if len(found) > 1:
        raise InputError(
            f"{within}: it holds both {found[0]!r} and {found[1]!r}; keep one scenario in it, with "
            f"a {CONFIG} and a {GEOMETRY}"
        )
    return found[0] if found else None
