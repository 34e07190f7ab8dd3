"""Running a mod's files afresh: the one that was named, and those beside it that it imports."""

import contextlib
import importlib
import sys
import types
import zlib
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

_NEVER_SHADOWED = {"engine", "groupforce", "systems", "assets", *sys.stdlib_module_names}
_siblings: set[str] = set()  # what mod files have imported from their folders


class FreshImport:
    """An import finder for one load of one mod. Like a script, a mod imports from its folder."""

    def __init__(self, folder: Path, texts: dict[str, bytes]) -> None:
        self.folder = folder
        self.texts = texts  # each file that is read goes in here, even if it then fails
        self.modules: list[types.ModuleType] = []
        self._family: Sequence[str] = ()

    def run_file(self, name: str, file: Path) -> types.ModuleType:
        spec = self._spec(name, file)
        module = module_from_spec(spec)
        with self._in_force([name]):
            sys.modules[name] = module  # dataclasses and numba look their module up
            try:
                _Loader(name, str(file), self).exec_module(module)
            finally:
                _siblings.update(other.__name__ for other in self.modules[1:])
        return module

    def run_again(self, name: str, family: Sequence[str]) -> types.ModuleType:
        """Import an installed module anew, with the others of its package."""
        with self._in_force(family):
            return importlib.import_module(name)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        parent, _, last = name.rpartition(".")
        if name not in self._family and name.partition(".")[0] in _NEVER_SHADOWED:
            return None
        stem = self.folder.joinpath(*parent.split("."), last)
        for file in (stem / "__init__.py", stem.with_name(f"{last}.py")):
            if file.is_file():
                installed = PathFinder.find_spec(name, path)
                if installed and installed.origin and Path(installed.origin).resolve() != file:
                    return None
                return self._spec(name, file)
        return None

    def read(self, file: str) -> bytes:
        import numba

        text = self.texts[file] = Path(file).read_bytes()
        # numba's own cache would miss an edit to another file, and would mix this module up with
        # the same file imported under its plain name.
        stamp = zlib.crc32(b"".join(list(self.texts.values())[1:]))
        numba.config.CACHE_DIR = str(self.folder / "__pycache__" / f"groupforce-{stamp:x}")
        return text

    def _spec(self, name: str, file: Path) -> ModuleSpec:
        spec = spec_from_file_location(name, file, loader=_Loader(name, str(file), self))
        assert spec is not None
        return spec

    @contextlib.contextmanager
    def _in_force(self, family: Sequence[str]) -> Iterator[None]:
        import numba

        self._family = family
        # Two mods may each have a helpers.py, and two simulations must not share one.
        loaded = {name: sys.modules[name] for name in {*family, *_siblings} & sys.modules.keys()}
        stale = {
            name: module
            for name, module in loaded.items()
            if name in family or isinstance(module.__loader__, _Loader)
        }
        for name in stale:
            del sys.modules[name]
        cache = numba.config.CACHE_DIR
        sys.meta_path.insert(0, self)
        try:
            yield
        except BaseException:
            sys.modules.update({name: stale[name] for name in family if name in stale})
            raise
        finally:
            sys.meta_path.remove(self)
            numba.config.CACHE_DIR = cache
            for name, module in stale.items():
                sys.modules.setdefault(name, module)


class _Loader(SourceFileLoader):
    """Reads the source every time: cached bytecode would hide a second save within a second."""

    def __init__(self, name: str, file: str, load: FreshImport) -> None:
        super().__init__(name, file)
        self._load = load

    def exec_module(self, module: types.ModuleType) -> None:
        self._load.modules.append(module)
        code = compile(self._load.read(self.path), self.path, "exec", dont_inherit=True)
        exec(code, vars(module))
