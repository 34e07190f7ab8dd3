"""Noting which arrays somebody else's code asks for, so that it pays only for what it uses."""

import inspect
from weakref import WeakValueDictionary

from engine.base.arrays import Array


class Watch:
    """While it is the store's, each column and each array of the ties is copied on its first use.

    It also notes the line of `file` on which each was last used.
    """

    def __init__(self, file: str = "") -> None:
        self.file = file
        self.before: dict[str, Array] = {}
        self.lines: dict[str, int] = {}

    def note(self, name: str, array: Array) -> None:
        if name not in self.before:
            self.before[name] = array.copy()
        frame = inspect.currentframe() if self.file else None
        while frame and frame.f_code.co_filename != self.file:
            frame = frame.f_back
        self.lines[name] = frame.f_lineno if frame else 0


class ProgramWatch(Watch):
    """The store's between ticks. It also knows which arrays the program still holds."""

    def __init__(self) -> None:
        super().__init__()
        self.held = WeakValueDictionary[tuple[str, int], Array]()

    def note(self, name: str, array: Array) -> None:
        super().note(name, array)
        self.held[name, id(array)] = array


class NoViews(dict[object, object]):
    """Stands in for the store's cache of views. It keeps nothing, so every use passes the watch."""

    def __setitem__(self, key: object, view: object) -> None:
        pass

    def setdefault(self, key: object, view: object = None) -> object:
        return view
