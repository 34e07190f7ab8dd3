"""Finding and loading mods: a file, a bundled name or an installed package."""

import contextlib
import functools
import importlib
import os
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import assets
from engine.errors import InputError, ModError, suggest

BUILTIN = "builtin"  # the entry point of the systems that every scene gets
BUNDLED_FOLDER = Path(assets.__file__).parent / "mods"

ModSource = str | os.PathLike[str] | types.ModuleType | Callable[..., None]


@dataclass(frozen=True)
class Mod:
    """A loaded mod. `source` is the name or file that loads it again."""

    name: str
    file: str
    setup: Callable[..., None]
    source: str


@functools.cache
def installed_mods() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="groupforce.mods")}


def bundled_mods() -> list[str]:
    return sorted(file.stem for file in BUNDLED_FOLDER.glob("[!_]*.py"))


def load_mod(source: ModSource) -> Mod:
    """Load a mod that the user asked for: a name, a file, a module or a setup function."""
    if isinstance(source, str | os.PathLike):
        text = os.fspath(source)
        is_file = text.endswith(".py") or Path(text).name != text
        return _load_file(Path(text)) if is_file else load_named_mod(text)
    return _as_mod(source.__name__.rpartition(".")[2], source, source.__name__)


def load_named_mod(name: str) -> Mod:
    """Load a bundled or installed mod. A scene can ask for no other kind."""
    if name in installed_mods():
        with blamed_on(name, installed_mods()[name].value):
            return _as_mod(name, installed_mods()[name].load(), name)
    if name in bundled_mods():
        return _as_mod(name, importlib.import_module(f"assets.mods.{name}"), name)
    if name == BUILTIN:
        raise InputError("the built-in systems are not installed; run 'pip install .' in the clone")
    known = [*bundled_mods(), *(other for other in installed_mods() if other != BUILTIN)]
    raise InputError(
        f"no mod '{name}' is bundled or installed; {suggest(name, known)} "
        f"(for a file of your own, pass --mod {name.removesuffix('.py')}.py)"
    )


@contextlib.contextmanager
def blamed_on(name: str, file: str) -> Iterator[None]:
    """Turn whatever a mod's code raises into a ModError."""
    try:
        yield
    except ModError:
        raise
    except Exception as error:
        raise blame(name, file, error) from error


def blame(name: str, file: str, error: Exception) -> ModError:
    """Point at the last line of the mod that the error passed through."""
    if isinstance(error, SyntaxError) and error.filename:
        return ModError(name, error.filename, error.lineno, f"SyntaxError: {error.msg}")
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == file]
    problem = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return ModError(name, file, lines[-1] if lines else None, problem)


def _load_file(path: Path) -> Mod:
    if not path.is_file():
        raise InputError(f"{path}: there is no such mod file; check the path")
    file = str(path.resolve())
    module = types.ModuleType(f"groupforce_mod_{path.stem}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses and numba look their module up
    with blamed_on(path.stem, file):
        # Not imported: cached bytecode would hide a second save within the same second.
        exec(compile(path.read_bytes(), file, "exec"), vars(module))
    return _as_mod(path.stem, module, file)


def _as_mod(name: str, loaded: Any, source: str) -> Mod:
    setup = getattr(loaded, "setup", loaded)
    if not callable(setup):
        file = getattr(loaded, "__file__", None) or source
        raise ModError(name, file, None, "it has no setup function; add 'def setup(sim):'")
    code = getattr(setup, "__code__", None)
    return Mod(name, code.co_filename if code else source, setup, source)
