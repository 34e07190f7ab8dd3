"""What a screen can do, by name, with the keys that reach each."""

from collections.abc import Callable
from typing import Any, NamedTuple

from engine.window.brush import Rectangle
from engine.window.keys import label
from engine.window.ui.widgets import Widgets


class Command(NamedTuple):
    section: str
    keys: tuple[str, ...]
    meaning: str
    action: Callable[[], object]


class Commands(dict[str, Command]):
    def bind(self, commands: dict[str, Command]) -> None:
        """A key that is claimed twice goes to the later claim, but Leave and Help keep theirs."""
        self.clear()
        self.update(commands)
        taken = set[str]()
        for name in dict.fromkeys(["leave", "help", *reversed(commands)]):
            keys = tuple(key for key in self[name].keys if key not in taken)
            self[name] = self[name]._replace(keys=keys)
            taken.update(keys)

    def key_for(self, name: str) -> str:
        return label(self[name].keys[0]) if name in self and self[name].keys else ""

    def button(self, ui: Widgets, name: str, box: Rectangle, **looks: Any) -> None:
        """A button for a command, if the screen has it."""
        if command := self.get(name):
            tip = f"{command.meaning} ({key})" if (key := self.key_for(name)) else command.meaning
            looks = {"picture": name, "style": "flat", "tip": tip} | looks
            ui.button(name, box, command.action, **looks)
