"""Every system, with its switch, its cost and the controls for its declared parameters."""

import inspect
from functools import partial
from typing import Any

from engine.base.colours import THEME
from engine.base.parameters import Parameter, Retired, parameters_of
from engine.ecs.schedule import Slot
from engine.session.live import LiveSession
from engine.window.commands import Commands
from engine.window.panels import Panel
from engine.window.ui.form import Form
from engine.window.ui.icons import icon
from engine.window.ui.widgets import Widgets

ROW = 27
TIMED_TICKS = 40  # so that systems with an interval are in every reading


class SystemsPanel(Panel):
    session: LiveSession

    def __init__(self, session: LiveSession, commands: Commands) -> None:
        super().__init__(session, commands)
        self.opened: str | None = None
        self.costs: dict[Slot, float] = {}  # ms a tick
        self._read: tuple[int, dict[Slot, float]] = (0, {})

    def draw(self, form: Form) -> None:
        self._time_systems()
        slots = self.session.sim.systems.slots
        total = sum(self.costs.get(slot, 0) for slot in slots)
        form.heading("In running order", f"{total:.2f} ms a tick" if total else "")
        for slot in slots:
            self._draw_row(form, slot)
            if slot.name == self.opened:
                self._draw_parameters(form, slot)
        form.row(4)
        form.buttons(("reset systems", "Back to the scene's settings", self._reset))

    def _time_systems(self) -> None:
        ticks, (then, spent) = self.session.ticks_run, self._read
        if ticks < then:  # a restart
            then, spent, self.costs = 0, {}, {}
        if ticks - then >= TIMED_TICKS or (ticks > then and not self.costs):
            now = {slot: slot.seconds for slot in self.session.sim.systems.ticking}
            self.costs = {s: 1e3 * (now[s] - spent.get(s, 0)) / (ticks - then) for s in now}
            self._read = ticks, now

    def _draw_row(self, form: Form, slot: Slot) -> None:
        if (y := form.row(ROW)) is None:
            return
        ui, brush, on, opened = form.ui, form.brush, slot.system.enabled, slot.name == self.opened
        unfold = partial(self._unfold, form.ui, slot)
        box = form.x - 6, y + 1, form.width - 32, 25
        ui.button(f"system {slot.name}", box, unfold, style="flat", chosen=opened)
        arrow = icon("down" if opened else "right", brush.px(13), THEME.muted)
        brush.image((form.x + 5, y + 14), arrow, "center")
        title, ink = slot.name.replace("_", " ").capitalize(), THEME.text if on else THEME.muted
        x = form.x + 17 + brush.text((form.x + 17, y + 13), title, ink, width=form.width - 160)
        if not slot.trusted:
            brush.text((x + 7, y + 14), "mod", THEME.warning, 10, bold=True)
        cost = 1e3 * self.session.paint_seconds if slot.phase == "render" else self.costs.get(slot)
        if on and cost is not None:
            text = f"{cost:.1f} ms a frame" if slot.phase == "render" else f"{cost:.3f} ms"
            brush.text((form.right - 46, y + 14), text, THEME.muted, 11, anchor="midright")
        toggle = partial(self._set, slot.name, "enabled", not on)
        ui.switch(f"{slot.name}.enabled", form.right - 32, y + 13, on, toggle)

    def _unfold(self, ui: Widgets, slot: Slot) -> None:
        """Open or close a system's parameters, and bring them into view."""
        self.opened = None if self.opened == slot.name else slot.name
        if self.opened and slot in (slots := self.session.sim.systems.slots):
            ui.scroll_to("Systems", ROW * slots.index(slot))

    def _draw_parameters(self, form: Form, slot: Slot) -> None:
        form.row(4)
        about = inspect.cleandoc(type(slot.system).__doc__ or "").partition("\n\n")[0]
        form.note(f"{' '.join(about.split())} Phase: {slot.phase}.".strip())
        for name, parameter in parameters_of(slot.system).items():
            if name != "enabled" and not isinstance(parameter, Retired):
                self._draw_parameter(form, slot, name, parameter)
        form.row(8)

    def _draw_parameter(self, form: Form, slot: Slot, name: str, parameter: Parameter[Any]) -> None:
        key, label = f"{slot.name}.{name}", name.replace("_", " ")
        value, change = getattr(slot.system, name), partial(self._set, slot.name, name)
        if isinstance(parameter.default, bool):
            form.switch(key, label, value, partial(change, not value))
        elif parameter.options:
            form.row(4)
            form.note(label, THEME.text)
            form.chips(key, {option: option for option in parameter.options}, value, change)
        elif isinstance(parameter.default, str):
            form.words(key, label, value, change)
        else:
            form.number(key, label, value, parameter.usual, change, whole=parameter.whole)
        if meaning := parameter.meaning + (f" ({parameter.unit})" if parameter.unit else ""):
            form.y -= 3
            form.note(meaning.strip(), size=11)

    def _set(self, system: str, name: str, value: object) -> None:
        key = f"systems.{system}.{name}"
        if self.session.sim.get(key) != value:
            self.session.act("set", key=key, value=value)

    def _reset(self) -> None:
        for (system, name), value in self.session.changed_settings().items():
            self._set(system, name, value)
