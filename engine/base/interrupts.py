"""Making sure that Ctrl+C ends a command."""

import signal
import sys
import threading
from typing import Any

AGAIN_AFTER = 0.05  # s


def repeat_lost_interrupts() -> None:
    """Python drops an interrupt that arrives in a finaliser or a callback, and the run goes on."""
    if not isinstance(sys.unraisablehook, _Repeater):
        sys.unraisablehook = _Repeater(sys.unraisablehook)


class _Repeater:
    def __init__(self, otherwise: Any) -> None:
        self._otherwise = otherwise

    def __call__(self, lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(AGAIN_AFTER, signal.raise_signal, [signal.SIGINT]).start()
        else:
            self._otherwise(lost)
