"""Libraries meet a damaged file with errors of every kind. The user gets one message."""

import contextlib
from collections.abc import Iterator

from engine.base.errors import InputError


@contextlib.contextmanager
def explaining_damage(path: object, verdict: str, mend: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200]
        if isinstance(error, KeyError):
            reason = f"it lacks {reason}"
        elif not reason:
            reason = "it is cut short" if isinstance(error, EOFError) else type(error).__name__
        raise InputError(f"{path}: {verdict} ({reason}); {mend}") from error
