"""From rows with a time each to frames at one rate, and whether people could walk like that."""

import math
from pathlib import Path

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError, plural
from engine.formats.trajectories.headings import METRES
from engine.formats.trajectories.tracks import SPRINT, Tracks

MOST_POINTS = 20_000_000
HIGHEST_FPS = 30.0  # at which uneven times are resampled
BRISK = 2.1  # m/s; faster than people walk
RUN = 7.0  # m/s; no crowd keeps this up
MOST_LEAPS = 0.05  # the share of steps that may be a tracker's slips, or a periodic floor's seam


def usual_step(ids: Floats, times: Floats) -> float:
    """The time from one row of a person to the next, where none is missing. NaN with no steps."""
    order = np.lexsort((times, ids))
    steps = np.diff(times[order])[np.diff(ids[order]) == 0]
    if not len(steps := steps[steps > 0]):
        return math.nan
    short = np.quantile(steps, 0.1, method="lower")
    return float(steps[(steps > 0.6 * short) & (steps < 1.6 * short)].mean())


def tracks_at(
    path: Path,
    ids: Ints,
    times: Floats,
    positions: Floats,
    fps: float | None = None,
    resample: bool = False,
) -> Tracks:
    """Times that keep to a beat become its frames, so every n-th frame is a lower rate."""
    if resample and fps:
        return _resampled(path, fps, ids, times, positions)
    step, moments = usual_step(ids, times), np.unique(times)
    if math.isnan(step) or len(moments) < 3:
        step = 1 / fps if fps else float(np.diff(moments).min(initial=1.0))
    if not 1e-6 <= step <= 1e6 or abs(moments).max() / step > 1e15:
        raise InputError(f"{path}: its rows are {step:g} s apart; check the times and their unit")
    beats = np.append(0, np.cumsum(np.round(np.diff(moments) / step)))
    exact = (moments[-1] - moments[0]) / beats[-1] if beats[-1] else step
    for digits in (3, 5, 9):  # the roundest rate that fits
        rate = fps / max(round(fps * exact), 1) if fps else float(f"{1 / exact:.{digits}g}")
        if abs((moments - moments[0]) * rate - beats).max() < 0.25:
            numbers = beats[np.searchsorted(moments, times)] + math.floor(moments[0] * rate + 0.25)
            return Tracks(path, rate, ids, numbers.astype(np.int64), positions)
    tracks = _resampled(path, min(float(f"{1 / step:.3g}"), HIGHEST_FPS), ids, times, positions)
    tracks.notes.append(f"{path}: its times are uneven, so it is resampled at {tracks.fps:g} fps")
    return tracks


def require_human_speeds(tracks: Tracks, metres: float = 1.0) -> None:
    """Refuse what must have been misread. `metres` is the unit in which it was read."""
    same = np.diff(tracks.ids) == 0
    speeds = np.hypot(*np.diff(tracks.positions, axis=0)[same].T) / np.diff(tracks.times)[same]
    if not len(speeds):
        return
    leaps, usual = speeds > SPRINT, float(np.median(speeds))
    if usual > RUN or leaps.mean() > MOST_LEAPS:
        fast = usual if usual > RUN else float(np.median(speeds[leaps]))
        likely = [u for u in ("cm", "mm") if 0.05 < usual * METRES[u] / metres < 3 and usual > RUN]
        raise InputError(
            f"{tracks.path}: read like this, people move at {fast:,.0f} m/s, which nobody can; "
            + (f"try --unit {likely[0]}, or " if likely else "")
            + "check the frame rate, the unit and the order of the columns "
            "(--frame-rate, --unit, --columns)"
        )
    if usual > BRISK:
        tracks.notes.append(
            f"{tracks.path}: most people run, at {usual:.1f} m/s; if they walked, check the frame "
            "rate and the unit"
        )
    if leaps.any():
        first = np.flatnonzero(same)[leaps.argmax()]
        tracks.notes.append(
            f"{tracks.path}: {plural(int(leaps.sum()), 'leap')} faster than anyone can run, the "
            f"first by person {tracks.ids[first]} at {tracks.times[first]:g} s; they give no speed"
        )


def _resampled(path: Path, fps: float, ids: Ints, times: Floats, positions: Floats) -> Tracks:
    """Straight lines between each person's rows. Of two rows at one time, the later counts."""
    order = np.lexsort((times, ids))
    ids, times, positions = ids[order], times[order], positions[order]
    people, firsts, counts = np.unique(ids, return_index=True, return_counts=True)
    starts = np.ceil(times[firsts] * fps - 1e-6)
    lengths = np.maximum(np.floor(times[firsts + counts - 1] * fps + 1e-6) - starts + 1, 1)
    if lengths.sum() > MOST_POINTS or abs(starts).max() > 1e15:
        raise InputError(
            f"{path}: at {fps:g} fps it has over {MOST_POINTS:,} positions; look for a stray time"
        )
    numbers, points = [], []
    for first, count, start, length in zip(firsts, counts, starts, lengths, strict=True):
        own = slice(first, first + count)
        numbers.append(np.arange(int(start), int(start + length)))
        points.append([np.interp(numbers[-1] / fps, times[own], xs) for xs in positions[own].T])
    everyone = np.repeat(people, lengths.astype(int))
    return Tracks(path, fps, everyone, np.concatenate(numbers), np.hstack(points).T)
