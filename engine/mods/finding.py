"""Finding and loading mods: a file, a bundled name or an installed package."""

import contextlib
import functools
import importlib
import os
import sys
import types
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from engine.base.errors import InputError, ModError, suggest
from engine.base.mod_errors import as_mod_errors
from engine.base.own_packages import OWN_FOLDER, own_package
from engine.mods.importing import FreshImport

BUILTIN = "builtin"  # the entry point of the systems that every scene gets
BUNDLED_FOLDER = OWN_FOLDER / "assets" / "mods"

ModSource = str | os.PathLike[str] | types.ModuleType | Callable[..., None]


@dataclass(frozen=True, eq=False)
class Mod:
    """A loaded mod. `source` is the name or file that loads it again."""

    name: str
    file: str
    setup: Callable[..., None]
    source: str
    modules: tuple[types.ModuleType, ...] = ()
    texts: dict[str, bytes] = field(default_factory=dict, repr=False)  # none: it cannot reload

    @property
    def is_file(self) -> bool:
        """Whether it was named by its file, so that no other simulation shares its modules."""
        return self.source in self.texts

    def as_errors(self) -> contextlib.AbstractContextManager[None]:
        """Whatever is raised within becomes a ModError that names this mod."""
        return as_mod_errors(self.name, self.file, self.texts)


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
        return _load_file(Path(text), {}) if is_file else load_named_mod(text)
    if not hasattr(source, "__name__"):
        raise InputError(f"{source!r} is not a mod; give a name, a file or a setup function")
    return _as_mod(source.__name__.rpartition(".")[2], source, source.__name__)


def load_named_mod(name: str) -> Mod:
    """Load a bundled or installed mod. A scene can ask for no other kind."""
    if name in installed_mods() or name in bundled_mods():
        return _load_named(name, importlib.import_module)
    if name == BUILTIN:
        raise InputError("the built-in systems are not installed; run 'pip install .' in the clone")
    known = [*bundled_mods(), *(other for other in installed_mods() if other != BUILTIN)]
    raise InputError(
        f"no mod '{name}' is bundled or installed; {suggest(name, known)} "
        f"(for a file of your own, pass --mod {name.removesuffix('.py')}.py)"
    )


def load_again(mod: Mod, texts: dict[str, bytes]) -> Mod:
    """The mod as its files now have it. What is read goes into `texts`, even if it fails."""
    if mod.is_file:
        return _load_file(Path(mod.source), texts, mod.name)
    first = mod.modules[0]
    depth = first.__name__.count(".") + hasattr(first, "__path__")
    fresh = FreshImport(Path(str(first.__file__)).resolve().parents[depth], texts)
    family = [module.__name__ for module in mod.modules]
    return _load_named(mod.name, lambda module: fresh.run_again(module, family), mod)


def _load_named(
    name: str, importer: Callable[[str], types.ModuleType], old: Mod | None = None
) -> Mod:
    point = installed_mods().get(name)
    home = point.module if point else f"assets.mods.{name}"
    package = home.partition(".")[0] if point else home
    ours = name == BUILTIN or not point
    with (
        own_package(home.partition(".")[0]) if ours else contextlib.nullcontext(),
        old.as_errors() if old else as_mod_errors(name, home, _files_of(package)),
    ):
        loaded: Any = importer(home)
        for attribute in point.attr.split(".") if point and point.attr else ():
            loaded = getattr(loaded, attribute)
    if name == BUILTIN:
        return _as_mod(name, loaded, name)
    modules = [
        module
        for known, module in sorted(sys.modules.items())
        if f"{known}.".startswith(f"{package}.")
        and str(getattr(module, "__file__", "")).endswith(".py")
    ]
    files = [Path(str(module.__file__)) for module in modules]
    texts = {str(file): file.read_bytes() for file in files if file.is_file()}
    return _as_mod(name, loaded, name, tuple(modules), texts)


def _files_of(package: str) -> list[str]:
    """Known before the package is imported, so that a failure to import can name a line."""
    spec = find_spec(package)
    folders = spec and spec.submodule_search_locations
    if folders:
        return [str(file) for folder in folders for file in Path(folder).rglob("*.py")]
    return [str(spec.origin)] if spec else []


def _load_file(path: Path, texts: dict[str, bytes], name: str = "") -> Mod:
    if not path.is_file():
        mend = "name the file in it that has setup(sim)" if path.is_dir() else "check the path"
        raise InputError(f"{path}: there is no such mod file; {mend}")
    if path.stem == BUILTIN:
        raise InputError(f"{path}: that name stands for the built-in systems; rename the file")
    name, path = name or path.stem, path.resolve()
    fresh = FreshImport(path.parent, texts)
    with as_mod_errors(name, str(path), texts):
        module = fresh.run_file(f"groupforce_mod_{zlib.crc32(bytes(path)):x}", path)
    return _as_mod(name, module, str(path), tuple(fresh.modules), texts)


def _as_mod(name: str, loaded: Any, source: str, *code: Any) -> Mod:
    setup = getattr(loaded, "setup", loaded)
    file = getattr(loaded, "__file__", None) or source
    if not callable(setup):
        raise ModError(name, file, None, "it has no setup function; add 'def setup(sim):'")
    if setup is loaded and hasattr(setup, "__code__"):
        file = setup.__code__.co_filename
    return Mod(name, file, setup, source, *code)
