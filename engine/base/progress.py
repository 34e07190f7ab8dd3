"""Signs of life on stderr. It imports nothing heavy, so it can speak before numba has loaded."""

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator
from typing import Any

PATIENCE = 1.2  # s


@contextlib.contextmanager
def slow_start_notice() -> Iterator[None]:
    """Say why nothing is happening, if the block takes long. It is said once in a process."""
    timer = threading.Timer(PATIENCE, _explain)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@functools.cache
def _explain() -> None:
    print("Loading. A first start compiles for about twenty seconds.", file=sys.stderr, flush=True)


def progress_bar(total: float, **options: Any) -> Any:
    """A tqdm bar that shows on a terminal and in a notebook."""
    from tqdm import tqdm

    disable = False if "ipykernel" in sys.modules else None
    return tqdm(total=total, disable=disable, leave=False, dynamic_ncols=True, **options)
