"""When exits and doors open and close."""

import math
from collections.abc import Sequence

from engine.scene.schema import Timetabled


def open_at_first(item: Timetabled) -> bool:
    """One whose timetable starts with an opening is closed until then."""
    if 0 in item.closes or 0 in item.opens:
        return 0 in item.opens
    if item.open is not None:
        return item.open
    return min(item.closes, default=math.inf) <= min(item.opens, default=math.inf)


def timetable_of(items: Sequence[Timetabled], dt: float) -> dict[int, list[tuple[int, bool]]]:
    """By the tick that ends at their time: which of the items change, and whether they open."""
    timetable: dict[int, list[tuple[int, bool]]] = {}
    for k, item in enumerate(items):
        changes = [(time, False) for time in item.closes] + [(time, True) for time in item.opens]
        for time, is_open in sorted(changes):
            tick = round(min(time / dt, 1e18)) - 1
            timetable.setdefault(max(tick, 0), []).append((k, is_open))
    return timetable
