"""`fit`: from a scene, ranges and targets to values, with their certainty."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from engine.base.arrays import Floats
from engine.base.errors import InputError, plural, suggest
from engine.base.parameters import require_count
from engine.base.progress import progress_bar
from engine.mods.finding import ModSource
from engine.mods.loading import scene_from
from engine.scene.scene import Scene
from engine.simulation import Simulation
from engine.study.compare.comparing import TracksSource, gauges_of, tracks_from
from engine.study.compare.measuring import Measurement
from engine.study.compare.reenacting import emptied, entrances
from engine.study.fit.ranges import Range, is_number, range_of
from engine.study.fit.result import Fit, Target
from engine.study.fit.search import best_point, leeway, standard_error
from engine.study.fit.trials import Reenacting, Trials
from engine.study.sweep.design import Design
from engine.study.sweep.workers import workers_for

TOLERANCE = 0.02  # of a target's value, unless one is given
FILM_FIGURES = ("flow", "speed", "density", "spacing")
OPEN = 0.25  # of its range, to each side; a key with more leeway is not settled
EDGE = 0.01  # of its range
UNMET = 3.0  # standard errors


def fit(
    scene: Any,
    vary: Mapping[str, tuple[float, float]],
    target: Mapping[str, Any] | Iterable[str] | None = None,
    seeds: int = 5,
    *,
    tracks: TracksSource | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    mods: Iterable[ModSource] = (),
    steps: int = 15,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Fit:
    """Find the values, each within its (low, high), whose runs come nearest to the targets.

    `target` gives columns of a sweep a value or a (value, tolerance). With `tracks`, the filmed
    people walk again, and `target` may name the figures of `compare` that count.
    """
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("there is nothing to fit; vary a key, as in defaults.speed from 0.5 to 2")
    require_count("steps", steps)
    ranges = {key: range_of(key, ends) for key, ends in vary.items()}
    names = [target] if isinstance(target, str) else target or ()
    wanted = dict(target) if isinstance(target, Mapping) else dict.fromkeys(names)
    film = None if tracks is None else tracks_from(tracks)
    stage, mods = scene_from(scene, overrides), list(mods)
    stage = emptied(stage, film) if film else stage
    ranges = {key: _as_the_scene_takes_it(stage, key, span, mods) for key, span in ranges.items()}
    middle = {key: span.at(0.5) for key, span in ranges.items()}
    design = Design(stage, [middle], seeds, seed, mods, [name for name in wanted if "@" in name])
    if film:
        entrances(film, design.sample)
        design.play = Reenacting(film)
        wanted = _from_film(wanted, Measurement(film, gauges_of(design.sample, film)).figures)
    else:
        for column in wanted:
            design.require_column(column)
    targets = _targets(wanted)
    with workers_for(design, jobs, scheduler) as workers, progress_bar(0, unit=" runs") as bar:
        return _search(
            Trials(design, ranges, workers, bar), ranges, targets, design.study.seeds, steps
        )


def _search(
    trials: Trials, ranges: dict[str, Range], targets: dict[str, Target], seeds: range, steps: int
) -> Fit:
    columns, (values, tolerances) = list(targets), np.transpose(list(targets.values()))

    def misses(points: Floats) -> Floats:
        return (trials.measure(points, seeds, columns) - values) / tolerances

    best = best_point(misses, len(ranges), steps)
    here = misses(best[None])[0]
    _require_values(here, columns, trials)
    others = range(seeds.stop, seeds.stop + len(seeds))
    fitted, held_out = (trials.measure(best[None], s, columns)[0].mean(0) for s in (seeds, others))
    room = dict(zip(ranges, zip(best, leeway(misses, best), strict=True), strict=True))
    unsettled = [key for key, (_, free) in room.items() if free > OPEN]
    at_edge = [key for key, (at, _) in room.items() if min(at, 1 - at) < EDGE]
    off = abs(here.mean(axis=0)) > UNMET * np.hypot(1, standard_error(here))
    remarks = {
        "The targets do not settle {}: other values do as well. Add a target, or seeds.": unsettled,
        "The best lies at an end of the range of {}; widen it.": sorted({*at_edge} - {*unsettled}),
        "No values were found that meet {}.": list(np.compress(off, columns)),
        plural(len(trials.errors), "run") + " failed, such as: {}": trials.errors[:1],
    }
    notes = [text.format(", ".join(names)) for text, names in remarks.items() if names]
    if np.array_equal(fitted, held_out):
        notes.append("Chance plays no part in these targets, so the new seeds are no test.")
    return Fit(
        trials.values_at(best),
        {
            key: (ranges[key].at(at - free), ranges[key].at(at + free))
            for key, (at, free) in room.items()
        },
        unsettled,
        targets,
        dict(zip(columns, fitted.tolist(), strict=True)),
        dict(zip(columns, held_out.tolist(), strict=True)),
        trials.runs,
        notes,
    )


def _as_the_scene_takes_it(scene: Scene, key: str, span: Range, mods: list[ModSource]) -> Range:
    """A count takes whole numbers only, and says so by refusing a fraction."""

    def loads(value: float) -> bool:
        try:
            Simulation(scene.changed({key: value}), mods=mods)
        except InputError:
            return False
        return True

    is_whole = not span.low % 1 and not span.high % 1 and span.high - span.low > 1
    return span._replace(whole=is_whole and not loads(span.low + 1.5) and loads(int(span.low) + 1))


def _from_film(wanted: dict[str, Any], real: dict[str, float]) -> dict[str, Any]:
    """A kind of figure, such as "speed", stands for that figure everywhere."""
    real = {key: value for key, value in real.items() if is_number(value)}
    chosen: dict[str, Any] = {}
    for name, value in (wanted or dict.fromkeys(FILM_FIGURES)).items():
        found = {key: real[key] for key in real if name in (key, key.partition(".")[0])}
        if wanted and not found:
            raise InputError(f"'{name}': the film has no such figure; {suggest(name, real)}")
        chosen |= found if value is None else dict.fromkeys(found, value)
    return chosen


def _targets(wanted: dict[str, Any]) -> dict[str, Target]:
    if not wanted:
        raise InputError("there is nothing to meet; give a target, or tracks that pass an area")
    targets = {}
    for name, given in wanted.items():
        pair = (given, TOLERANCE * (abs(given) or 1)) if is_number(given) else given
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2 and all(map(is_number, pair))
        if not is_pair or pair[1] <= 0:
            raise InputError(f"the target '{name}' needs a value, or one with a tolerance above 0")
        targets[name] = Target(*map(float, pair))
    return targets


def _require_values(misses: Floats, columns: list[str], trials: Trials) -> None:
    for column in np.compress(np.isnan(misses).any(axis=0), columns):
        if trials.errors:
            raise InputError(f"{plural(len(trials.errors), 'run')} failed: {trials.errors[0]}")
        if column not in trials.columns:
            raise InputError(
                f"'{column}': there is no such metric; {suggest(column, trials.columns)}"
            )
        raise InputError(
            f"'{column}' has no value at the end of some run, wherever it was tried; let the runs "
            f"last until it has, or aim at its course, as in {column.partition('@')[0]}@mean"
        )
