"""Reading an SQLite file, wherever it lies."""

import contextlib
import itertools
import shutil
import sqlite3
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from engine.base.arrays import Floats
from engine.base.errors import InputError
from engine.base.paths import file_address
from engine.formats.damage import explaining_damage

_OF_THE_DISK = ("CANTOPEN", "IOERR", "READONLY", "PROTOCOL", "BUSY", "PERM")


class Database:
    """A file that is only read, and whose faults become one message."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._copies = contextlib.ExitStack()
        with self.explained():
            try:
                self._db = _connected(path, "ro")
            except sqlite3.OperationalError as error:
                if not any(kind in error.sqlite_errorname for kind in _OF_THE_DISK):
                    raise
                self._db = _connected(self._local_copy(), "rw")

    def rows(self, query: str, *values: Any) -> list[Any]:
        with self.explained():
            return self._db.execute(query, values).fetchall()

    def numbers(self, query: str, *values: Any) -> Floats:
        with self.explained(), contextlib.closing(self._db.execute(query, values)) as cursor:
            flat = np.fromiter(itertools.chain.from_iterable(cursor), float)
            if not np.isfinite(flat).all():
                raise ValueError("a number is missing or infinite")
            return flat.reshape(-1, len(cursor.description))

    def tables(self) -> set[str]:
        return {n for (n,) in self.rows("SELECT name FROM sqlite_master WHERE type = 'table'")}

    def metadata(self) -> dict[str, str]:
        return dict(self.rows("SELECT key, value FROM metadata"))

    def close(self) -> None:
        self._db.close()
        self._copies.close()

    def explained(self) -> contextlib.AbstractContextManager[None]:
        verdict = "this is damaged, or not a JuPedSim trajectory file"
        return explaining_damage(self.path, verdict, "copy or record it again")

    def _local_copy(self) -> Path:
        """A killed run's log needs locks and a writable folder, which a share may not offer."""
        try:
            copy = Path(self._copies.enter_context(tempfile.TemporaryDirectory()), "copy")
            for end in ("", "-wal", "-journal"):
                if (file := Path(f"{self.path}{end}")).is_file():
                    shutil.copyfile(file, f"{copy}{end}")
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot read it where it is, nor copy it ({error.strerror}); "
                "copy its folder to a local disk"
            ) from error
        return copy


def _connected(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{file_address(path.absolute())}?mode={mode}"
    db = sqlite3.connect(address, uri=True, check_same_thread=False)
    try:
        db.execute("SELECT count(*) FROM sqlite_master")  # connecting alone reads nothing
    except sqlite3.Error:
        db.close()
        raise
    return db
