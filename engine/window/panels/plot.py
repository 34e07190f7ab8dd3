"""The live plot of opinions, or of any declared metric."""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.base.colours import THEME
from engine.base.palette import choice_colour
from engine.scene.schema import OPINIONS
from engine.session.series import lines_of
from engine.session.session import Session, after
from engine.window.brush import Rectangle
from engine.window.legends import round_length
from engine.window.ui.chart import Chart, span_of
from engine.window.ui.dialogs import Picker
from engine.window.ui.form import short
from engine.window.ui.icons import icon
from engine.window.ui.widgets import Widgets

ABOUT_OPINIONS = "mean share of each choice; thin lines are single agents' shares of the first"
MOST_LINES = 12


class Plot:
    def __init__(self, session: Session, show: Callable[[Picker], object]) -> None:
        self.session, self._show = session, show
        self._drawn: object = None
        self._chart: Chart | None = None
        self._keys: dict[str, str] = {}  # each line's colour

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
        size = width - 12, height - 38
        if self._drawn != (state := (series, series.version, name, size, brush.scale)):
            self._drawn, self._chart = state, self._plotted(name, size, brush.scale)
            self._about = self.meanings().get(name.partition(".")[0], "its system is switched off")
        title = name.replace("_", " ").capitalize()
        wide = min(brush.measure(title, 12.5, True) + 36, 190)
        ui.button("plot", (x + 6, y + 5, wide, 26), self._pick, style="flat", tip=self._about)
        brush.text((x + 13, y + 18), title, size=12.5, bold=True, width=wide - 30)
        brush.image((x + wide - 6, y + 19), icon("down", brush.px(14), THEME.muted), "center")
        if self._chart is None:
            at = x + width / 2, y + height / 2 + 8
            brush.text(at, "Nothing to plot yet", THEME.muted, 12, anchor="center")
            return
        brush.image((x + 4, y + 34), self._chart.surface)
        if session.sim.tick < session.span[1]:
            now = self._chart.place(session.sim.time, 0)[0]
            brush.fill((x + 4 + now, y + 40, 1, height - 60), THEME.text)
        right, room = x + width - 12, width - wide - 28
        fitting = np.cumsum([brush.measure(part, 11) + 21 for part in self._keys]) <= room + 8
        if not fitting.all():
            right -= brush.text((right + 6, y + 18), "…", THEME.muted, 11, anchor="midright")
        for part, colour in reversed(list(self._keys.items())[: fitting.sum()]):
            right -= brush.text((right, y + 18), part, THEME.muted, 11, anchor="midright")
            brush.dot((right - 7, y + 18), 3.5, colour)
            right -= 21

    def _pick(self) -> None:
        view = self.session.view
        choose = partial(setattr, view, "plot")
        self._show(Picker("Plot", self.offered(), view.plot, choose))

    def _plotted(self, name: str, size: tuple[float, float], scale: float) -> Chart | None:
        sim, series = self.session.sim, self.session.series
        times, lines = lines_of(series.samples, name)
        ghost_times, ghosts = lines_of(series.ghost, name)
        lines = dict(list(lines.items())[:MOST_LINES])
        if not lines or not np.isfinite(list(lines.values())).any():
            return None
        latest = max(times[-1], ghost_times.max(initial=0), 10)
        step = round_length(latest / 8)
        up = (0, 1) if name == OPINIONS else span_of(np.hstack([*lines.values(), *ghosts.values()]))
        chart = Chart(size, scale, (0.0, np.ceil(latest / step) * step), up, "s")
        if name == OPINIONS:
            thinning = -(-len(times) // 120)
            strands = np.array([sample.strands for sample in series.samples[::thinning]]).T
            chart.line(times[::thinning], strands, choice_colour(0), 0.3, 0.8)
        self._keys = {}
        for k, (part, values) in enumerate(lines.items()):
            colour = choice_colour(sim.choices.index(part) if part in sim.choices else k)
            colour = colour if part else THEME.accent
            if part in ghosts:
                chart.line(ghost_times, ghosts[part], THEME.faint, width=1.3)
            chart.line(times, values, colour)
            unit = getattr(sim.declared_metrics.get(name), "unit", "")
            last = f"{short(values[-1])} {unit}".strip() if np.isfinite(values[-1]) else "none"
            if label := part or (unit if series.foreseen else last):
                self._keys[label] = colour
        if ghosts:
            self._keys["before"] = THEME.faint
        return chart
