"""The scene's card: what it is, what to notice, what to try, and its equations."""

import re
from functools import partial
from typing import Any

import numpy as np

from engine.base.colours import THEME
from engine.scene.schema import ControlSpec
from engine.session.inspecting import Equation, cited_equations, readings
from engine.session.lesson import Lesson
from engine.session.live import LiveSession
from engine.window.commands import Commands
from engine.window.panels import Panel
from engine.window.panels.card_text import draw_card, draw_citation, draw_notes
from engine.window.typesetting import formula
from engine.window.ui.form import Form, short

LINE = 54  # points for a line of an equation with fractions


class CardPanel(Panel):
    session: LiveSession

    def __init__(self, lesson: Lesson, commands: Commands) -> None:
        super().__init__(lesson.session, commands)
        self.lesson, self.number = lesson, ""  # that of the equation on show
        self.equations = cited_equations(lesson.session.sim.scene.spec.card.equations)
        self._reveal = False

    def shows_agent(self) -> bool:
        self._reveal = bool(self.equations)
        return self._reveal

    def draw(self, form: Form) -> None:
        scene, key = self.session.sim.scene, self.commands.key_for("help")
        draw_card(form, scene.spec.card)
        for control in self.lesson.controls:
            self._draw_control(form, control)
        if self.equations:
            self._draw_equations(form)
        draw_citation(form, scene.spec.card)
        draw_notes(form, scene.notes)
        form.heading("This run", f"seed {self.session.sim.seed}")
        form.note(f"Click an agent to look inside it. {key} shows the keys.")

    def _draw_control(self, form: Form, control: ControlSpec) -> None:
        lesson, key, label = self.lesson, f"control {control.label}", control.label
        value, parameter = lesson.value(control), lesson.parameter(control)
        change = partial(lesson.set, control)
        if options := control.options or (parameter and parameter.options):
            form.chips(key, {option: option for option in options}, value, change, label)
        elif isinstance(value, bool):
            form.switch(key, label, value, partial(change, not value))
        elif isinstance(value, int | float):
            usual = parameter.usual if parameter else (0, 2 * abs(value) or 1)
            low, high = control.range or usual
            whole, patient = lesson.is_whole(control), lesson.restarts(control)
            form.number(key, label, value, (low, high), change, whole=whole, patient=patient)
        else:
            form.value(key, label, value, change)

    def _draw_equations(self, form: Form) -> None:
        session, top = self.session, form.y
        if self._reveal:
            self._reveal = False
            form.scroll_to(top)
        row = session.view.selected_row(session.sim)
        values, partner = readings(session.sim, row) if row >= 0 else ({}, None)
        who = [session.view.selected, partner] if row >= 0 else []
        names = [f"{i} is {session.name_of(e)}" for i, e in zip("ij", who, strict=False) if e]
        form.heading("Equations", ", ".join(names) or "click an agent for its values")
        number = self.number or next(iter(self.equations))
        labels = {n: n if k else f"Eq. {n}" for k, n in enumerate(self.equations)}
        form.chips("equation", labels, number, partial(setattr, self, "number"))
        _draw_equation(form, self.equations[number], values)
        if values and not (preset := session.sim.scene.spec.preset).startswith("paper"):
            form.note(
                f"The {preset} preset adds to the printed laws, so the values may not fit them."
            )


def _draw_equation(form: Form, equation: Equation, values: dict[str, Any]) -> None:
    brush = form.brush
    form.row(4)
    form.note(equation.title, THEME.text, 12.5)
    for line in equation.lines:
        height = LINE if re.search(r"frac|sum|int", line) else LINE / 2
        if (y := form.row(height)) is not None:
            _put(form, (form.x + form.width / 2, y + height / 2), line, 18, form.width)
    for symbol, meaning, reading in equation.symbols:
        if (y := form.row(24)) is not None:
            _put(form, (form.x + 20, y + 12), symbol, 15, 44)
            text = _written(*values[reading]) if reading in values else ""
            used = brush.text((form.right, y + 12), text, size=12, anchor="midright", width=120)
            brush.text(
                (form.x + 50, y + 12), meaning, THEME.muted, 12, width=form.width - 56 - used
            )


def _put(form: Form, place: tuple[float, float], tex: str, size: float, width: float) -> None:
    if image := formula(tex, form.brush.px(size), THEME.text, form.brush.px(width)):
        form.brush.image(place, image, "center")


def _written(value: Any, unit: str) -> str:
    if np.ndim(value):
        return ", ".join(f"{share:.2f}" for share in value)
    return f"{short(round(float(value), 3))} {unit}".strip()
