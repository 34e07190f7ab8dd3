"""What the menu lists: the bundled scenes in their groups, and the player's recent files."""

import contextlib
import functools
import json
import os
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from engine.base.errors import InputError
from engine.base.whole_files import write_whole
from engine.scene.reading import BUNDLED_FOLDER, bundled_scenes

if TYPE_CHECKING:
    from engine.scene.scene import Scene

COURSE, OWN = "A course through the paper", "Your recent files"
SECTIONS = {"paper": "More from the paper", "buildings": "Buildings and crowds", "mods": "Mods"}
MOST_RECENT = 8


def settings_folder() -> Path:
    return Path(os.environ.get("GROUPFORCE_CONFIG") or platformdirs.user_config_dir("groupforce"))


def catalogue() -> dict[str, list[str]]:
    """Each heading that has any, with its scenes' names or paths."""
    groups = _bundled() | {OWN: [file for file in _recent() if Path(file).is_file()]}
    return {heading: scenes for heading, scenes in groups.items() if scenes}


def next_lesson(scene: "Scene") -> str | None:
    if not scene.path or scene.path.parent != BUNDLED_FOLDER or not scene.spec.card.lesson:
        return None
    course = _bundled()[COURSE]
    return next(iter(course[course.index(scene.name) + 1 :]), None)


def remember(path: Path) -> None:
    """Put one of the player's own scenes first among the recent. Failing that is no loss."""
    if path.parent != BUNDLED_FOLDER:
        files = list(dict.fromkeys([str(path.resolve()), *_recent()]))[:MOST_RECENT]
        with contextlib.suppress(InputError):
            write_whole(settings_folder() / "recent.json", json.dumps(files, indent=1))


def _recent() -> list[str]:
    try:
        files = json.loads((settings_folder() / "recent.json").read_bytes())
    except (OSError, ValueError):
        return []
    return [file for file in files if isinstance(file, str)] if isinstance(files, list) else []


@functools.cache
def _bundled() -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {heading: [] for heading in (COURSE, *SECTIONS.values())}
    files = {name: BUNDLED_FOLDER / f"{name}.toml" for name in bundled_scenes()}
    scenes = {name: tomllib.loads(file.read_text(encoding="utf-8")) for name, file in files.items()}
    cards = {name: data.get("card", {}) for name, data in scenes.items()}
    for name, card in sorted(cards.items(), key=lambda named: named[1].get("lesson", 0)):
        section = "mods" if scenes[name].get("mods") else card.get("section", "buildings")
        groups[COURSE if "lesson" in card else SECTIONS[section]].append(name)
    return groups
