"""Fortran namelists, as FDS writes them: `&GROUP KEY=1, 2 /` with any prose between."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from engine.base.errors import InputError

_OPENING = re.compile(r"^[ \t]*&([A-Za-z]\w*)", re.MULTILINE)
_TOKEN = re.compile(
    r"""(?P<end>/|&END\b)|!.*|(?P<key>[A-Za-z]\w{0,60})\s{0,200}+(?:\(\s*(?P<index>\d{0,3})(?P<row>\s{0,9},)?[^()=]{0,20}\)\s*)?="""
    r"""|(?P<text>'[^']*'|"[^"]*"|[‘“][^’”]{0,500}[’”])|(?P<word>[^\s,;/!=]+)""",
    re.IGNORECASE,
)
_REPEAT = re.compile(r"(\d{1,3})\*(.+)")


@dataclass
class Record:
    group: str
    place: str  # the file and line
    values: dict[str, list[str]] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return bool(self.values.get(key))

    def text(self, key: str) -> str:
        return self.values[key][0].strip() if key in self else ""

    def switch(self, key: str) -> bool | None:
        letter = self.text(key).lstrip(".")[:1].upper()
        if key in self and letter not in ("T", "F"):
            raise InputError(f"{self.place}: {key} is '{self.text(key)}'; write .TRUE. or .FALSE.")
        return letter == "T" if letter else None

    def number(self, key: str, default: float = 0.0) -> float:
        return self.numbers(key, 1)[0] if key in self else default

    def numbers(self, key: str, count: int) -> list[float]:
        words = self.values.get(key, [])
        if len(words) != count:
            mend = "decimals take a point, not a comma" if len(words) > count else "add the rest"
            raise InputError(
                f"{self.place}: {key} of &{self.group} has {len(words)} values, not {count}; {mend}"
            )
        return [self._number(key, word) for word in words]

    def all_numbers(self, key: str, default: float) -> list[float]:
        """However many there are. `default` stands for one that an index has skipped."""
        return [self._number(key, word) if word else default for word in self.values.get(key, [])]

    def _number(self, key: str, word: str) -> float:
        try:
            value = float(word.upper().replace("D", "E").replace("−", "-").removesuffix("_EB"))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15:
            raise InputError(f"{self.place}: '{word[:40]}' in {key} is not a number; write one")
        return value


def records(text: str, source: object, wanted: Collection[str]) -> Iterator[Record]:
    """The records up to &TAIL. Only those of the wanted groups come with their values."""
    openings = list(_OPENING.finditer(text))
    ends = [opening.start() for opening in openings[1:]] + [len(text)]
    line, counted = 1, 0
    for opening, end in zip(openings, ends, strict=False):
        line, counted = line + text.count("\n", counted, opening.start()), opening.start()
        record = Record(opening[1].upper(), f"{source}, line {line}")
        if record.group == "TAIL":
            return
        if record.group in wanted:
            closes = text[end : end + 80].lstrip().upper().startswith("&END")
            _fill(record, text[opening.end() : end] + "/" * closes)
        yield record


def _fill(record: Record, body: str) -> None:
    values: list[str] = []
    at = 0
    for token in _TOKEN.finditer(body):
        if token["end"]:
            return
        if token["key"]:
            key, index = token["key"].upper(), int(token["index"] or 0)
            if token["row"]:  # a row of a table, KEY(2,:), is kept as KEY(2)
                key, index = f"{key}({index})", 0
            values = record.values.setdefault(key, [])
            if not index:
                values.clear()
            at = max(index - 1, 0)
            values += [""] * (at - len(values))
        elif word := token["text"] or token["word"]:
            repeat = _REPEAT.fullmatch(word)
            new = [repeat[2]] * int(repeat[1]) if repeat else [word.strip("'\"‘’“”")]
            values[at : at + len(new)] = new
            at += len(new)
            if at > 10_000:
                break
    raise InputError(f"{record.place}: &{record.group} is never closed; end it with a /")
