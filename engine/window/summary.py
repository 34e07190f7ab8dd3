"""What the end of a run shows: how it went, and what can be made of it."""

import webbrowser
from collections.abc import Callable
from functools import partial
from typing import Any

from engine.base.colours import THEME
from engine.base.palette import choice_colour
from engine.base.titles import metric_title, plain_unit, sentence
from engine.core.advice import advised_problems
from engine.session.editing.editor import Editor
from engine.session.outputs import SEEDS, Output
from engine.window.brush import Rectangle
from engine.window.ui.form import Form, short
from engine.window.ui.widgets import Widgets

WIDTH, ROW, MOST_EXITS, MOST_WARNINGS = 440, 21, 5, 2
KINDS = {  # a button's words before, during and after
    "seeds": ("Run ten seeds", "Ran {} of {}…", "Open the results"),
    "report": ("Make the report", "Making it…", "Open the report"),
    "film": ("Make a film", "Filming…", "Open the film"),
}
Fact = tuple[str, str, Any, str, str]  # its column in a sweep, label, value, unit and colour


class Summary:
    def __init__(self, editor: Editor, again: Callable[[], object]) -> None:
        self.editor, self.session, self._again = editor, editor.session, again
        self.onward: Callable[[], object] | None = None  # to the next lesson
        self.outputs: dict[str, Output] = {}  # of the run that is summed up
        self.running: list[Output] = []
        self.closed = False
        self._run: object = None
        self._facts: list[Fact] = []
        self._warnings: list[str] = []

    @property
    def shown(self) -> bool:
        session, sim = self.session, self.session.sim
        over = sim.tick and sim.finished and sim.tick >= session.span[1]
        return bool(over and (session.paused or session.ended) and not self.closed)

    def update(self) -> None:
        sim = self.session.sim
        if not sim.finished:
            self.closed = False
        if self.shown and self._run != (run := (sim, sim.tick, len(sim.actions))):
            self._run, self.outputs = run, {}
            self._facts = self._gathered()
            self._warnings = [sentence(p.text) for p in advised_problems(sim.state)][:MOST_WARNINGS]
        for output in [output for output in self.running if output.poll()]:
            self.running.remove(output)
            self.session.news.append(f"Made {output.file}" if output.file else output.error)

    def draw(self, ui: Widgets, floor: Rectangle) -> None:
        brush, sim = ui.brush, self.session.sim
        seeds = self.outputs.get("seeds")
        means = seeds.means if seeds else {}
        width = max(min(WIDTH, floor[2] - 16), 80)
        height = 136 + ROW * (len(self._facts) + bool(means))
        height += sum(17 * len(brush.wrap(text, width - 36, 12)) + 4 for text in self._warnings)
        x, y = floor[0] + (floor[2] - width) / 2, floor[1] + max(floor[3] - height - 48, 0) * 0.75
        brush.plate((x, y, width, height), THEME.panel, 12, THEME.hover)
        ui.add("summary", (x, y, width, height), None)
        form = Form(ui, (x + 4, y + 2, width - 8, height), 0)
        form.title("Everyone is out" if sim.departures and not sim.count else "The time is up")
        close = partial(setattr, self, "closed", True)
        ui.button(
            "summary close", (x + width - 40, y + 8, 30, 28), close, picture="close", style="flat"
        )
        form.row(6)
        if means:
            self._draw_row(
                form, "", "this run", f"{SEEDS} seeds: mean (95 % interval)", THEME.muted
            )
        for column, label, value, unit, colour in self._facts:
            mean = "{} ({} to {})".format(*map(short, means[column])) if column in means else ""
            own = f"{short(value)} {unit}".strip()
            self._draw_row(form, label, own, mean or "–" * bool(means), THEME.text, colour)
        form.row(5)
        for text in self._warnings:
            form.note(text, THEME.warning)
        form.row(5)
        form.buttons(*map(self._button, KINDS))
        onward = [("next lesson", "Next lesson", self.onward)] if self.onward else []
        form.buttons(("again", "Run it again", self._again), *onward, on="next lesson")

    def _draw_row(
        self, form: Form, label: str, own: str, mean: str, ink: str, dot: str = ""
    ) -> None:
        brush, y = form.brush, (form.row(ROW) or 0) + ROW / 2
        if dot:
            brush.dot((form.x + 4, y), 4, dot)
        brush.text(
            (form.x + 14 * bool(dot), y), label, THEME.muted, 12.5, width=135 if mean else 290
        )
        brush.text((form.right - 185 * bool(mean), y), own, ink, 12.5, anchor="midright")
        brush.text((form.right, y), mean, ink, 12.5, anchor="midright", width=178)

    def _gathered(self) -> list[Fact]:
        sim, plotted = self.session.sim, self.session.view.plot.partition(".")[0]
        summary = sim.summary()
        facts: list[Fact] = [("time", "Time", summary["time"], "s", "")]
        if summary["evacuation_time"]:
            facts = [("evacuation_time", "The last one out", summary["evacuation_time"], "s", "")]
        for name, count in sorted(summary["exits"].items(), key=lambda by: -by[1])[:MOST_EXITS]:
            colour = choice_colour(sim.choices.index(name)) if name in sim.choices else THEME.faint
            facts.append((f"exits.{name}", f"Left by {name}", count, "", colour))
        if summary["remaining"]:
            facts.append(("remaining", "Still here", summary["remaining"], "", ""))
        for key, value in summary["metrics"].items():
            name = key.partition(".")[0]
            told = name in ("line_flow", "area_peak_density") or (
                name == "split_groups" and sim.exits
            )
            if value is not None and len(facts) < 9 and (told or (name == plotted and sim.count)):
                unit = plain_unit(sim.declared_metrics[name].unit)
                facts.append((key, metric_title(key), value, unit, ""))
        return facts

    def _button(self, kind: str) -> tuple[str, str, Callable[[], object] | None]:
        output, (before, during, after) = self.outputs.get(kind), KINDS[kind]
        if output and output.file:
            shown = output.folder if kind == "seeds" else output.file
            return kind, after, partial(webbrowser.open, shown.as_uri())
        if output and output.busy:
            return kind, during.format(output.runs_done if kind == "seeds" else 0, SEEDS), None
        return kind, before, partial(self._make, kind)

    def _make(self, kind: str) -> None:
        self.outputs[kind] = Output(kind, self.editor)
        self.running.append(self.outputs[kind])
