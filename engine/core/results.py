"""Reading off what a run has come to: its metrics and its summary."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from engine.base.errors import InputError, ModError, suggest
from engine.base.parameters import Metric, declared
from engine.core.advice import advice
from engine.core.seniority import is_newer
from engine.core.state import State
from engine.ecs.schedule import Slot


def metrics_of(state: State) -> dict[str, tuple[Slot, Metric]]:
    """The metrics of the systems that are switched on. A namesake gets its system's name."""
    found: dict[str, tuple[Slot, Metric]] = {}
    for slot in sorted(state.systems.slots, key=lambda slot: (is_newer(slot), not slot.trusted)):
        for name, metric in declared(slot.system, Metric).items():
            found[f"{slot.name}_{name}" if name in found else name] = slot, metric
    return {name: pair for name, pair in found.items() if pair[0].system.enabled}


def measure(state: State, names: Sequence[str]) -> dict[str, float]:
    state.world.activate()
    known = metrics_of(state)
    values: dict[str, float] = {}
    for name in names or known:
        if name not in known:
            raise InputError(f"there is no metric '{name}'; {suggest(name, known)}")
        slot, metric = known[name]
        method = getattr(slot.system, metric.name)
        with state.store.unwatched() if slot.trusted else nullcontext():
            value = slot.ask(method, state.sim)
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


def summarise(state: State, metrics: Mapping[str, float]) -> dict[str, Any]:
    exits = {choice.name: 0 for choice in state.stage.choices if choice.exit is not None}
    departures, count = state.population.departures, state.store.count
    everyone_out = departures and not count
    return {
        "scene": state.scene.name,
        "seed": state.seed,
        "time": round(state.time, 9),
        "agents": state.population.spawned,
        "left": len(departures),
        "remaining": count,
        "evacuation_time": round(departures[-1].time, 9) if everyone_out else None,
        "exits": exits | Counter(departure.exit for departure in departures),
        "metrics": {k: v if math.isfinite(v) else None for k, v in metrics.items()},
        "warnings": advice(state),
    }
