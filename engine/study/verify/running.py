"""Picking cases, running them, and printing what they find as they go."""

import inspect
import sys
import tempfile
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path

from engine.base.errors import InputError, suggest
from engine.base.paths import unused
from engine.study.figures import styled_figure
from engine.study.verify.findings import Case, Finding, Outcome

SUITES = ("paper", "pedestrian", "groups", "buildings")  # packages, each with CASES


def select(names: Sequence[str]) -> dict[str, Case]:
    """The cases that `suite` or `suite.case` names stand for; with no names, all."""
    chosen: dict[str, Case] = {}
    for name in names or SUITES:
        suite, dot, _ = name.partition(".")
        if suite not in SUITES:
            raise InputError(
                f"there is no suite '{suite}'; {suggest(suite, SUITES)} (--list names the cases)"
            )
        own = import_module(f"engine.study.verify.{suite}").CASES
        cases = {f"{suite}.{key}": case for key, case in own.items()}
        if dot and name not in cases:
            raise InputError(f"there is no case '{name}'; {suggest(name, cases)}")
        chosen |= {name: cases[name]} if dot else cases
    return chosen


def about(case: Case) -> str:
    """The first line of a case's docstring."""
    return (inspect.getdoc(case) or "").partition("\n")[0]


def verify(
    cases: Mapping[str, Case],
    markdown: bool = False,
    plots: Path | None = None,
    force: bool = False,
) -> bool:
    """Run the cases, and tell whether every claim holds."""
    if plots:
        _prepare_folder(plots)
    aside = sys.stderr if markdown else sys.stdout  # so that the table can be piped to a file
    if markdown:
        print("| Case | Claim | Expected | Measured | Result |\n|---|---|---|---|---|")
    claims, missed = 0, []
    for name, case in cases.items():
        if not markdown:
            print(f"{name}  {about(case)}".rstrip(), flush=True)
        outcome = case()
        for finding in outcome.findings:
            print(_table_row(name, finding) if markdown else _lines(finding), flush=True)
        claims += len(outcome.findings)
        missed += [name for finding in outcome.findings if not finding.holds]
        for path in _save_plots(outcome, plots, force) if plots else ():
            print(f"  plot  {path}", file=aside)
    where = f" Missed in: {', '.join(dict.fromkeys(missed))}" if missed else ""
    print(f"\n{claims - len(missed)} of {claims} claims hold.{where}", file=aside)
    return not missed


def _lines(finding: Finding) -> str:
    mark = "ok  " if finding.holds else "MISS"
    return (
        f"  {mark}  {finding.claim}\n"
        f"          expected {finding.expected}  |  measured {finding.measured}"
    )


def _table_row(case: str, finding: Finding) -> str:
    cells = (f"`{case}`", *finding[:3], "holds" if finding.holds else "**misses**")
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _prepare_folder(folder: Path) -> None:
    """Fail now, and not after minutes of running."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--plots {folder}: that is a file; name a folder")
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()


def _save_plots(outcome: Outcome, folder: Path, force: bool) -> list[Path]:
    paths = []
    for name, draw in outcome.plots.items():
        path = folder / f"{name}.png"
        paths.append(path if force else unused(path))
        with styled_figure() as figure:
            draw(figure)
            figure.savefig(paths[-1])
    return paths
