"""Who is linked to whom: ties, SEE, ATT and the influence c_ij."""

import numpy as np

from engine import Floats, Ints, Layer, Senses, Simulation
from engine.toolkit import THEME, Seeing, system_offering
from systems.render.bodies import Canvas, headings, is_close, leanings, places, radii

TIE, SEEN, STRANGER = "#c9d3ee", "#8fa3d8", "#b48cff"
MOST_SEERS = 400  # in a larger crowd, SEE is drawn for the selected agent alone
MOST_ARROWS = 3000
MANY_TIES, LONGEST_TIE = 500, 20.0  # of so many, only those within so many m of the view show
MOST_HEADS = 1000  # ties in view, beyond which they are plain lines


def _ends(sim: Simulation, canvas: Canvas, own: Ints, other: Ints) -> tuple[Floats, Floats]:
    """Both ends of each link, the short way round a periodic floor."""
    at = places(sim, canvas)
    starts, ends = at.take(own, axis=0), at.take(other, axis=0)
    if sim.floor.building.has_storeys:  # one across a stair's end does not leap to another panel
        points = sim.points[own], sim.points[other]
        near = sim.floor.sees(*points)[:, None]
        return starts, np.where(near, starts + sim.floor.offset(*points), ends)
    return starts, starts + sim.floor.offset(starts, ends) if sim.floor.wrap else ends


def _in_focus(sim: Simulation, canvas: Canvas, own: Ints) -> Ints:
    """Which links to draw: the selected agent's, or else those of the agents in view."""
    row = canvas.view.selected_row(sim)
    return np.flatnonzero(
        own == row if row >= 0 else canvas.camera.sees(places(sim, canvas), 2.0)[own]
    )


class TiesLayer(Layer):
    key, order = "1", 30

    def draw(self, sim: Simulation, canvas: Canvas) -> None:
        entry, own, other = sim.ties.live()
        if not len(entry):
            return
        canvas.legend("Ties", {"to the one heeded": TIE, "out of sight": THEME.faint})
        attended = sim.ties.attended.take(entry) | (not sim.tick)
        if len(entry) < MANY_TIES:
            alpha = np.where(attended, 0.55, 0.14)
        else:  # those out of sight are long and many, and would hide the rest
            near = canvas.camera.sees(places(sim, canvas), LONGEST_TIE)
            shown, alpha = np.flatnonzero(attended & near.take(own)), np.array(0.55)
            own, other = own.take(shown), other.take(shown)
        ends, width = _ends(sim, canvas, own, other), min(max(0.06 / canvas.point, 0.7), 2.0)
        few = is_close(canvas) and canvas.camera.sees(ends[0]).sum() <= MOST_HEADS
        if few and not canvas.view.overlays.get("influence"):  # whose arrows run the other way
            canvas.arrows(*_between(sim, canvas, *ends, other), TIE, alpha=1.3 * alpha, width=width)
        else:
            canvas.lines(*ends, TIE, alpha=alpha, width=width)


