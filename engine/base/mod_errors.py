"""Turning whatever goes wrong in a mod into one message with its file and line."""

import contextlib
import re
import traceback
from collections.abc import Container, Iterator

from engine.base.errors import InputError, ModError

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")


@contextlib.contextmanager
def as_mod_errors(name: str, file: str, others: Container[str] = ()) -> Iterator[None]:
    """Turn whatever a mod's code raises into a ModError. `others` are its further files."""
    try:
        yield
    except ModError:
        raise
    except (Exception, SystemExit) as error:
        raise _located(name, file, error, others) from error


def _located(name: str, file: str, error: BaseException, others: Container[str]) -> ModError:
    """Point at the last line of the mod that the error passed through."""
    if isinstance(error, SyntaxError) and error.filename:
        return ModError(name, error.filename, error.lineno, f"{type(error).__name__}: {error.msg}")
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    problem = f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, InputError):
        problem = str(error)
    elif isinstance(error, SystemExit):
        problem = f"it called exit({', '.join(map(repr, error.args))}); return instead"
    elif type(error).__module__.startswith("numba."):
        problem = f"numba cannot compile it: {_gist(str(error))}"
        if place := getattr(error, "loc", None):
            places.append((place.filename, place.line))
    own = [place for place in places if place[0] == file or place[0] in others]
    return ModError(name, *(own[-1] if own else (file, None)), problem)


def _gist(report: str) -> str:
    """The part of numba's long report that says what is wrong."""
    lines = [line.strip() for line in _COLOUR.sub("", report).splitlines()]
    lines = [line for line in lines if line and not line.startswith("Failed in ")] or ["?"]
    return " ".join(lines[:2] if lines[0].endswith(":") else lines[:1]).replace(">>> ", "")
