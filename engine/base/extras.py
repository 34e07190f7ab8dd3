"""Libraries that only some users install."""

from importlib import import_module
from typing import Any

from engine.base.errors import InputError


def from_extra(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"this needs {module}; run: pip install 'groupforce[{extra}]'") from None
