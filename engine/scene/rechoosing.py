"""Giving a scene other choices, and keeping its agents' opinions in step with them."""

from collections.abc import Sequence
from typing import Any

Table = dict[str, Any]
_BY_CHOICE = ("opinion", "prejudice", "past_choices", "choice")


def with_choices(data: Table, choices: list[Table]) -> Table:
    """New data with those [[choices]]. A choice is known by its name."""
    old = [choice["name"] for choice in data.get("choices", [])]
    new = [choice.get("name") for choice in choices]
    changed: Table = {"choices": choices}
    if old != new:
        if "defaults" in data:
            changed["defaults"] = rechosen(data["defaults"], old, new)
        for array in ("agents", "crowds", "sources"):
            if array in data:
                changed[array] = [rechosen(table, old, new) for table in data[array]]
    return data | changed


def rechosen(table: Table, old: Sequence[str], new: Sequence[Any]) -> Table:
    """A table of agent keys, less what speaks only of choices that are gone."""
    kept = {}
    for key, value in table.items():
        if key == "leader":
            kept[key] = rechosen(value, old, new)
        elif key not in _BY_CHOICE or old == new or (value := _shares(value, old, new)):
            kept[key] = value
    return kept


def _shares(value: Any, old: Sequence[str], new: Sequence[Any]) -> Any:
    if isinstance(value, str):
        return value if value in new or (new and value not in old) else None
    if isinstance(value, dict):
        shares = {name: share for name, share in value.items() if name in new}
        return shares if any(shares.values()) else None
    numbers = [share for share in value if isinstance(share, int | float)]
    even = round(sum(numbers) / len(numbers), 6) if numbers else 1  # for a new choice
    listed = [dict(zip(old, value, strict=False)).get(name, even) for name in new]
    return listed if any(listed) else None
