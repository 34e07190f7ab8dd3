"""What surrounds the floor: the top bar, the timeline, the side panel and the banners."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pygame

from engine.base.errors import InputError, ModError, plural
from engine.window.brush import Brush, Frame, scale_for
from engine.window.colours import THEME
from engine.window.ui.form import scrolling
from engine.window.ui.widgets import Widgets

if TYPE_CHECKING:
    from engine.window.watching import WatchScreen

TOP, BOTTOM, SIDE, TABS, PLOT = 46, 52, 340, 40, 172


class Layout:
    """A window too small for the panel, or for the bars, goes without them."""

    def __init__(self, surface: pygame.Surface, panel_wanted: bool) -> None:
        self.scale = scale_for(surface.size)
        brush = Brush(surface, self.scale)
        self.bars = brush.width >= 620 and brush.height >= 260
        self.panel = self.bars and panel_wanted and brush.width >= 800
        self.floor = surface.get_rect()
        if self.bars:
            right = brush.px(brush.width - SIDE * self.panel)
            bottom = brush.px(brush.height - BOTTOM)
            self.floor = pygame.Rect(0, brush.px(TOP), right, bottom - brush.px(TOP))


def draw(screen: "WatchScreen", ui: Widgets, layout: Layout) -> None:
    if layout.panel:
        _draw_side(screen, ui)
    if layout.bars:
        _draw_top(screen, ui)
        _draw_timeline(screen, ui)
    x, y, width, height = (side / layout.scale for side in layout.floor)
    if screen.transport.fault:
        _draw_fault(ui.brush, (x, y, width, height), screen.transport.fault)
    elif status := screen.status():
        wide = min(ui.brush.measure(status) + 32, width - 24)
        ui.brush.plate((x + 12, y + 12, wide, 32), THEME.chosen + "f0", 16)
        ui.brush.text((x + 12 + wide / 2, y + 28), status, anchor="center", width=max(wide - 16, 9))


def _command(screen: "WatchScreen", ui: Widgets, name: str, frame: Frame, **looks: Any) -> None:
    """A button for a command of the key map, if this screen has it."""
    if command := screen.bound.get(name):
        key = screen.key_for(name)
        tip = f"{command.meaning} ({key})" if key else command.meaning
        looks = {"picture": name, "style": "flat", "tip": tip} | looks
        ui.button(name, frame, command.action, **looks)


def _draw_top(screen: "WatchScreen", ui: Widgets) -> None:
    brush, sim, y = ui.brush, screen.sim, TOP / 2
    brush.fill((0, 0, brush.width + 1, TOP), THEME.panel)
    brush.fill((0, TOP - 1, brush.width + 1, 1), THEME.edge)
    _command(screen, ui, "menu", (8, 7, 34, 32))
    counts = plural(sim.count, "agent") + (
        f"  ·  {len(sim.departures):,} out" if sim.departures else ""
    )
    title, right = sim.scene.spec.title or sim.scene.name, brush.width - 8
    room = right - 300 - brush.measure(counts)
    x = 52 + brush.text((52, y), title, size=16, bold=True, width=max(room, 40))
    brush.text((x + 16, y + 1), counts, THEME.muted)
    _command(screen, ui, "help", (right - 56, 7, 56, 32), picture="", text="Keys")
    for k, name in enumerate(("panel", "full_screen", "screenshot", "fit")):
        _command(screen, ui, name, (right - 96 - 36 * k, 7, 34, 32))


def _draw_timeline(screen: "WatchScreen", ui: Widgets) -> None:
    brush, transport, sim = ui.brush, screen.transport, screen.sim
    top, y = brush.height - BOTTOM, brush.height - BOTTOM / 2
    brush.fill((0, top, brush.width + 1, BOTTOM + 1), THEME.panel)
    brush.fill((0, top, brush.width + 1, 1), THEME.edge)
    for name, left in (
        ("restart", 8),
        ("step_back", 48),
        ("step", 134),
        ("slower", 182),
        ("faster", 274),
    ):
        _command(screen, ui, name, (left, y - 16, 34, 32))
    picture = "play" if transport.paused else "pause"
    _command(screen, ui, "pause", (86, y - 17, 44, 34), picture=picture, style="primary")
    lagging = transport.pace < 0.9 and not transport.paused and not transport.ended
    brush.text((245, y - 7 * lagging), f"{transport.speed:g}×", anchor="center", bold=True)
    if lagging:
        managed = f"at {transport.pace * transport.speed:.2g}×"
        brush.text((245, y + 9), managed, THEME.warning, 10, anchor="center")
    first, last = transport.span
    now = sim.tick if transport.goal is None else transport.goal
    ui.slider(
        "timeline", (324, y - 13, brush.width - 324 - 176, 26),
        (now - first) / (last - first) if last > first else 0.0,
        lambda share: transport.seek(first + round(share * (last - first))),
        tip=screen.timeline_tip,
    )  # fmt: skip
    x = brush.width - 162
    x += brush.text((x, y), f"{sim.time:.{2 if transport.paused else 1}f} s", bold=True)
    if sim.tick < last:
        brush.text(
            (x + 5, y), f"of {last * sim.dt:.1f}", THEME.muted, 12, width=brush.width - x - 50
        )
    recording = bool(getattr(transport, "recorder", None))
    colour, frame = THEME.danger if recording else THEME.muted, (brush.width - 42, y - 16, 34, 32)
    _command(screen, ui, "record", frame, chosen=recording, colour=colour)


def _draw_side(screen: "WatchScreen", ui: Widgets) -> None:
    brush, panel = ui.brush, screen.panels[screen.tab]
    left, bottom = brush.width - SIDE, brush.height - BOTTOM
    brush.fill((left, TOP, SIDE + 1, bottom - TOP + 1), THEME.panel)
    brush.fill((left, TOP, 1, bottom - TOP), THEME.edge)
    spare = (SIDE - 16 - sum(brush.measure(name, 12.5) for name in screen.panels)) / len(
        screen.panels
    )
    x = left + 8
    for name in screen.panels:
        width, chosen = brush.measure(name, 12.5) + spare, name == screen.tab
        frame, action = (x, TOP + 6, width - 1, TABS - 11), partial(screen.open_tab, name)
        colour = "" if chosen else THEME.muted
        ui.button(
            f"tab {name}",
            frame,
            action,
            name,
            style="flat",
            chosen=chosen,
            colour=colour,
            size=12.5,
        )
        x += width
    brush.fill((left, TOP + TABS, SIDE, 1), THEME.edge)
    if panel.with_plot and bottom - TOP > 2.5 * PLOT:
        bottom -= PLOT
        brush.fill((left, bottom, SIDE, 1), THEME.edge)
        screen.plot.draw(ui, (left + 1, bottom + 1, SIDE - 1, PLOT - 1))
    with scrolling(ui, screen.tab, (left, TOP + TABS + 1, SIDE, bottom - TOP - TABS - 1)) as form:
        panel.draw(form)


def _draw_fault(brush: Brush, floor: Frame, fault: InputError) -> None:
    title, place, problem, mend = "Paused", "", str(fault), "Play to go on."
    if isinstance(fault, ModError):
        title, problem = f"The mod '{fault.mod}' has failed", fault.problem
        place = fault.file + (f", line {fault.line}" if fault.line else "")
        mend = "Mend the file and save it, and the run goes on."
    room = max(min(floor[2] - 64, 640), 80)
    parts = [(place, THEME.warning), (problem, THEME.text), (mend, THEME.muted)]
    height = 50 + sum(min(len(brush.wrap(text, room)), 6) * 18.5 + 4 for text, _ in parts)
    x, y = floor[0] + (floor[2] - room) / 2, floor[1] + (floor[3] - height) * 0.6
    brush.plate((x - 18, y, room + 36, height), THEME.panel + "f8", 10, THEME.danger)
    brush.text((x, y + 22), title, THEME.danger, 15, bold=True, width=room)
    y += 40
    for text, colour in parts:
        y += brush.paragraph((x, y), text, room, colour, most=6) + 4