class SightLayer(Layer):
    title = "Sight (SEE)"
    key, shown, order = "3", False, 20

    def draw(self, sim: Simulation, canvas: Canvas) -> None:
        perception, row = system_offering(sim, Seeing), canvas.view.selected_row(sim)
        if perception is None:
            canvas.legend("SEE", {"needs a system that sees": THEME.faint})
        elif row >= 0:
            self._draw_one(sim, canvas, perception, row)
        elif sim.count > MOST_SEERS:
            canvas.legend("SEE", {"click an agent to see what it sees": SEEN})
        else:
            canvas.legend("SEE", {"who sees whom; click an agent for its view": SEEN})
            own, other = perception.sight(sim).nonzero()
            alpha = min(max(6 / np.sqrt(len(own) + 1), 0.05), 0.4)
            canvas.lines(*_ends(sim, canvas, own, other), SEEN, alpha=alpha, width=1)

    def _draw_one(self, sim: Simulation, canvas: Canvas, perception: Seeing, row: int) -> None:
        """The patch that one agent sees, and a ring round everyone in it."""
        canvas.legend("SEE", {"what the selected agent sees": SEEN})
        own = sim[Senses.radius][row], sim[Senses.field_of_view][row]
        reach, angle = np.where(np.isnan(own), (perception.radius, perception.field_of_view), own)
        eye, ahead = sim.points[row], headings(sim, np.array([row]))[0]
        half = np.radians(angle / 2) if ahead.any() else np.pi
        turns = np.arctan2(ahead[1], ahead[0]) + np.linspace(-half, half, 181)
        rays = np.column_stack([np.cos(turns), np.sin(turns)])
        limit = min([reach, 1e3, *(0.499 * length for length in sim.floor.period if length)])
        clear = np.zeros((len(rays), 1))
        for halving in range(1, 10):
            farther = clear + limit / 2**halving
            clear = np.where(sim.floor.is_clear(eye, rays * farther)[:, None], farther, clear)
        canvas.polygons(
            places(sim, canvas)[row] + np.vstack([(0, 0), rays * clear]), SEEN, alpha=0.16
        )
        near = sim.near(eye, reach, in_sight=True)
        offsets = sim.floor.offset(eye, sim.points[near])
        seen = near[(offsets @ ahead >= np.cos(half) * np.hypot(*offsets.T) - 1e-9) & (near != row)]
        size = radii(sim, canvas)[seen] + 4 * canvas.point
        canvas.discs(places(sim, canvas)[seen], size, SEEN, width=1.2)


class AttentionLayer(Layer):
    title = "Attention (ATT)"
    key, shown, order = "4", False, 31

    def draw(self, sim: Simulation, canvas: Canvas) -> None:
        canvas.legend("ATT", {"to a tie": THEME.accent, "to a stranger": STRANGER})
        _, own, other = sim.strangers.live()
        self._draw(sim, canvas, own, other, STRANGER, 1.0)
        entry, own, other = sim.ties.live()
        attended = sim.ties.attended[entry]
        self._draw(sim, canvas, own[attended], other[attended], THEME.accent, 1.8)

    def _draw(
        self, sim: Simulation, canvas: Canvas, own: Ints, other: Ints, colour: str, width: float
    ) -> None:
        shown = _in_focus(sim, canvas, own)
        starts, ends = _ends(sim, canvas, own[shown], other[shown])
        if len(shown) > 150:
            canvas.lines(starts, ends, colour, alpha=0.28 * width, width=1)
        else:
            arrows = _between(sim, canvas, starts, ends, other[shown])
            canvas.arrows(*arrows, colour, alpha=0.75, width=width)


class InfluenceLayer(Layer):
    title = "Influence (C)"
    key, shown, order = "5", False, 32

    def draw(self, sim: Simulation, canvas: Canvas) -> None:
        canvas.legend("Influence", {"j to i, in j's colour, as thick as c_ij": THEME.undecided})
        for links in (sim.strangers, sim.ties):
            entry, own, other = links.live()
            shown = _in_focus(sim, canvas, own)
            shown = shown[links.share[entry[shown]] > 0]
            if len(shown) > MOST_ARROWS:
                strongest = np.argpartition(-links.share[entry[shown]], MOST_ARROWS)
                shown = shown[strongest[:MOST_ARROWS]]
            share, own, other = links.share[entry[shown]], own[shown], other[shown]
            listeners, speakers = _ends(sim, canvas, own, other)
            canvas.arrows(
                *_between(sim, canvas, speakers, listeners, own),
                leanings(sim, canvas)[other],
                alpha=np.minimum((0.4 if len(shown) < 100 else 0.12) + 2 * share, 0.9),
                width=(0.7 + 5 * share) * min(0.05 / canvas.point, 1.0),
            )


def _between(
    sim: Simulation, canvas: Canvas, starts: Floats, ends: Floats, targets: Ints
) -> tuple[Floats, Floats]:
    """Arrows that stop short of their targets' bodies, and keep right so that pairs both show."""
    steps = ends - starts
    length = np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    kept = np.maximum(length - 1.4 * radii(sim, canvas)[targets, None] - canvas.point, 0)
    return starts + steps[:, ::-1] / length * (2.5, -2.5) * canvas.point, steps * kept / length
