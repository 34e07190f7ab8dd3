"""The file that an edited scene came from, and goes to."""

import os
from pathlib import Path

from engine.base.errors import InputError
from engine.base.paths import unused
from engine.base.text import read_text
from engine.base.whole_files import write_whole
from engine.scene.reading import BUNDLED_FOLDER
from engine.scene.scene import Scene
from engine.session.catalogue import remember
from engine.session.editing.things import Data


class SceneFile:
    def __init__(self, scene: Scene) -> None:
        self.name, self.home = scene.name, (scene.path or Path("new")).resolve().parent
        bundled = scene.path is not None and scene.path.parent == BUNDLED_FOLDER
        self.path = None if bundled else scene.path  # the player's own, if it has one
        self._text, self._written = _text_of(scene.path), False

    @property
    def may_replace(self) -> bool:
        """Whether the file holds what was last saved from here, so that nobody need be asked."""
        return self._written and _text_of(self.path) == self._text

    def fresh_path(self) -> Path:
        """Beside the player's own scene or, failing that, in the working or the home folder."""
        own = [self.path.parent] if self.path else []
        folder = next((place for place in [*own, Path()] if os.access(place, os.W_OK)), Path.home())
        stem = self.name.partition("-edited")[0] + "-edited" * (self.name != "untitled")
        return unused(folder / f"{stem}.toml")

    def save(self, data: Data, path: Path) -> None:
        """Write it, and take that file for the scene's own from now on."""
        self._text = self.write(data, path)
        self.name, self.path, self._written = path.stem, path, True

    def write(self, data: Data, path: Path) -> str:
        from engine.scene.rewriting import rewritten  # tomlkit need not slow the start

        if pictures := data.get("view", {}).get("pictures"):
            found = [one | {"file": _seen_from(path, self.home / one["file"])} for one in pictures]
            data = data | {"view": data["view"] | {"pictures": found}}
        text = rewritten(self._text, {k: v for k, v in data.items() if v not in ([], {})})
        write_whole(path.resolve(), text)
        remember(path)
        return text


def _text_of(path: Path | None) -> str:
    try:
        return read_text(path, []) if path else ""
    except (InputError, OSError):
        return ""


def _seen_from(scene: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, scene.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return str(file)
