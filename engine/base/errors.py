"""The errors that reach a user as one message, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the mend."""


class ModError(InputError):
    """A mod failed to load, raised an exception or left a number that is not finite."""

    def __init__(self, mod: str, file: str, line: int | None, problem: str) -> None:
        super().__init__(mod, file, line, problem)
        self.mod, self.file, self.line, self.problem = mod, file, line, problem

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.line else self.file
        return f"mod '{self.mod}' ({place}): {self.problem}"


class RunWarning(UserWarning):
    """The run goes on, but its result may not be what was meant."""


def suggest(word: object, valid: Iterable[str]) -> str:
    """The mend for a mistyped name: the nearest valid one, or else all of them."""
    names = {name.lower(): name for name in valid}
    if nearest := get_close_matches(str(word).lower(), names, n=1):
        return f"did you mean '{names[nearest[0]]}'?"
    if not names:
        return "there are none to choose from"
    listed = list(names.values())
    return "use one of " + ", ".join(listed[:30]) + (", ..." if len(listed) > 30 else "")


def plural(count: int, noun: str) -> str:
    """Such as "1 agent" or "1,200 agents"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
