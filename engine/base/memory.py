"""How much memory this process can still hope for."""

import contextlib
import math
import os
import sys
from pathlib import Path


def memory_left() -> float:
    """Bytes, at most: by the machine's size, a container's cap and `ulimit -v`, where known."""
    if sys.platform == "win32":
        return math.inf
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    limits = [page * os.sysconf("SC_PHYS_PAGES")]
    with contextlib.suppress(OSError, ValueError):  # it says "max" where there is no cap
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        with contextlib.suppress(OSError):
            cap -= page * int(Path("/proc/self/statm").read_text().split()[0])
        limits.append(cap)
    return min(limits)
