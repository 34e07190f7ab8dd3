"""What a verification case gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Finding(NamedTuple):
    claim: str
    expected: str
    measured: str
    holds: bool


@dataclass
class Outcome:
    """A case's findings. Each plot, by file name, draws on a figure if plots are asked for."""

    findings: list[Finding]
    plots: dict[str, Callable[["Figure"], None]] = field(default_factory=dict)


Case = Callable[[], Outcome]
