"""The side panel: its tabs, and the plot below them."""

from functools import partial

from engine.base.colours import THEME
from engine.session.session import after
from engine.window.hud import BOTTOM, SIDE, TOP
from engine.window.panels import Panel
from engine.window.panels.plot import Plot
from engine.window.ui.form import scrolling
from engine.window.ui.widgets import Widgets

TABS, SHORTEST = 40, 415  # points; a shorter panel has no room for the plot


class Sidebar:
    def __init__(self, plot: Plot) -> None:
        self.plot, self.tab, self.shown = plot, "Scene", True
        self.panels: dict[str, Panel] = {}  # by tab; each kind of screen has its own

    def open(self, tab: str) -> None:
        self.tab, self.shown = tab, True

    def next(self) -> None:
        self.open(after(self.tab, list(self.panels)))

    def toggle(self) -> None:
        self.shown = not self.shown

    def show_agent(self) -> None:
        if self.tab == "Scene" and not self.panels[self.tab].shows_agent():
            self.tab = "Agent"

    def draw(self, ui: Widgets) -> None:
        brush, panel = ui.brush, self.panels[self.tab]
        left, bottom = brush.width - SIDE, brush.height - BOTTOM
        brush.fill((left, TOP, SIDE + 1, bottom - TOP + 1), THEME.panel)
        brush.fill((left, TOP, 1, bottom - TOP), THEME.edge)
        widths = {name: brush.measure(name, 12.5) for name in self.panels}
        x, spare = left + 8, (SIDE - 16 - sum(widths.values())) / len(widths)
        for name, width in widths.items():
            box, action = (x, TOP + 6, width + spare - 1, TABS - 11), partial(self.open, name)
            ui.button(f"tab {name}", box, action, name, style="tab", chosen=name == self.tab)
            x += width + spare
        brush.fill((left, TOP + TABS, SIDE, 1), THEME.edge)
        if panel.with_plot and bottom - TOP > SHORTEST:
            bottom -= (height := self.plot.height)
            brush.fill((left, bottom, SIDE, 1), THEME.edge)
            self.plot.draw(ui, (left + 1, bottom + 1, SIDE - 1, height - 1))
        with scrolling(ui, self.tab, (left, TOP + TABS + 1, SIDE, bottom - TOP - TABS - 1)) as form:
            panel.draw(form)
