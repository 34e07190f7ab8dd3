"""Writing a file so that a kill or a full disk never leaves half of it."""

import contextlib
import errno
import time
from collections.abc import Iterator
from pathlib import Path

from engine.base.errors import InputError

RETRIES = (0.02, 0.1)  # s; on Windows a virus scanner holds each new file for a moment


class HeldOpen(InputError):
    """A file cannot be replaced, most likely because a program such as Excel has it open."""


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A place to write that becomes `path` when done."""
    partial = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        _replace(partial, path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_whole(path: Path, content: str | bytes) -> None:
    with whole_file(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)


def cannot_write(path: Path, error: OSError) -> InputError:
    """The message that fits the cause."""
    problem = f"{path}: cannot write it ({error.strerror})"
    if isinstance(error, PermissionError) and path.is_file():
        return HeldOpen(f"{problem}; close the program that has it open, or check its permissions")
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    mend = "free some space" if is_full else "check the path and its permissions,"
    return InputError(f"{problem}; {mend} or choose another folder")


def _replace(partial: Path, path: Path) -> None:
    for pause in RETRIES:
        with contextlib.suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)
