"""Bringing scenes of earlier formats up to the present one."""

from collections.abc import Callable
from typing import Any

from engine.base.errors import InputError
from engine.scene.schema import FORMAT

# STEPS[n] turns a scene of format n into one of format n + 1, in place. Format 1 is the first.
STEPS: dict[int, Callable[[dict[str, Any]], None]] = {}


def migrate(data: dict[str, Any]) -> None:
    """A scene with no number is of format 1, so that it means the same in every release."""
    number = data.setdefault("format", 1)
    if not isinstance(number, int) or isinstance(number, bool):
        return  # the schema reports it
    if not 1 <= number <= FORMAT:
        mend = "update groupforce" if number > FORMAT else f"write format = {FORMAT}"
        raise InputError(f"this version cannot read format {number}; {mend}")
    for step in range(number, FORMAT):
        STEPS[step](data)
    data["format"] = FORMAT
