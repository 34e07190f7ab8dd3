"""Where results go. Nothing is replaced unless the user asks."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from engine.base.errors import InputError
from engine.base.paths import unused
from engine.base.whole_files import cannot_write
from engine.formats.recording_schema import LOG_ENDINGS, SUMMARY_FILE, TRAJECTORY_FILE

RECORDING_FILES = (TRAJECTORY_FILE, SUMMARY_FILE, *(TRAJECTORY_FILE + s for s in LOG_ENDINGS))
LOCK_FILE = ".groupforce.lock"
_MEND = "choose another folder with --out, or replace it with --force"


def fresh_folder(name: str) -> Path:
    """A new folder under ./out. Two programs that ask at once get one each."""
    plain = file_name(name)
    _make(Path("out"))
    while True:
        try:
            (folder := unused(Path("out", plain))).mkdir()
        except FileExistsError:
            if folder.is_symlink():
                plain += "_"
        else:
            return folder


def require_free(
    folder: Path, names: Iterable[str], force: bool = False, mend: str = _MEND
) -> None:
    """Refuse a folder that holds one of those files, unless they may be replaced."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; name a folder")
    if not force and (taken := [name for name in names if (folder / name).exists()]):
        raise InputError(f"{folder}: it already holds {taken[0]}; {mend}")


def make_room(folder: Path, names: Iterable[str], force: bool = False) -> None:
    """Make the folder, with none of those files in it."""
    require_free(folder, names := list(names), force)
    with claimed(folder):
        clear(folder, names)


def clear(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        try:
            (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise cannot_write(folder / name, error) from error


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other runs out of it. The claim ends with its process."""
    import filelock

    _make(folder)
    lock = filelock.FileLock(folder / LOCK_FILE, timeout=0, thread_local=False)
    try:
        lock.acquire()
        if not (folder / LOCK_FILE).exists():  # its holder took it away this very moment
            lock.release()
            lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run or sweep is writing there; wait for it to end, or choose "
            "another folder"
        ) from None
    except (OSError, NotImplementedError):
        pass  # a disk with no locks still takes results, and a closed one says so at the first
    try:
        yield
    finally:
        if lock.is_locked:
            with contextlib.suppress(OSError):  # Windows refuses, and there filelock does it
                (folder / LOCK_FILE).unlink()
        lock.release()


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}); choose another folder"
        ) from error


def file_name(text: str) -> str:
    """Somebody's text as a name that stays inside its folder."""
    return "".join(letter if letter.isalnum() or letter in "-_" else "_" for letter in text) or "_"
