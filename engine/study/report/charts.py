"""The figures over time. Each returns its caption, or None if there is nothing to draw."""

import math
from collections import Counter
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from engine.base.arrays import Floats
from engine.base.palette import choice_colour
from engine.base.titles import metric_title, plain_unit
from engine.study.figures import GREY, INK, legend_below, short
from engine.study.report.digest import GROUP_SIZES, MOST_OPINIONS, Digest, lot_of

MOST_METRICS, MOST_BARS = 24, 30
_DRAWN_ELSEWHERE = ("agents", "exit_counts", "area_count", "area_peak_density", "line_flow")


def evacuation(figure: Figure, digest: Digest) -> str | None:
    if _is_flat(digest.present) and not digest.departures:
        return None
    axes, source = _over_time(figure.add_subplot(), digest, "people"), digest.source
    axes.yaxis.set_major_locator(_whole_numbers())
    axes.plot(digest.times, digest.present, color=GREY, linestyle="--", label="on the floor")
    if digest.run is None:
        last = source.last_seen()
        _count_up(axes, np.sort(last[last < source.frames[-1]] + 1) / source.fps, INK, "gone")
        caption = "The file names no exits, so a person is gone where their trajectory ends."
    elif exits := _exit_counts(digest):
        _count_up(axes, [time for _, time, _, _ in digest.departures], INK, "left, in all")
        for name in exits if len(exits) > 1 else ():
            times = [time for _, time, exit, _ in digest.departures if exit == name]
            _count_up(axes, times, _colour(digest, name), f"by {name}")
        caption = "How many have left by each time. The slope is the flow."
    else:
        caption = "The scene has no exits, so nobody leaves."
    axes.set_ylim(bottom=0, top=max(axes.get_ylim()[1], 1.05 * max(digest.present), 1))
    legend_below(figure, *axes.get_legend_handles_labels())
    return caption


def exit_shares(figure: Figure, digest: Digest) -> str | None:
    if len(digest.choices) < 2:
        return None
    if exits := _exit_counts(digest):
        bars = [(name, count, _colour(digest, name)) for name, count in exits.items()]
        rest = digest.summary.get("remaining", len(digest.last.ids))
        other, caption = "still inside", "Who left by which exit."
    elif digest.plan.choices and digest.last.choices is not None and len(digest.last.ids):
        rest, *taken = np.bincount(digest.last.choices + 1, None, len(digest.plan.choices) + 1)
        names = [choice.name for choice in digest.plan.choices]
        bars = [(name, n, _colour(digest, name)) for name, n in zip(names, taken, strict=True)]
        other, caption = "undecided", "The scene has no exits; these are the choices at the end."
    else:
        return None
    total = rest + sum(count for _, count, _ in bars)
    if len(bars) > MOST_BARS:
        bars = sorted(bars, key=lambda bar: -bar[1])[:MOST_BARS]
        caption += f" The {MOST_BARS} busiest are drawn."
    labels, counts, colours = zip(*bars, *[(other, rest, GREY)] * bool(rest), strict=True)
    figure.set_figheight(0.9 + 0.36 * len(labels))
    axes = figure.add_subplot(xlabel="people", xlim=(0, 1.2 * max(*counts, 1)))
    drawn = axes.barh(range(len(labels)), counts, color=colours, tick_label=[*map(short, labels)])
    axes.bar_label(drawn, [f"{n} ({n / max(total, 1):.0%})" for n in counts], padding=4)
    axes.xaxis.set_major_locator(_whole_numbers())
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return caption


def opinions(figure: Figure, digest: Digest) -> str | None:
    tracks = digest.tracks() if len(digest.choices) > 1 and any(digest.present) else {}
    if all(_is_flat(track[:, 4]) for track in tracks.values()) and _is_flat(digest.opinion_bands):
        return None
    crowd, each = figure.subplots(1, 2)
    mean, low, high = np.transpose(digest.opinion_bands, (1, 2, 0))
    for place, name in enumerate(digest.choices):
        colour = choice_colour(place)
        crowd.fill_between(digest.times, low[place], high[place], color=colour, alpha=0.18, lw=0)
        crowd.plot(digest.times, mean[place], color=colour, label=short(name))
    for agent in sorted(tracks, key=lambda agent: float(lot_of(agent)))[:MOST_OPINIONS]:
        alpha = 0.9 if len(tracks) < 15 else 0.45
        each.plot(*tracks[agent][:, [0, 4]].T, color=choice_colour(0), lw=0.9, alpha=alpha)
    _over_time(crowd, digest, "share of opinion").set(ylim=(-0.02, 1.02), title="The crowd")
    label = f"share for {short(digest.choices[0])}"
    _over_time(each, digest, label).set(ylim=(-0.02, 1.02), title="Each person")
    legend_below(figure, *crowd.get_legend_handles_labels())
    sample = f", for a sample of {MOST_OPINIONS}" if len(tracks) > MOST_OPINIONS else ""
    return (
        "Left: the mean of those still on the floor, in a band from the 10th to the 90th "
        f"percentile. Right: one line a person{sample}."
    )


