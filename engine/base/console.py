"""Printing on a console whose code page lacks the paper's symbols, or somebody's name."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "groupforce-spelled"
_SIGNS = {"≥": ">=", "≤": "<=", "≈": "~", "−": "-", "–": "-", "→": "->", "×": "x", "·": "*"}
_SIGNS |= {"±": "+-", "°": " deg", "…": "...", "√": "sqrt", "∞": "inf", "²": "^2", "⁻": "^-"}


def spell_out_what_consoles_lack() -> None:
    """From now on τ prints as "tau" where it would raise an error."""
    codecs.register_error(_HANDLER, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    if (name := unicodedata.name(letter, "")).startswith("GREEK") and len(name.split()) == 4:
        word = name.split()[-1].replace("LAMDA", "LAMBDA")
        return word.title() if letter.isupper() else word.lower()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _SIGNS.get(letter) or bare or letter.encode("ascii", "backslashreplace").decode()
