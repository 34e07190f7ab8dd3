"""What surrounds the floor: the top bar, the timeline and the banners."""

import pygame

from engine.base.colours import THEME
from engine.base.errors import InputError, ModError, plural
from engine.session.session import Session
from engine.window.brush import Brush, Rectangle, scale_for
from engine.window.commands import Commands
from engine.window.ui.widgets import Widgets

TOP, BOTTOM, SIDE = 46, 52, 340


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
        x, y, width, height = (side / self.scale for side in self.floor)
        self.floor_box = x, y, width, height  # in points


def draw_top(ui: Widgets, session: Session, commands: Commands) -> None:
    brush, sim, y = ui.brush, session.sim, TOP / 2
    brush.fill((0, 0, brush.width + 1, TOP), THEME.panel)
    brush.fill((0, TOP - 1, brush.width + 1, 1), THEME.edge)
    commands.button(ui, "menu", (8, 7, 34, 32))
    counts = plural(sim.count, "agent") + f"  ·  {len(sim.departures):,} out" * bool(sim.departures)
    title, right = sim.scene.spec.title or sim.scene.name, brush.width - 8
    room = right - 300 - brush.measure(counts)
    x = 52 + brush.text((52, y), title, size=16, bold=True, width=max(room, 40))
    brush.text((x + 16, y + 1), counts, THEME.muted)
    commands.button(ui, "help", (right - 56, 7, 56, 32), picture="", text="Keys")
    for k, name in enumerate(("panel", "full_screen", "screenshot", "fit")):
        commands.button(ui, name, (right - 96 - 36 * k, 7, 34, 32))


def draw_timeline(ui: Widgets, session: Session, commands: Commands, tip: str) -> None:
    brush, sim = ui.brush, session.sim
    top, y = brush.height - BOTTOM, brush.height - BOTTOM / 2
    brush.fill((0, top, brush.width + 1, BOTTOM + 1), THEME.panel)
    brush.fill((0, top, brush.width + 1, 1), THEME.edge)
    lefts = {"restart": 8, "step_back": 48, "step": 134, "slower": 182, "faster": 274}
    for name, left in lefts.items():
        commands.button(ui, name, (left, y - 16, 34, 32))
    picture = "play" if session.paused else "pause"
    commands.button(ui, "pause", (86, y - 17, 44, 34), picture=picture, style="primary")
    lagging = session.pace < 0.9 and not session.paused and not session.ended
    brush.text((245, y - 7 * lagging), f"{session.speed:g}×", anchor="center", bold=True)
    if lagging:
        managed = f"at {session.pace * session.speed:.2g}×"
        brush.text((245, y + 9), managed, THEME.warning, 10, anchor="center")
    first, last = session.span
    now = sim.tick if session.goal is None else session.goal
    track, ticks = (324, y - 13, brush.width - 324 - 176, 26), last - first

    def seek(share: float) -> None:
        session.seek(first + round(share * ticks))

    ui.slider("timeline", track, (now - first) / max(ticks, 1), seek, THEME.accent).tip = tip
    x = brush.width - 162
    x += brush.text((x, y), f"{sim.time:.{2 if session.paused else 1}f} s", bold=True)
    if sim.tick < last:
        room = brush.width - x - 50
        brush.text((x + 5, y), f"of {last * sim.dt:.1f}", THEME.muted, 12, width=room)
    recording = bool(getattr(session, "recorder", None))
    colour, box = THEME.danger if recording else THEME.muted, (brush.width - 42, y - 16, 34, 32)
    commands.button(ui, "record", box, chosen=recording, colour=colour)


def draw_fault(brush: Brush, floor: Rectangle, fault: InputError) -> None:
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
