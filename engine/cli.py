"""The `groupforce` command."""

import argparse
import contextlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import requires, version
from pathlib import Path
from typing import NoReturn

from engine.base.console import spell_out_what_consoles_lack
from engine.base.errors import InputError, RunWarning, suggest
from engine.base.interrupts import repeat_lost_interrupts

# Each command's module in engine.commands.
COMMANDS = {
    "play": "play",
    "run": "run",
    "list": "listing",
    "check": "check",
    "import": "importing",
    "replay": "replay",
    "report": "report",
    "export": "export",
    "repeat": "repeat",
    "compare": "compare",
    "video": "video",
    "sweep": "sweep",
    "fit": "fit",
    "verify": "verify",
    "new-mod": "new_mod",
}
# What to install for a module, where the names differ. A server may do without the window's.
PACKAGES = {"pygame": "pygame-ce", "PIL": "pillow"}
BAD_INPUT, INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="groupforce",
        description="A crowd simulator to play with. With no command it opens the scene menu.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=version("groupforce"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, home in COMMANDS.items():
        module = import_module(f"engine.commands.{home}")
        about = module.__doc__ or ""
        command = commands.add_parser(
            name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    spell_out_what_consoles_lack()
    repeat_lost_interrupts()
    warnings.simplefilter("ignore", RunWarning)  # the commands say these in their own way
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    try:
        if not words:
            return import_module("engine.commands.play").open_menu()
        if not words[0].startswith("-") and words[0] not in COMMANDS:
            raise InputError(f"there is no command '{words[0]}'; {suggest(words[0], COMMANDS)}")
        args = build_parser().parse_args(words)
        return args.run(args)
    except InputError as error:
        return _end(str(error))
    except ModuleNotFoundError as error:
        module = str(error.name).partition(".")[0]
        if (package := PACKAGES.get(module, module.replace("_", "-"))) not in _dependencies():
            raise
        mend = f"run: {Path(sys.executable).name} -m pip install {package}"
        return _end(f"this needs {module}, which is not installed; {mend}")
    except MemoryError:
        mend = "use a smaller floor, crowd or file, or allow it more"
        return _end(f"there is not enough memory for this; {mend}")
    except KeyboardInterrupt:
        return _end("interrupted", INTERRUPTED)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        with contextlib.suppress(OSError):
            sys.stdout.close()
        return 0
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        mend = "check the path, its permissions and the free space"
        return _end(f"{place}{error.strerror or error}; {mend}")


def _end(message: str, code: int = BAD_INPUT) -> int:
    print(f"groupforce: {message}", file=sys.stderr)
    return code


def _dependencies() -> set[str]:
    """The packages that pyproject.toml names, less those of the extras."""
    needed = (line for line in requires("groupforce") or () if "extra ==" not in line)
    return {re.split(r"[^\w-]", line)[0].replace("_", "-") for line in needed}
