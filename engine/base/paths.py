"""Names and addresses of files."""

import os
from itertools import count
from pathlib import Path, PurePath
from urllib.parse import quote


def unused(path: Path) -> Path:
    """The path or, if that is taken, the first free one of name-2, name-3..."""
    tries = (path.with_stem(f"{path.stem}-{n}") if n > 1 else path for n in count(1))
    return next(free for free in tries if not free.exists())


def name_of_file(path: Path) -> str:
    """Such as "corner" for corner.csv.gz."""
    return Path(path.name.removesuffix(".gz")).stem


def file_address(path: PurePath) -> str:
    """An absolute path as SQLite takes it. It refuses a host, so a share's goes into the path."""
    text = path.as_posix()
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), "/:")