def groups(figure: Figure, digest: Digest) -> str | None:
    if not np.any([sizes[1:] for sizes in digest.by_group_size[1:]]):
        return None
    if _is_flat(digest.by_group_size[1:]):  # in the first frame, nobody has looked round
        return None
    axes = _over_time(figure.add_subplot(), digest, "people")
    axes.yaxis.set_major_locator(_whole_numbers())
    people = np.transpose(digest.by_group_size)
    colours = np.array([(0.8, 0.82, 0.85, 1), *colormaps["viridis_r"](np.linspace(0.2, 0.9, 4))])
    seen = people.any(axis=1)
    labels = np.array(list(GROUP_SIZES))[seen].tolist()
    layers = axes.stackplot(digest.times, people[seen], colors=colours[seen], step="post", lw=0)
    legend_below(figure, layers, labels)
    return "People by the size of their social group: those linked by ties that are attended to."


def metrics(figure: Figure, digest: Digest) -> str | None:
    families: dict[str, dict[str, dict[float, float]]] = {}
    for name, series in digest.metrics.items():
        family, _, part = name.partition(".")
        if family not in _DRAWN_ELSEWHERE and not _is_flat(list(series.values())[1:]):
            families.setdefault(family, {})[part] = series
    if not families or digest.run is None:
        return None
    asked = str(digest.run.scene.get("view", {}).get("plot")).partition(".")[0]
    shown = sorted(families, key=lambda name: (name != asked, "" in families[name]))[:MOST_METRICS]
    rows = math.ceil(len(shown) / 3)
    figure.set_figheight(1.8 * rows + 0.2)
    for place, family in enumerate(shown, 1):
        unit = plain_unit(digest.run.metric_meanings.get(family, ("", ""))[1])
        axes = _over_time(figure.add_subplot(rows, 3, place), digest, short(unit))
        axes.set_title(short(metric_title(family), 28), fontsize=9.5)
        for part, series in families[family].items():
            colour = None if part else choice_colour(5)
            values = np.round(list(series.values()), 12)  # or rounding noise gets an axis
            axes.plot(list(series), values, lw=1.1, c=colour, label=short(part, 18))
        if "" not in families[family] and len(families[family]) <= 5:
            axes.legend(fontsize=7)
        if place <= len(shown) - 3:
            axes.set_xlabel("")
    return "The other measures that changed during the run. The table below says what each means."


def _is_flat(series: Any) -> bool:
    """Whether nothing in it changes visibly over time, which is its first axis."""
    values = np.ma.masked_invalid(np.asarray(series, float))
    return not values.count() or bool(
        np.ma.ptp(values, axis=0).max() <= 1e-3 * abs(values).max() + 1e-9
    )


def _over_time(axes: Axes, digest: Digest, label: str) -> Axes:
    start = digest.times[0]
    end = max(digest.last.time, start + 0.1, *(time for _, time, _, _ in digest.departures[-1:]))
    axes.set(xlabel="time (s)", ylabel=label, xlim=(start, end + 0.01 * (end - start)))
    return axes


def _whole_numbers() -> MaxNLocator:
    return MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10])


def _count_up(axes: Axes, times: list[float] | Floats, colour: str, label: str) -> None:
    start, end = axes.get_xlim()
    moments = np.concatenate([[start], times, [end]]).clip(start)
    counts = np.minimum(np.arange(len(moments)), len(times))
    axes.step(moments, counts, where="post", color=colour, label=label)


def _exit_counts(digest: Digest) -> dict[str, int]:
    exits = {choice.name: 0 for choice in digest.plan.choices if choice.exit is not None}
    return exits | Counter(exit for _, _, exit, _ in digest.departures)


def _colour(digest: Digest, name: str) -> str:
    return choice_colour(digest.choices.index(name)) if name in digest.choices else GREY
