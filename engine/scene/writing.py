"""Writing a scene's data as TOML that a person can go on editing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from engine.errors import InputError


def scene_text(data: Mapping[str, Any], comment: str = "") -> str:
    """TOML, with each line of the comment as a # line on top."""
    printable = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    return "".join(f"# {line}\n" for line in printable) + tomli_w.dumps(data)


def write_scene(data: Mapping[str, Any], path: Path, comment: str = "") -> None:
    """Write a new scene file. One that exists is never replaced."""
    text = scene_text(data, comment)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: this file exists; choose another name") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot write it ({error.strerror}); choose another place"
        ) from None
