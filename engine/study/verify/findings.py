"""What a verification case gives back, and the usual ways to state a finding."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from engine.study.statistics import Estimate

ROUNDING = 1e-9


class Finding(NamedTuple):
    claim: str
    expected: str
    measured: str
    holds: bool


@dataclass
class Outcome:
    """A case's findings. Each plot, by file name, draws on a figure if plots are asked for."""

    findings: list[Finding]
    plots: dict[str, Callable[[Figure], None]] = field(default_factory=dict)


Case = Callable[[], Outcome]


def within(
    claim: str, measured: float, expected: float, tolerance: float, unit: str = ""
) -> Finding:
    return Finding(
        claim,
        f"{expected:.4g} ± {tolerance:.2g} {unit}".strip(),
        f"{measured:.4g} {unit}".strip(),
        bool(abs(measured - expected) <= tolerance),
    )


def exact(claim: str, measured: Any, expected: Any) -> Finding:
    error = float(np.abs(np.subtract(measured, expected)).max())
    return Finding(claim, f"error below {ROUNDING:g}", f"{error:.1g}", error < ROUNDING)


def percent(share: Estimate) -> str:
    return "{:.0f} % ({:.0f} to {:.0f})".format(*(100 * part for part in share))


def between(
    claim: str, value: float, low: float, high: float, unit: str = "", real: str = ""
) -> Finding:
    """`real` is the measured figure that the range stands round."""
    digits = 0 if unit == "%" and high > 20 else 1 if unit == "%" else 2
    span = f"{low:g} to {high:g}" if low else f"at most {high:g}"
    expected = f"{span} {unit}".strip() + (f"; real {real}" if real else "")
    return Finding(
        claim, expected, f"{value:.{digits}f} {unit}".strip(), bool(low <= value <= high)
    )


def interval(estimate: Estimate, digits: int = 2) -> str:
    return f"{estimate.value:.{digits}f} ± {estimate.high - estimate.value:.{digits}f}"


def rising(claim: str, estimates: Sequence[Estimate], unit: str, digits: int = 2) -> Finding:
    return Finding(
        claim,
        "rising",
        ", ".join(interval(estimate, digits) for estimate in estimates) + f" {unit}",
        all(low.value < high.value for low, high in pairwise(estimates)),
    )


def nobody(claim: str, count: int) -> Finding:
    return Finding(claim, "0", str(count), count == 0)
