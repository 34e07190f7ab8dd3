"""Where results go. Nothing is replaced unless the user asks."""

from collections.abc import Iterable
from pathlib import Path

from engine.base.errors import InputError
from engine.base.paths import unused
from engine.formats.recording_schema import SUMMARY_FILE, TRAJECTORY_FILE

RECORDING_FILES = (TRAJECTORY_FILE, SUMMARY_FILE, *(TRAJECTORY_FILE + s for s in ("-wal", "-shm")))
_MEND = "choose another folder with --out, or replace it with --force"


def fresh_folder(name: str) -> Path:
    """A new folder under ./out. Two programs that ask at once get one each."""
    plain = file_name(name)
    make_room(Path("out"), ())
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
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in names:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}); choose another folder"
        ) from error


def file_name(text: str) -> str:
    """Somebody's text as a name that stays inside its folder."""
    return "".join(letter if letter.isalnum() or letter in "-_" else "_" for letter in text) or "_"
