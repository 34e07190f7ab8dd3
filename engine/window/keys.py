"""The one key map. The help screen, the tips and the settings file all come from it."""

import string
from pathlib import Path
from typing import Any, NamedTuple

import pygame

from engine.base.errors import InputError, suggest
from engine.session.catalogue import settings_folder

SETTINGS_FORMAT = 1


class Binding(NamedTuple):
    section: str
    keys: tuple[str, ...]
    meaning: str


def _section(title: str, **commands: tuple[str, str]) -> dict[str, Binding]:
    return {
        name: Binding(title, tuple(keys.split(" | ")), meaning)
        for name, (keys, meaning) in commands.items()
    }


BINDINGS = (
    _section(
        "Time",
        pause=("space", "Pause or go on"),
        step=(".", "One tick on"),
        step_back=(",", "One tick back"),
        rewind=("[", "Two seconds back"),
        forward=("]", "Two seconds on again"),
        faster=("= | + | [+]", "Faster"),
        slower=("- | [-]", "Slower"),
        restart=("r", "Restart"),
        reseed=("shift+r", "Restart with the next seed"),
    )
    | _section(
        "Agents",
        spawn_agent=("a", "Add an agent at the cursor"),
        spawn_group=("g", "Add a group at the cursor"),
        remove=("x | delete | backspace", "Remove the agent at the cursor"),
        select_next=("n", "Select the next agent"),
        follow=("f", "Follow the selected agent"),
        up=("up", "Steer it up, or pan"),
        down=("down", "Steer it down, or pan"),
        left=("left", "Steer it left, or pan"),
        right=("right", "Steer it right, or pan"),
        let_go=("return", "Stop steering, or end a shape"),
    )
    | _section(
        "View",
        colour=("c", "Next colouring"),
        field=("v", "Next choice's guiding field"),
        storey=("l", "Next storey, or all of them"),
        plot=("p", "Next plot"),
        zoom_in=("page up", "Zoom in"),
        zoom_out=("page down", "Zoom out"),
        fit=("0 | home", "Show the whole scene"),
        next_panel=("tab", "Next panel"),
        panel=("f2", "Hide or show the panel"),
    )
    | _section(
        "Editor",
        editor=("e", "Open or close the editor"),
        undo=("ctrl+z", "Undo"),
        redo=("ctrl+y | ctrl+shift+z", "Redo"),
        new=("ctrl+n", "A new scene"),
        open=("ctrl+o", "Open a file"),
        save=("ctrl+s", "Save the scene"),
        save_as=("ctrl+shift+s", "Save it under another name"),
    )
    | _section(
        "Window",
        help=("h | f1", "These keys"),
        menu=("m", "The scene menu"),
        record=("f9", "Start or stop recording"),
        full_screen=("f11", "Full screen"),
        screenshot=("f12", "Save a screenshot"),
        leave=("escape", "Cancel, go back or leave"),
    )
)
OVERLAY = "overlay_"  # before a layer's name, in the settings file
_LABELS = {".": "Period", ",": "Comma", "[+]": "Num +", "[-]": "Num -", "escape": "Esc"}
_LABELS |= {"return": "Enter", "delete": "Del", "page up": "PgUp", "page down": "PgDn"}
_US_PLACES = {getattr(pygame, f"KSCAN_{c.upper()}"): c for c in string.ascii_lowercase}
_US_PLACES |= {pygame.KSCAN_COMMA: ",", pygame.KSCAN_PERIOD: "."}
_US_PLACES |= {pygame.KSCAN_LEFTBRACKET: "[", pygame.KSCAN_RIGHTBRACKET: "]"}


class KeyMap:
    """The defaults, with the player's own keys laid over them."""

    def __init__(self, own: dict[str, tuple[str, ...]] | None = None) -> None:
        self.own = own or {}
        self._taken = {key for keys in self.own.values() for key in keys}

    def keys(self, command: str, defaults: tuple[str, ...] = ()) -> tuple[str, ...]:
        defaults = BINDINGS[command].keys if command in BINDINGS else defaults
        return self.own.get(command, tuple(key for key in defaults if key not in self._taken))


def chords(event: pygame.event.Event) -> list[str]:
    """What a key press may be called, the most exact name first."""
    name, held = pygame.key.name(event.key), getattr(event, "mod", 0)
    prefix = "ctrl+" * bool(held & (pygame.KMOD_CTRL | pygame.KMOD_GUI))
    prefix += "alt+" * bool(held & pygame.KMOD_LALT)
    names = [f"{prefix}shift+{name}"] if held & pygame.KMOD_SHIFT else []
    typed = getattr(event, "unicode", "").lower()  # other layouts need Shift for digits or "+"
    names += [prefix + typed] * bool(typed.strip()) + [prefix + name]
    place = _US_PLACES.get(getattr(event, "scancode", 0))
    if place and (not name or not name.isascii()):  # Cyrillic, say: go by the key's place
        names += [f"{prefix}shift+{place}"] * bool(held & pygame.KMOD_SHIFT) + [prefix + place]
    return names


def label(key: str) -> str:
    return _LABELS.get(key, key.title())


def settings_file() -> Path:
    return settings_folder() / "settings.toml"


def read_key_map() -> KeyMap:
    """Needs pygame's display, which knows the names of keys."""
    path = settings_file()
    if not path.exists():
        return KeyMap()
    from engine.base.text import read_text
    from engine.scene.reading import parse_toml

    settings = parse_toml(read_text(path), path)
    try:
        return KeyMap(_own_keys(settings))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _own_keys(settings: dict[str, Any]) -> dict[str, tuple[str, ...]]:
    if settings.get("format", SETTINGS_FORMAT) != SETTINGS_FORMAT:
        raise InputError(f"format: this version cannot read it; write format = {SETTINGS_FORMAT}")
    for name in settings.keys() - {"format", "keys"}:
        raise InputError(f"{name}: unknown key; put keys under the heading [keys]")
    if not isinstance(table := settings.get("keys", {}), dict):
        raise InputError("keys: this should be a table, under the heading [keys]")
    own: dict[str, tuple[str, ...]] = {}
    for command, given in table.items():
        if command not in BINDINGS and not command.startswith(OVERLAY):
            raise InputError(f"keys.{command}: unknown key; {suggest(command, BINDINGS)}")
        listed = given if isinstance(given, list) else [given]
        keys = tuple(_chord(command, key) for key in listed)
        for other, taken in own.items():
            for key in set(keys) & set(taken):
                raise InputError(f"keys.{command}: '{key}' is also given to {other}; change one")
        own[command] = keys
    return own


def _chord(command: str, written: object) -> str:
    rest, prefix = written.lower() if isinstance(written, str) else "", ""
    for modifier in ("ctrl+", "alt+", "shift+"):
        if modifier in rest:
            rest, prefix = rest.replace(modifier, ""), prefix + modifier
    try:
        return prefix + (pygame.key.name(pygame.key.key_code(rest)) or rest)
    except ValueError:
        raise InputError(
            f'keys.{command}: {written!r} is not a key; write one such as "p", "f5" or "ctrl+space"'
        ) from None
