"""A film beside its simulation, as a table for a file and as text for the console."""

from collections.abc import Iterator
from typing import Any

from engine.base.errors import plural
from engine.study.compare.comparing import Agreement
from engine.study.compare.measuring import UNITS
from engine.study.figures import short


def rows(agreement: Agreement) -> Iterator[list[Any]]:
    """The heading comes first."""
    seeds = [f"run_{number}" for number in range(1, len(agreement.runs) + 1)]
    yield ["figure", "where", "unit", "real", "simulated", *seeds]
    for key, mean in agreement.simulated.items():
        (kind, _, where), runs = key.partition("."), [run[key] for run in agreement.runs]
        yield [kind, where, UNITS[kind], agreement.real[key], mean, *runs]


def as_text(agreement: Agreement) -> str:
    lines, (_, *figures) = [], rows(agreement)
    for kind, where, unit, real, mean, *runs in figures:
        if kind == "people":
            title = f"At '{short(where, 13)}'"
            lines += [f"{title:<18}{'real':>8}{'simulated':>11}{'off':>8}   over the seeds"]
        label, digits = f"{kind} ({unit})".removesuffix(" ()"), 2 * (kind != "people")
        off = f"{mean / real - 1:+.0%}" if real > 0 and mean >= 0 and kind != "oncomers" else ""
        shown = [f"{n:.{digits}f}".replace("nan", "-") for n in (real, mean, min(runs), max(runs))]
        lines += [f"  {label:<16}{shown[0]:>8}{shown[1]:>11}{off:>8}   {shown[2]} to {shown[3]}"]
    return "\n".join([*lines, _remarks(agreement)])


def _remarks(agreement: Agreement) -> str:
    runs, filmed = agreement.reenactments, len(agreement.film.tracks.last_seen())
    wait, stuck = sum(run.wait for run in runs) / len(runs), max(run.remaining for run in runs)
    remarks = {
        f"{runs[0].people:,} of the {filmed:,} filmed walked again.": True,
        "The others were never on the floor.": runs[0].people < filmed,
        f"On average they waited {wait:.1f} s for room to enter.": wait >= 0.05,
        f"In one run {plural(stuck, 'agent')} had not left when time was up.": stuck,
    }
    return " ".join(text for text, holds in remarks.items() if holds)
