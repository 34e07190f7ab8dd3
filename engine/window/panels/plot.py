"""The live plot of opinions, or of any declared metric."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np

from engine.base.arrays import Floats
from engine.base.colours import THEME
from engine.base.palette import CHOICE_COLOURS, choice_colour
from engine.base.titles import metric_title, plain_unit
from engine.scene.schema import OPINIONS
from engine.session.series import lines_of
from engine.session.session import Session, after
from engine.window.brush import Brush, Rectangle
from engine.window.legends import round_length
from engine.window.ui.chart import Chart, span_of
from engine.window.ui.dialogs import Picker
from engine.window.ui.form import short
from engine.window.ui.icons import icon
from engine.window.ui.widgets import Widgets

ABOUT_OPINIONS = "mean share of each choice; thin lines are single agents' shares of the first"
MOST_LINES = 12
CHART, ROW, NUMBER = 109, 17, 38  # points: the heights of the chart and a reading, a value's width
Line = tuple[Floats, Floats]  # times and values


class Reading(NamedTuple):
    label: str
    colour: str
    value: str
    before: str  # on the grey line


class Plot:
    def __init__(self, session: Session, show: Callable[[Picker], object]) -> None:
        self.session, self._show = session, show
        self._drawn: object = None
        self._chart: Chart | None = None
        self._lines: list[tuple[str, str, Line, Line]] = []  # label, colour, now and before
        self.readings: list[Reading] = []
        self._read: object = None
        self._title, self._about, self._columns = "", "", 1

    @property
    def height(self) -> int:
        """It grows by a row for the readings that do not fit beside each other."""
        return 40 + CHART + ROW * max(-(-len(self._lines) // self._columns), 1)

    def meanings(self) -> dict[str, str]:
        metrics = self.session.sim.declared_metrics
        return {OPINIONS: ABOUT_OPINIONS} | {
            name: metric.meaning + (f" ({metric.unit})" if metric.unit else "")
            for name, metric in metrics.items()
            if name != OPINIONS
        }

    def offered(self) -> dict[str, str]:
        """Less the metrics of things that this scene lacks, such as counting lines."""
        measured = {OPINIONS, *(key.partition(".")[0] for key in self.session.sim.metrics())}
        return {name: about for name, about in self.meanings().items() if name in measured}

    def next(self) -> None:
        self.session.view.plot = after(self.session.view.plot, list(self.offered()))

    def draw(self, ui: Widgets, box: Rectangle) -> None:
        session, brush, (x, y, width, height) = self.session, ui.brush, box
        name, series = session.view.plot, session.series
        if self._drawn != (state := (series, series.version, name, width, brush.scale)):
            self._drawn = state
            self._refresh(name, brush, width)
        title = self._title
        wide = min(brush.measure(title, 12.5, True) + 36, 240)
        ui.button("plot", (x + 6, y + 4, wide, 24), self._pick, style="flat", tip=self._about)
        brush.text((x + 13, y + 16), title, size=12.5, bold=True, width=wide - 30)
        brush.image((x + wide - 6, y + 17), icon("down", brush.px(14), THEME.muted), "center")
        if (chart := self._chart) is None:
            at = x + width / 2, y + height / 2 + 8
            brush.text(at, "Nothing to plot yet", THEME.muted, 12, anchor="center")
            return
        top = y + height - CHART - 4
        self.area = brush.rect((x + 4, top, width - 12, CHART))
        brush.surface.blit(chart.surface, self.area)
        pointed = self.area.collidepoint(ui.pointer)
        across = (ui.pointer[0] - self.area.x) / brush.scale
        time = chart.x_at(across) if pointed else session.sim.time
        if self._read != (read := (chart, round(time, 1))):
            self._read, self.readings = read, self._readings_at(time)
        if pointed or session.sim.tick < session.span[1]:
            brush.fill((x + 4 + chart.place(time, 0)[0], top + 6, 1, CHART - 22), THEME.text)
            corner = x + width - 14, y + 16
            brush.text(corner, f"at {time:.1f} s", THEME.muted, 11, anchor="midright")
        self._draw_readings(brush, (x + 14, y + 40), width - 26)
        named = (f"{one.label}: {one.value or 'none'}" for one in self.readings if one.label)
        ui.add("plot readings", (x + 8, y + 30, width - 16, top - y - 32), None, "\n".join(named))

    def _readings_at(self, time: float) -> list[Reading]:
        return [
            Reading(part, colour, _value_at(time, *now), _value_at(time, *before))
            for part, colour, now, before in self._lines
        ]

    def _draw_readings(self, brush: Brush, place: tuple[float, float], room: float) -> None:
        width = room / self._columns
        for k, (label, colour, value, before) in enumerate(self.readings):
            x, y = place[0] + k % self._columns * width, place[1] + k // self._columns * ROW
            brush.dot((x + 3.5, y), 3.5, colour)
            x += 12
            if label:
                spare = width - 26 - brush.measure(f"{value or '–'} {before}", 11.5)
                x += 6 + brush.text((x, y), label, THEME.muted, 11, width=max(spare, 9))
            x += 4 + brush.text((x, y), value or "–", size=11.5)
            brush.text((x, y), before, THEME.faint, 11.5)

    def _refresh(self, name: str, brush: Brush, width: float) -> None:
        metric, self._lines = name.partition(".")[0], []
        unit = getattr(self.session.sim.declared_metrics.get(metric), "unit", "")
        self._title = metric_title(name) + f", {plain_unit(unit)}" * bool(unit)
        self._about = self.meanings().get(metric, "its system is switched off")
        self._chart = self._plotted(name, (width - 12, CHART), brush.scale)
        numbers = NUMBER * (2 if self.session.series.ghost else 1)
        widest = max((brush.measure(label, 11) for label, *_ in self._lines), default=0)
        self._columns = max(int((width - 26) // (17 + widest + numbers)), 2)

    def _pick(self) -> None:
        view = self.session.view
        choose = partial(setattr, view, "plot")
        offered = {name: (metric_title(name), about) for name, about in self.offered().items()}
        self._show(Picker("Plot", offered, view.plot, choose))

    def _plotted(self, name: str, size: tuple[float, float], scale: float) -> Chart | None:
        sim, series = self.session.sim, self.session.series
        times, lines = lines_of(series.samples, name)
        ghost_times, ghosts = lines_of(series.ghost, name)
        lines = dict(list(lines.items())[:MOST_LINES])
        if not lines or not np.isfinite(np.hstack([*lines.values(), *ghosts.values()])).any():
            return None
        latest = max(times[-1], ghost_times.max(initial=0), 10)
        step = round_length(latest / 8)
        up = (0, 1) if name == OPINIONS else span_of(np.hstack([*lines.values(), *ghosts.values()]))
        chart = Chart(size, scale, (0.0, np.ceil(latest / step) * step), up, "s")
        if name == OPINIONS:
            thinning = -(-len(times) // 120)
            strands = np.array([sample.strands for sample in series.samples[::thinning]]).T
            chart.line(times[::thinning], strands, choice_colour(0), 0.3, 0.8)
        inks = cycle((*CHOICE_COLOURS, THEME.undecided, *THEME.mod_forces))
        for part, values in lines.items():
            colour = choice_colour(sim.choices.index(part)) if part in sim.choices else next(inks)
            colour, before = colour if part else THEME.accent, ghosts.get(part, np.empty(0))
            self._lines.append(
                (part, colour, (times, values), (ghost_times[: len(before)], before))
            )
        for *_, earlier in self._lines:
            chart.line(*earlier, THEME.faint, width=1.3)
        for _, colour, now, _ in self._lines:
            chart.line(*now, colour)
        return chart


def _value_at(time: float, times: Floats, values: Floats) -> str:
    """That of the nearest sample, or nothing if the line does not reach so far."""
    slack = max(np.diff(times).max(initial=0), 0.2)
    if not len(times) or not times[0] - slack <= time <= times[-1] + slack:
        return ""
    value = values[np.abs(times - time).argmin()]
    return short(round(value, 3)) if np.isfinite(value) else ""
