"""The inspector: what one agent thinks, whom it heeds and what pushes it."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from engine.base.palette import choice_colour
from engine.ecs.components import Choice, Drive, Group, Opinion, Position, Velocity
from engine.session.live import Session
from engine.simulation import Simulation
from engine.window.colours import THEME, force_colours
from engine.window.editor.cast import keyed_columns
from engine.window.panels import Panel
from engine.window.ui.chart import Chart, span_of
from engine.window.ui.form import Form, short

if TYPE_CHECKING:
    from engine.window.watching import WatchScreen

MOST_HEEDED = 6
SPANS = {
    "speed": (0, 3), "self_weight": (0.05, 10), "susceptibility": (0, 1), "radius": (0.1, 0.4),
    "mass": (20, 150), "tau": (0.1, 2), "perception_radius": (0, 20), "field_of_view": (0, 360),
}  # fmt: skip


class Heeded(NamedTuple):
    entity: int
    share: float
    tied: bool
    attended: bool


class AgentPanel(Panel):
    """With a session, it can also change the agent."""

    with_plot = False
    promise = "what it thinks and what pushes it"

    def __init__(self, screen: "WatchScreen", session: Session | None = None) -> None:
        super().__init__(screen)
        self.session = session
        self.partner: int | None = None  # whose tie the curve is of
        self._law: tuple[object, list[float]] = (None, [])

    def draw(self, form: Form) -> None:
        screen, sim = self.screen, self.screen.sim
        entity, row = screen.view.selected, screen.view.selected_row(sim)
        if entity is None or row < 0:
            form.title("Nobody is selected" if entity is None else "This agent has left")
            key = screen.key_for("select_next")
            form.note(f"Click an agent, or press {key}, to see {self.promise}.")
            return
        form.title(self.name_of(entity))
        self._draw_buttons(form, entity)
        self._draw_mind(form, entity, row)
        self.draw_details(form, entity, row)

    def name_of(self, entity: int) -> str:
        return name_of(self.screen.sim, entity)

    def draw_details(self, form: Form, entity: int, row: int) -> None:
        sim = self.screen.sim
        heeded = heeded_by(sim, row)
        self._draw_heeded(form, row, heeded)
        self._draw_curve(form, row, [other.entity for other in heeded if other.attended])
        motion, delay = "active" if sim[Group.active][row] else "passive", sim[Drive.delay][row]
        form.heading("Forces", f"waits until {delay:.1f} s" if delay > sim.time else motion)
        for name, colour in force_colours(list(sim.forces)).items():
            size = math.hypot(*sim.forces[name][row])
            form.fact(name.replace("_", " "), f"{size:.{int(size < 10)}f} N", colour, size / 300)
        form.fact("immersion", f"{sim[Group.immersion][row]:.2f}", share=sim[Group.immersion][row])
        form.fact("speed", f"{math.hypot(*sim[Velocity][row]):.2f} m/s")
        if self.session:
            self._draw_values(form, entity, row)

    def _draw_buttons(self, form: Form, entity: int) -> None:
        screen = self.screen
        buttons: list[Any] = [("follow", "Follow", screen.toggle_follow)]
        if session := self.session:
            steered = entity in screen.sim.steering
            steer = partial(
                session.act, "steer", entity=entity, direction=None if steered else [0, 0]
            )
            buttons += [
                ("steer", "Let go" if steered else "Steer (arrows)", steer),
                ("remove", "Remove", partial(session.act, "remove", entities=[entity])),
            ]
        form.buttons(*buttons, on="follow" * screen.following)

    def _draw_mind(self, form: Form, entity: int, row: int) -> None:
        sim = self.screen.sim
        if not sim.choices:
            return
        choice = sim[Choice][row]
        form.heading("Opinion", f"has chosen {sim.choices[choice]}" if choice >= 0 else "no choice")
        for q, (name, share) in enumerate(zip(sim.choices, sim[Opinion][row], strict=True)):
            if self.session and len(sim.choices) > 1:
                change = partial(self._set_share, entity, q)
                form.number(
                    f"opinion {q}", name, round(share, 3), (0, 1), change, colour=choice_colour(q)
                )
            else:
                form.fact(name, f"{share:.2f}", choice_colour(q), share)

    def _draw_heeded(self, form: Form, row: int, heeded: list[Heeded]) -> None:
        """Strangers come and go, so they share one row, and what lies below holds still."""
        sim, own = self.screen.sim, self.screen.sim[Opinion.self_share][row]
        form.heading("Heeds", "c_ij")
        form.fact("itself, c_ii", f"{own:.2f}", THEME.text, own)
        ties = [other for other in heeded if other.tied]
        for other in ties[:MOST_HEEDED]:
            value = f"{other.share:.2f}" if other.attended else "unseen"
            form.fact(name_of(sim, other.entity), value, THEME.accent, other.share)
        for label, rest in (("more ties", ties[MOST_HEEDED:]), ("strangers", heeded[len(ties) :])):
            if rest or label == "strangers":
                total = sum(other.share for other in rest)
                text = f"{len(rest)} {label.removesuffix('s' * (len(rest) == 1))}"
                form.fact(text, f"{total:.2f}", THEME.faint, total)

    def _draw_curve(self, form: Form, row: int, others: list[int]) -> None:
        sim, force = self.screen.sim, self.screen.sim.systems.get("group_force")
        if force is None or not hasattr(force, "curve"):
            return
        tied = sim.ties.heeds[slice(*sim.ties.spans[row])].tolist()
        others = sorted(other for other in others if other in tied or force.strangers)
        if not others:
            return
        partner = self.partner if self.partner in others else others[0]
        other = int(sim.rows(partner))
        A, B, d0 = self.law_of(force, row, other)
        distance = math.hypot(*sim.floor.offset(sim[Position][row], sim[Position][other])[0])
        form.heading("Group force, Eq. 8", f"A {short(A)} N, B {short(B)} m, d0 {short(d0)} m")
        if len(others) > 1:
            labels = {str(entity): name_of(sim, entity) for entity in others[:8]}
            form.chips("partner", labels, str(partner), lambda e: setattr(self, "partner", int(e)))
        if (y := form.row(112)) is None or B <= 0:
            return
        across = 0.0, float(math.ceil(max(min(d0 + 3 * B, 12), 1.15 * distance, 2)))
        distances = np.append(np.linspace(*across, 120), distance)
        push = force.curve(A, B, d0, distances)
        limit = max(A, 1.0)
        up = span_of(np.append(push.clip(max=limit), push[-1]))
        chart = Chart((form.width + 8, 110), form.brush.scale, across, up, "m")
        curve = np.where(push > up[1], np.nan, push)
        chart.line(distances[:-1], curve[:-1], force_colours(["group_force"])["group_force"])
        chart.line([distance, distance], up, THEME.text, 0.35, 1)
        chart.canvas.discs(chart.place(distance, push[-1]), 4, THEME.text)
        form.brush.image((form.x - 8, y), chart.surface)
        verb = "pushed away" if push[-1] > 0 else "pulled in"
        form.fact(
            f"{distance:.2f} m from {name_of(sim, partner)}", f"{verb}, {abs(push[-1]):.1f} N"
        )

    def law_of(self, force: Any, row: int, other: int) -> list[float]:
        """A, B and d0. Finding them is costly in a large crowd, so it is not done every frame."""
        sim = self.screen.sim
        moment = sim.time // 0.5 if sim.count > 300 else sim.tick
        state = id(sim), moment, len(sim.actions), *sim.entities[[row, other]]
        if self._law[0] != state:
            self._law = (
                state,
                [float(matrix[row, other]) for matrix in force.matrices(sim).values()],
            )
        return self._law[1]

    def _draw_values(self, form: Form, entity: int, row: int) -> None:
        """Every agent key that is one number, those of mods included."""
        sim = self.screen.sim
        form.heading("Values")
        columns = keyed_columns(sim)
        for key in dict.fromkeys([*SPANS, *columns]):
            column = columns.get(key)
            if column is None or column.width or key in ("choice", "delay"):
                continue
            value, label = sim[column][row].item(), key.replace("_", " ")
            change = partial(self._edit, entity, key)
            if isinstance(value, bool):
                form.switch(f"agent {key}", label, value, partial(change, not value))
                continue
            if math.isnan(value):  # Perception's own setting stands in
                value = getattr(sim.systems.get("perception"), key.removeprefix("perception_"), 0)
            top = 4 * abs(column.default) if 0 < abs(column.default) < math.inf else 1
            span = SPANS.get(
                key, (max(column.low, -top), column.high if column.high < 1e3 else top)
            )
            label += f", {column.unit}" if column.unit else ""
            form.number(f"agent {key}", label, value, span, change, whole=column.dtype.kind == "i")

    def _edit(self, entity: int, key: str, value: object) -> None:
        assert self.session
        self.session.act("edit", entity=entity, **{key: value})

    def _set_share(self, entity: int, choice: int, share: float) -> None:
        """The other choices keep their proportions in what is left."""
        sim, share = self.screen.sim, min(max(share, 0.0), 1.0)
        if (row := sim.rows(entity)) >= 0 and choice < len(sim.choices) > 1:
            shares = sim[Opinion][row] + 1e-12
            shares[choice] = 0
            shares *= (1 - share) / shares.sum()
            shares[choice] = share
            self._edit(entity, "opinion", shares.round(9))


def name_of(sim: Simulation, entity: int, number: int | None = None) -> str:
    name = sim.names.get(entity, "#")
    return f"Agent {entity if number is None else number}" if name.startswith("#") else name


def heeded_by(sim: Simulation, row: int) -> list[Heeded]:
    """Its ties, and then the strangers that it attends to."""
    ties, strangers = sim.ties, sim.strangers
    return [
        Heeded(
            int(links.heeds[k]),
            links.share[k],
            links is ties,
            links is strangers or ties.attended[k],
        )
        for links in (ties, strangers)
        for k in range(*links.spans[row])
        if links.rows[k] >= 0
    ]
