"""Reading off what a run has come to: its metrics and its summary."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from engine.base.errors import InputError, ModError, suggest

if TYPE_CHECKING:
    from engine.simulation import Simulation


def measure(sim: "Simulation", names: Sequence[str]) -> dict[str, float]:
    known = sim._registry.metrics()
    values: dict[str, float] = {}
    for name in names or known:
        if name not in known:
            raise InputError(f"there is no metric '{name}'; {suggest(name, known)}")
        slot, metric = known[name]
        method = getattr(slot.system, metric.name)
        with sim._registry.acting_for(slot.mod):
            value = method(sim)
        try:
            if isinstance(value, Mapping):
                values |= {f"{name}.{part}": float(number) for part, number in value.items()}
            else:
                values[name] = float(value)
        except (TypeError, ValueError) as error:
            code, mend = method.__code__, "return a number, or a dict of numbers"
            problem = f"the metric '{name}' gave a {type(value).__name__}; {mend}"
            raise ModError(slot.author, code.co_filename, code.co_firstlineno, problem) from error
    return values


def summarise(sim: "Simulation", metrics: Mapping[str, float]) -> dict[str, Any]:
    exits = {choice.name: 0 for choice in sim.stage.choices if choice.exit is not None}
    everyone_out = sim.departures and not sim.count
    return {
        "scene": sim.scene.name,
        "seed": sim.seed,
        "time": round(sim.time, 9),
        "agents": sim._population.spawned,
        "left": len(sim.departures),
        "remaining": sim.count,
        "evacuation_time": round(sim.departures[-1].time, 9) if everyone_out else None,
        "exits": exits | Counter(departure.exit for departure in sim.departures),
        "metrics": {k: v if math.isfinite(v) else None for k, v in metrics.items()},
    }
