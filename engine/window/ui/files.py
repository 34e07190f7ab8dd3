"""A dialog to pick a file to open, or to name one to write."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from engine.base.colours import THEME
from engine.base.errors import InputError
from engine.window.ui.dialogs import Close, Dialog, open_box
from engine.window.ui.form import scrolling
from engine.window.ui.icons import icon
from engine.window.ui.widgets import Widgets

ROW = 27


class FileDialog(Dialog):
    """With a `name` it is for writing, and asks before it lets a file be replaced."""

    def __init__(
        self,
        title: str,
        folder: Path,
        suffixes: Sequence[str],
        action: Callable[[Path], object],
        name: str = "",
    ) -> None:
        self.title, self._suffixes, self._action = title, suffixes, action
        self.name, self._writing, self.error = name, bool(name), ""
        self._doomed: Path | None = None  # the file that the player has been warned of
        self._focus = True
        self._enter(folder)

    def draw(self, ui: Widgets, close: Close) -> None:
        verb = "Open" if not self._writing else "Replace" if self._doomed else "Save"
        answers: dict[str, Close] = {verb: partial(self.accept, close), "Cancel": close}
        x, y, width, height = open_box(ui, self.title, 620, 500, **answers)
        brush, bottom, up = ui.brush, y + height, partial(self._enter, self.folder.parent)
        ui.button("folder up", (x + 14, y + 2, 48, 26), up, "Up")
        parts = list(self.folder.parts)
        while parts[2:] and brush.measure(str(Path(*parts)), 12) > width - 100:
            parts[:2] = ["…"]
        brush.text((x + 72, y + 15), str(Path(*parts)), THEME.muted, 12, width=max(width - 90, 9))
        listing = x, y + 34, width, max(height - 140, 9)
        with scrolling(ui, f"files {self.folder}", listing) as form:
            if not self._entries:
                form.note(f"There is no folder here, and no {', '.join(self._suffixes)} file.")
            for name, is_folder in self._entries:
                if (top := form.row(ROW)) is not None:
                    pick, box = partial(self._pick, name, close), (form.x, top, form.width, ROW - 2)
                    ui.button(f"file {name}", box, pick, style="flat", chosen=name == self.name)
                    picture = icon("folder" if is_folder else "file", brush.px(17), THEME.muted)
                    brush.image((form.x + 14, top + 13), picture, "center")
                    brush.text((form.x + 30, top + 13), name, width=max(form.width - 36, 9))
        if self._focus:
            ui.typing, self._focus = "name value", False
        brush.text((x + 14, bottom - 84), "Name", THEME.muted)
        box = x + 62, bottom - 98, max(width - 76, 20), 28
        ui.field("name value", box, self.name, partial(setattr, self, "name"))
        room = max(width - 260, 20)
        brush.paragraph((x + 14, bottom - 60), self.error, room, THEME.warning, 12, most=3)

    def accept(self, close: Close) -> None:
        self._focus = True
        try:
            if path := self._chosen():
                self._action(path)
                close()
        except InputError as error:
            self.error = str(error)
        except (OSError, ValueError, RuntimeError):
            self.error = "That cannot be the name of a file; type another."

    def _chosen(self) -> Path | None:
        if not self.name.strip():
            raise InputError("Click a file, or type its name.")
        path = self.folder / Path(self.name.strip()).expanduser()
        if path.is_dir():
            self.name = ""
            self._enter(path)
            return None
        if not self._writing:
            if not path.exists():
                raise InputError(f"There is no {path.name} in that folder.")
            return path
        if path.suffix.lower() not in self._suffixes:
            path = path.with_name(path.name + self._suffixes[0])
        if path.exists() and path != self._doomed:
            self._doomed = path
            raise InputError(f"{path.name} is there already. Replace it, or type another name.")
        return path

    def _pick(self, name: str, close: Close) -> None:
        if (self.folder / name).is_dir():
            self._enter(self.folder / name)
        else:
            self.name, self._doomed, self.error = name, None, ""
            if not self._writing:
                self.accept(close)

    def _enter(self, folder: Path) -> None:
        self.folder, self.error, self._doomed = folder.resolve(), "", None
        try:
            found = [(entry.name, entry.is_dir()) for entry in os.scandir(folder)]
        except OSError as error:
            found, self.error = [], f"This folder cannot be read: {error.strerror}."
        self._entries = [
            (name, is_folder)
            for name, is_folder in sorted(found, key=lambda one: (not one[1], one[0].lower()))
            if name[0] != "." and (is_folder or Path(name).suffix.lower() in self._suffixes)
        ]
