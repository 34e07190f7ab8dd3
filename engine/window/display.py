"""Finding out whether a window can open, and opening it."""

import os
import sys
from importlib.metadata import PackageNotFoundError, version

from engine.base.errors import InputError

_WAYS_TO_A_SCREEN = ("DISPLAY", "WAYLAND_DISPLAY", "XDG_RUNTIME_DIR", "SDL_VIDEODRIVER")
_INVISIBLE = ("offscreen", "dummy", "evdev")


def require_pygame_ce() -> None:
    """The two packages write into one folder, so whichever came last has damaged the other."""
    try:
        version("pygame")
    except PackageNotFoundError:
        return
    raise InputError(
        "pygame is installed here, and it clashes with pygame-ce, which groupforce needs; "
        "run 'pip uninstall -y pygame pygame-ce' and then 'pip install pygame-ce'"
    )


def is_pretend() -> bool:
    """Whether the user has asked for the real loop on no screen, as tests do."""
    return os.environ.get("SDL_VIDEODRIVER") == "dummy"


def start_display() -> bool:
    """Whether there is a display. Sound is never started, so no sound card is needed."""
    require_pygame_ce()
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    os.environ.setdefault("SDL_VIDEO_ALLOW_SCREENSAVER", "1")
    if sys.platform == "linux" and not any(map(os.environ.get, _WAYS_TO_A_SCREEN)):
        return False  # asking SDL would make Wayland's library print an error
    import pygame

    try:
        pygame.display.init()
    except pygame.error:
        return False
    return is_pretend() or pygame.display.get_driver() not in _INVISIBLE
