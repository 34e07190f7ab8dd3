"""Finding scene files, and parsing them."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from engine.base.errors import InputError, suggest
from engine.base.own_packages import OWN_FOLDER
from engine.scene.schema import MOST_WALLS, MOST_WRITTEN_AGENTS, MOST_WRITTEN_TIES

BUNDLED_FOLDER = OWN_FOLDER / "scenes"
DEFAULT_SCENE = "binary_choice"

_HOW = 'lines look like key = 1.5, key = "text" or [heading]'
# What a line that is not TOML most likely suffers from.
_SLIPS = {
    r"=\s*\[?\s*[“”‘’„]": 'use straight quotes, ", not curly ones',
    r"=\s*-?\d+,\d": "decimals take a point, not a comma",
    r"[=,\[]\s*[−–]\d": "use the plain minus sign, -",
    r"[=,\[]\s*-?\.\d": "write a 0 before the point",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r'"[^"]*\\[^"]*"': "write a path with / or in 'single quotes'",
}


def bundled_scenes() -> list[str]:
    """The names of the bundled scenes, the default one first."""
    names = (file.stem for file in BUNDLED_FOLDER.glob("*.toml"))
    return sorted(names, key=lambda name: (name != DEFAULT_SCENE, name))


def presets() -> dict[str, Path]:
    return {file.stem: file for file in sorted((BUNDLED_FOLDER / "presets").glob("*.toml"))}


def find_scene(name_or_file: str | Path) -> Path:
    path = Path(name_or_file)
    if str(name_or_file) in bundled_scenes() and not os.path.isfile(path):  # noqa: PTH113
        return BUNDLED_FOLDER / f"{name_or_file}.toml"
    if os.path.isdir(path) or path.suffix.lower() == ".sqlite":  # noqa: PTH112
        raise InputError(f"{path}: this is no scene; a recording opens with 'groupforce replay'")
    if path.suffix or os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a long name)
        return path
    mend = suggest(name_or_file, bundled_scenes())
    raise InputError(f"{name_or_file}: there is no such file or bundled scene; {mend}")


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    _refuse_excess(text, path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at (line (\d+), column \d+|end of document)\)", str(error))
        place, reason = (f"{path}, {found[2]}", found[1]) if found else (path, str(error))
        line = text.split("\n")[int(found[3]) - 1][:500] if found and found[3] else ""
        mend = next((mend for sign, mend in _SLIPS.items() if re.search(sign, line)), _HOW)
        raise InputError(f"{place}: this is not TOML ({reason}); {mend}") from error


def _refuse_excess(text: str, path: Path) -> None:
    """What would take tomllib minutes can be counted at a glance."""
    walls = re.search(r"(?m)^ *walls *= *\[([-+\d\s.,eE\[\]]*)", text)
    for count, limit, what in (
        (text.count("[[agents]]"), MOST_WRITTEN_AGENTS, "[[agents]]; use [[crowds]]"),
        (text.count("[[ties]]"), MOST_WRITTEN_TIES, "[[ties]]; use [[crowds]] with a group_size"),
        (walls[1].count("]") - 1 if walls else 0, MOST_WALLS, "walls; simplify the plan"),
    ):
        if count > limit:
            raise InputError(f"{path}: there are more than {limit:,} {what}")
    if re.search(r"(?m)^[ \[]*+(?:[\w\"' -]++\.){200}+[\w\"' .-]*+[=\]]", text):
        raise InputError(f"{path}: a key has hundreds of dots in it; shorten it")
