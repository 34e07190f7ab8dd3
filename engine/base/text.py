"""Reading a text file as people really save it. Every reader decodes here."""

import codecs
import gzip
import io
import re
import unicodedata
import zlib
from pathlib import Path

from engine.base.errors import InputError

MOST_BYTES = 200_000_000
MOST_SCENE_BYTES = 50_000_000  # scenes, tables and plans, which take far more work per byte
ILLEGIBLE = "\ufffd"  # stands for a letter of a code page that cannot be told

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file; save it as CSV or plain text",
    _GZIP_MARK: "compressed; unpack it",
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF": "a PDF; export the drawing as DXF",
}
# What word processors and web pages leave in text that looks plain.
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " "}


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        if path.stat().st_size <= most:
            with path.open("rb") as file:
                raw = file.read(most + 1)  # a pipe does not know its size
            if len(raw) <= most:
                return raw
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it ({reason}); check the path") from error
    raise InputError(f"{path}: the file is over the limit of {most // 10**6} MB; make it smaller")


def read_text(
    path: Path, notes: list[str] | None = None, most: int = MOST_BYTES, unpack: bool = False
) -> str:
    """A file's text with plain line ends, or an InputError.

    A file in a Windows code page is read only if there are `notes` to say so in.
    """
    raw = read_bytes(path, most)
    if unpack and raw.startswith(_GZIP_MARK):
        raw = _unpacked(raw, path, most)
    return decoded(raw, path, notes)


def decoded(raw: bytes, path: object, notes: list[str] | None = None) -> str:
    """As `read_text`, for bytes that come from within another file."""
    for start, what in _NOT_TEXT.items():
        if raw.startswith(start):
            raise InputError(f"{path}: this is {what}")
    encoding = _encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if notes is None or encoding != "utf-8" or b"\0" in raw:
            raise InputError(
                f"{path}, line {line}: this is not {encoding.upper()} text; save it as UTF-8"
            ) from error
        text = _from_code_page(raw.removeprefix(codecs.BOM_UTF8), f"{path}, line {line}", notes)
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; save it as UTF-8 text")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied from a page, fence and all
        text = re.sub(r"(?m)^```\w*$", "", text)
    return unicodedata.normalize("NFC", text)  # macOS keeps accents apart from their letters


def require_legible(value: object, path: object) -> None:
    """Refuse what was read from a file if letters of an unknown code page ended up in it."""
    if ILLEGIBLE in (shown := repr(value)):
        at = shown.index(ILLEGIBLE)
        raise InputError(
            f"{path}: the file is not UTF-8 and its code page cannot be told, so "
            f"...{shown[max(at - 15, 0) : at + 15]}... is illegible; save it as UTF-8"
        )


def _unpacked(packed: bytes, path: Path, most: int) -> bytes:
    try:
        raw = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(most + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot unpack it ({error}); copy it again") from error
    if len(raw) > most:
        raise InputError(
            f"{path}: unpacked, it is over the limit of {most // 10**6} MB; make it smaller"
        )
    return raw


def _encoding_of(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:2000].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):  # UTF-16 with no mark
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _from_code_page(raw: bytes, place: str, notes: list[str]) -> str:
    """Western text has its accents here and there. Runs of them are some other script."""
    text = raw.decode("cp1252", errors="replace")
    mixed = re.search(rb"[\xc2\xc3][\x80-\xbf]", raw)
    if mixed or ILLEGIBLE in text or re.search(r"[^\0-\x7f]{4}|[a-z][ŠŒŽŸƒ†‡ˆ‰¹³]+[a-z]", text):
        return raw.decode("utf-8", errors="replace")
    word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
    notes.append(
        f"{place}: assumed the Windows-1252 code page, which gives '{word and word[0]}'; "
        "if that is wrong, save the file as UTF-8"
    )
    return text
