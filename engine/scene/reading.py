"""Finding scene files, and reading one into data that needs no other file."""

import re
import tomllib
from pathlib import Path
from typing import Any

import scenes
from engine.errors import InputError, suggest
from engine.formats.text import read_text

BUNDLED_FOLDER = Path(scenes.__file__).parent
DEFAULT_SCENE = "binary_choice"


def bundled_scenes() -> list[str]:
    """The names of the bundled scenes, the default one first."""
    names = (file.stem for file in BUNDLED_FOLDER.glob("*.toml"))
    return sorted(names, key=lambda name: (name != DEFAULT_SCENE, name))


def presets() -> dict[str, Path]:
    return {file.stem: file for file in sorted((BUNDLED_FOLDER / "presets").glob("*.toml"))}


def find_scene(name_or_file: str | Path) -> Path:
    path = Path(name_or_file)
    if str(name_or_file) in bundled_scenes() and not path.is_file():
        return BUNDLED_FOLDER / f"{name_or_file}.toml"
    if path.suffix or path.exists():
        return path
    mend = suggest(name_or_file, bundled_scenes())
    raise InputError(f"{name_or_file}: there is no such file or bundled scene; {mend}")


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at (line \d+, column \d+|end of document)\)", str(error))
        place, reason = (f"{path}, {found[2]}", found[1]) if found else (path, str(error))
        raise InputError(
            f"{place}: this is not TOML ({reason}); "
            'lines look like key = 1.5, key = "text" or [heading]'
        ) from error


def inline_files(data: dict[str, Any], folder: Path) -> None:
    """Replace the name of a .wkt file beside the scene with its text."""
    floor = data.get("floor")
    if isinstance(floor, dict) and str(floor.get("walkable")).lower().endswith(".wkt"):
        floor["walkable"] = read_text(folder / floor["walkable"]).strip()
