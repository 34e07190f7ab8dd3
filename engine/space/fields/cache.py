"""Recent fields in memory, and those that were slow to solve on disk."""

import contextlib
import functools
import hashlib
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import platformdirs

from engine.space.fields.layout import Fields

MOST_REMEMBERED = 8
MOST_MEMORY_BYTES = 500_000_000  # the latest result stays, whatever its size
MOST_DISK_BYTES = 1_000_000_000
WORTH_SAVING = 0.1  # s

_recent: dict[str, Fields] = {}  # the least recently used comes first
_lock = threading.Lock()


def cached(inputs: Iterable[bytes], solve: Callable[[], Fields]) -> Fields:
    """The fields for these inputs: from memory, from disk or else from `solve`."""
    digest = hashlib.sha256(_code_stamp())
    for part in inputs:
        digest.update(hashlib.sha256(part).digest())
    key = digest.hexdigest()[:32]
    with _lock:
        fields = _recent.get(key)
    file = cache_folder() / f"{key}.npz"
    fields = fields or _load(file)
    if fields is None:
        started = time.perf_counter()
        fields = solve()
        if time.perf_counter() - started > WORTH_SAVING:
            _save(file, fields)
    _remember(key, fields)
    return fields


def cache_folder() -> Path:
    root = os.environ.get("GROUPFORCE_CACHE") or platformdirs.user_cache_dir("groupforce")
    return Path(root) / "fields"


def forget() -> None:
    """Empty the cache in memory."""
    with _lock:
        _recent.clear()


def _remember(key: str, fields: Fields) -> None:
    with _lock:
        _recent.pop(key, None)
        _recent[key] = fields
        while len(_recent) > MOST_REMEMBERED or (
            len(_recent) > 1 and sum(map(_size, _recent.values())) > MOST_MEMORY_BYTES
        ):
            del _recent[next(iter(_recent))]


def _size(fields: Fields) -> int:
    return fields.table.nbytes + fields.lookup.nbytes + fields.values.nbytes


def _load(file: Path) -> Fields | None:
    try:
        with file.open("rb") as stream, np.load(stream) as saved:
            parts = [saved[name] for name in Fields._fields]
    except Exception:  # a damaged archive fails in many ways, and all mean "solve again"
        return None
    with contextlib.suppress(OSError):
        os.utime(file)
    return Fields(*(part if part.ndim else part.item() for part in parts))


def _save(file: Path, fields: Fields) -> None:
    if _size(fields) > MOST_DISK_BYTES / 2:
        return
    draft = file.with_suffix(f".{uuid.uuid4().hex}.tmp")
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                np.savez(stream, **fields._asdict())
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
        _trim(file.parent)


def _trim(folder: Path) -> None:
    """Delete the least recently used files beyond the limit, abandoned drafts among them."""
    ours = "[0-9a-f]" * 32
    files = [(file.stat(), file) for file in folder.glob(f"{ours}.*")]
    total = 0
    for status, file in sorted(files, key=lambda pair: -pair[0].st_mtime_ns):
        total += status.st_size
        if total > MOST_DISK_BYTES:
            file.unlink(missing_ok=True)


@functools.cache
def _code_stamp() -> bytes:
    """Changes with the code that solves, so that no result outlives it."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
