"""What a fit found, and how far to trust it."""

import math
from dataclasses import dataclass
from typing import NamedTuple


class Target(NamedTuple):
    value: float
    tolerance: float  # the miss that counts as one standard error


@dataclass(frozen=True, repr=False)
class Fit:
    values: dict[str, float]
    intervals: dict[str, tuple[float, float]]  # about 95 %, within the ranges
    unsettled: list[str]  # the keys that the targets leave open
    targets: dict[str, Target]
    fitted: dict[str, float]  # each target's mean over the seeds that were fitted
    held_out: dict[str, float]  # and over as many others
    runs: int
    notes: list[str]

    @property
    def error(self) -> float:
        return self._relative_error(self.fitted)

    @property
    def held_out_error(self) -> float:
        return self._relative_error(self.held_out)

    def _relative_error(self, found: dict[str, float]) -> float:
        """The root mean square. A target of 0 counts its miss as it is."""
        misses = [(found[k] - t.value) / (t.value or 1) for k, t in self.targets.items()]
        return math.hypot(*misses) / math.sqrt(len(misses))

    def __repr__(self) -> str:
        width = max(map(len, [*self.values, *self.targets, "rms error"])) + 2
        lines = [f"{'key':<{width}}{'value':>10}   95 % interval"]
        for key, value in self.values.items():
            (low, high), doubt = self.intervals[key], ", not settled" * (key in self.unsettled)
            lines += [f"{key:<{width}}{value:>10.4g}   {low:.3g} to {high:.3g}{doubt}"]
        lines += ["", f"{'target':<{width}}{'wanted':>10}{'fitted':>10}{'new seeds':>11}"]
        for name, target in self.targets.items():
            found = f"{self.fitted[name]:>10.4g}{self.held_out[name]:>11.4g}"
            lines += [f"{name:<{width}}{target.value:>10.4g}{found}"]
        lines += [f"{'rms error':<{width + 10}}{self.error:>10.1%}{self.held_out_error:>11.1%}"]
        return "\n".join([*lines, "", f"It took {self.runs:,} runs.", *self.notes])
