"""When a Vadere source spawns, and how long a target holds people."""

import math

import numpy as np

from engine.base.errors import InputError
from engine.formats.plans.journeys import Arrival
from engine.formats.plans.spreads import Spread, rounded
from engine.formats.plans.vadere.model import Law, Source

MOST_BURSTS = 200
LONGEST_PAUSE = 5.0  # s; batches that follow each other faster are taken for a steady flow


def spread_of(law: Law, place: str) -> Spread:
    match law.kind:
        case "constant" | "no":
            return law.updateFrequency
        case "normal":
            return {"normal": [law.mean, law.sd]}
        case "negativeexponential" | "exponential" if law.mean:
            return {"exponential": law.mean}
        case "poisson" if law.numberPedsPerSecond > 1e-9:
            return {"exponential": rounded(1 / law.numberPedsPerSecond)}
        case "empirical" if law.values:
            return {"one_of": law.values}
        case "binomial":
            return law.trials * law.p
        case "singlespawn":
            return law.spawnTime
    raise InputError(
        f"{place}: the distribution '{law.kind[:40]}' is unknown here or lacks its numbers; use a "
        "constant, normal, exponential, Poisson or empirical one"
    )


def arrivals_of(
    source: Source, group_size: float, duration: float, place: str, notes: list[str]
) -> list[Arrival]:
    """A spawn's number counts groups, and the source's limit counts people."""
    law, end = _law(source), min(source.end, duration)
    if law.kind == "singlespawn":
        events = [(source.batch, law.spawnTime, 0.0)]
    elif law.kind == "timeseries":
        events = _series(source, law, end, place)
    elif law.kind == "linearinterpolation":
        events = _interpolated(source, law, end, place)
    elif end <= source.start:
        events = [(source.batch, min(source.start, 1e9), 0.0)]
    else:
        events = _repeated(source, law, end, place, notes)
    arrivals, room = [], int(source.most) if source.most >= 0 else math.inf
    for number, start, span in events:
        if count := min(full := round(number * group_size), room):
            arrivals.append(Arrival(int(count), start, span * count / full))
            room -= count
    return arrivals


Events = list[tuple[float, float, float]]  # how many, from when, and over how long


def _law(source: Source) -> Law:
    if source.law:
        return source.law
    given, name = source.distributionParameters, source.interSpawnTimeDistribution
    if isinstance(given, Law):
        return given.model_copy(update={"type": name})
    first, second = [*given, 0.0, 0.0][:2]
    return Law(
        type=name,
        updateFrequency=first,
        numberPedsPerSecond=first,
        mean=first,
        sd=second,
        values=given,
    )


def _repeated(source: Source, law: Law, end: float, place: str, notes: list[str]) -> Events:
    pause = spread_of(law, place)
    if isinstance(pause, dict):
        (numbers,) = pause.values()
        pause = float(np.mean(numbers) if "normal" not in pause else numbers[0])
        notes.append(f"{place}: assumed that it spawns evenly, and not at random times")
    if pause < 1e-6:
        raise InputError(f"{place}: it spawns again after 0 s; give its distribution a time")
    count = math.floor((end - source.start) / pause + 1e-9) + 1
    if source.batch > 1 and pause > LONGEST_PAUSE and count <= MOST_BURSTS:
        return [(source.batch, source.start + k * pause, 0.0) for k in range(count)]
    return [(source.batch * count, source.start, pause * count)]


def _series(source: Source, law: Law, end: float, place: str) -> Events:
    """So many in each interval, over and over."""
    length, numbers = law.intervalLength, law.spawnsPerInterval
    count = _steps(source, length if numbers else 0, end, place)
    return [(numbers[k % len(numbers)], source.start + k * length, length) for k in range(count)]


def _interpolated(source: Source, law: Law, end: float, place: str) -> Events:
    """The size of each batch follows a curve."""
    is_curve = len(law.xValues) == len(law.yValues) > 0
    count = _steps(source, law.spawnFrequency if is_curve else 0, end + 1e-6, place)
    times = source.start + law.spawnFrequency * np.arange(count)
    sizes = np.interp(times, law.xValues, law.yValues, 0, 0).round()
    return [(size, time, 0.0) for size, time in zip(sizes.tolist(), times.tolist(), strict=True)]


def _steps(source: Source, step: float, end: float, place: str) -> int:
    if not step or (end - source.start) / step > 5000:
        raise InputError(
            f"{place}: its distribution needs from 1 to 5,000 steps; correct its numbers"
        )
    return max(math.ceil((end - source.start) / step), 1)
