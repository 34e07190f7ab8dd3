"""Write a working mod and its test, to start from."""

import argparse
import keyword
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from string import Template

from engine.base.errors import InputError
from engine.commands.results import quoted

TEMPLATES = Path(__file__).with_name("templates")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="such as personal_space")
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="the present folder if left out"
    )


def run(args: argparse.Namespace) -> int:
    name = args.name.removesuffix(".py").replace("-", "_").lower()
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise InputError(
            f"'{args.name}' cannot name a mod; use up to 40 letters, digits and underscores, "
            "such as personal_space (--out gives the folder)"
        )
    kind = name.title().replace("_", "")
    mod, test = args.out / f"{name}.py", args.out / f"test_{name}.py"
    for path in (mod, test):
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} is already there; choose another name, or move it away")
    if owner := _owner(name, kind):
        raise InputError(f"'{name}' is the name of {owner}; choose another, such as my_{name}")
    args.out.mkdir(parents=True, exist_ok=True)
    for path, template in ((mod, "mod.txt"), (test, "test.txt")):
        text = Template((TEMPLATES / template).read_text("utf-8")).substitute(name=name, kind=kind)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    print(f"Wrote {mod} and {test}.")
    print(f"Play it, and edit it meanwhile: groupforce play binary_choice --mod {quoted(mod)}")
    print(f"Test it (this needs pytest):    python -m pytest {quoted(test)}")
    return 0


def _owner(name: str, kind: str) -> str | None:
    """What a mod of that name would clash with."""
    import engine

    if keyword.iskeyword(name) or keyword.iskeyword(kind):
        return "a Python keyword"
    # Python would import the mod in that module's place whenever it starts in the mod's folder.
    if name in sys.modules or ((spec := find_spec(name)) and spec.origin):
        return "a Python module"
    if hasattr(engine, kind) or name in engine.Simulation.load({}).systems:
        return "a part of groupforce"
    return None
