"""Reaching the packages that lie beside `engine`, whose plain names a user's own files may have."""

import contextlib
import sys
from collections.abc import Iterator
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

OWN_FOLDER = Path(__file__).resolve().parents[2]  # it holds engine, systems, scenes and assets
_hidden: dict[str, dict[str, ModuleType]] = {}  # our modules, by the package that is hidden


@contextlib.contextmanager
def own_package(name: str) -> Iterator[None]:
    """Within this, `import systems` gives ours. Afterwards it gives the user's again, if any."""
    file = OWN_FOLDER / name / "__init__.py"
    found = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    if found and found.origin and Path(found.origin).resolve() == file:
        yield
        return
    theirs = {known: sys.modules.pop(known) for known in _family(name)}
    try:
        if name in _hidden:
            sys.modules.update(_hidden[name])
        else:
            spec = spec_from_file_location(name, file)
            assert spec and spec.loader
            sys.modules[name] = module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
        yield
    finally:
        # The modules inside it stay, since numba looks them up when it reads its cache.
        ours, stale = _family(name), _hidden.get(name, {})
        _hidden[name] = ours
        del sys.modules[name]
        sys.modules.update({k: it for k, it in theirs.items() if it is not stale.get(k)})


def _family(name: str) -> dict[str, ModuleType]:
    return {known: it for known, it in list(sys.modules.items()) if known.partition(".")[0] == name}
