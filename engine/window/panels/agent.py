"""The inspector: what one agent thinks, whom it heeds and what pushes it."""

import math
from functools import partial
from typing import Any

import numpy as np

from engine.base.colours import THEME, force_colours
from engine.base.palette import choice_colour
from engine.core.drawable import Seeing, TieLaw, system_offering
from engine.ecs.components import Choice, Group, Opinion, Position, Velocity
from engine.session.company import Breakdown, group_force_on, whom_it_follows, why_this_speed
from engine.session.editing.agent_tables import keyed_columns
from engine.session.errands import errand_of
from engine.session.inspecting import Heeded, heeded_by, law_of
from engine.session.live import LiveSession
from engine.window.panels import Panel
from engine.window.ui.chart import Chart, span_of
from engine.window.ui.form import Form, short

MOST_HEEDED, MOST_PULLING = 6, 3
SPANS = {"speed": (0, 3), "self_weight": (0.05, 10), "susceptibility": (0, 1), "radius": (0.1, 0.4)}
SPANS |= {"mass": (20, 150), "tau": (0.1, 2), "perception_radius": (0, 20)}


class AgentPanel(Panel):
    """What a live agent and a recorded one both show."""

    with_plot = False
    promise = "what it thinks and what pushes it"

    def draw(self, form: Form) -> None:
        session, sim = self.session, self.session.sim
        entity, row = session.view.selected, session.view.selected_row(sim)
        if entity is None or row < 0:
            form.title("Nobody is selected" if entity is None else "This agent has left")
            key = self.commands.key_for("select_next")
            form.note(f"Click an agent, or press {key}, to see {self.promise}.")
            return
        form.title(session.name_of(entity))
        follow = "follow", "Follow", session.toggle_follow
        form.buttons(follow, *self.buttons(entity), on="follow" * session.following)
        if sim.choices:
            q = sim[Choice][row]
            form.heading("Opinion", f"has chosen {sim.choices[q]}" if q >= 0 else "no choice")
            for q, share in enumerate(sim[Opinion][row]):
                self.draw_share(form, entity, q, share)
        self.draw_details(form, entity, row)

    def buttons(self, entity: int) -> list[Any]:
        return []

    def draw_share(self, form: Form, entity: int, choice: int, share: float) -> None:
        form.fact(self.session.sim.choices[choice], f"{share:.2f}", choice_colour(choice), share)

    def draw_details(self, form: Form, entity: int, row: int) -> None:
        raise NotImplementedError


class LiveAgentPanel(AgentPanel):
    session: LiveSession
    partner: int | None = None  # whose tie the curve is of

    def buttons(self, entity: int) -> list[Any]:
        act, steered = self.session.act, entity in self.session.sim.steering
        steer = partial(act, "steer", entity=entity, direction=None if steered else [0, 0])
        return [
            ("steer", "Let go" if steered else "Steer (arrows)", steer),
            ("remove", "Remove", partial(act, "remove", entities=[entity])),
        ]

    def draw_share(self, form: Form, entity: int, choice: int, share: float) -> None:
        if len(names := self.session.sim.choices) < 2:
            super().draw_share(form, entity, choice, share)
            return
        change, ink = partial(self._set_share, entity, choice), choice_colour(choice)
        form.number(f"opinion {choice}", names[choice], round(share, 3), (0, 1), change, colour=ink)

    def draw_details(self, form: Form, entity: int, row: int) -> None:
        sim = self.session.sim
        heeded = heeded_by(sim, row)
        self._draw_company(form, row)
        self._draw_heeded(form, row, heeded)
        breakdown = group_force_on(sim, row, self.session.name_of, MOST_PULLING)
        form.heading("Forces", "active" if sim[Group.active][row] else "passive")
        for name, colour in force_colours(list(sim.forces)).items():
            size = math.hypot(*sim.forces[name][row])
            size = breakdown.size if breakdown and name == "group_force" else size
            form.fact(name.replace("_", " "), f"{size:.{int(size < 100)}f} N", colour, size / 300)
        form.fact("immersion", f"{sim[Group.immersion][row]:.2f}", share=sim[Group.immersion][row])
        self._draw_breakdown(form, breakdown)
        self._draw_curve(form, row, [other.entity for other in heeded if other.attended])
        self._draw_values(form, entity, row)

    def _draw_company(self, form: Form, row: int) -> None:
        sim, name = self.session.sim, self.session.name_of
        reason, wanted = why_this_speed(sim, row, name)
        form.heading("Walking", f"{math.hypot(*sim[Velocity][row]):.2f} m/s")
        doing, route = errand_of(sim, row)
        if sim.floor.building.has_storeys:
            form.fact("storey", sim.levels[sim[Position.level][row]])
        if sim.stage.places or doing:  # always there, so that what lies below holds still
            form.fact(doing or "has no errand", "")
            form.fact(f"route: {route or 'none'}", "")
        form.fact(whom_it_follows(sim, row, name), "")
        form.fact(reason, f"wants {wanted:.2f} m/s" if wanted else "")

    def _draw_breakdown(self, form: Form, breakdown: Breakdown | None) -> None:
        if breakdown and breakdown.parts:
            form.heading("Along the group force", f"{breakdown.size:.1f} N")
            for label, size in breakdown.parts:
                form.fact(label, f"{round(size, 1) + 0:+.1f} N")

    def _draw_heeded(self, form: Form, row: int, heeded: list[Heeded]) -> None:
        """Strangers come and go, so they share one row, and what lies below holds still."""
        own = self.session.sim[Opinion.self_share][row]
        form.heading("Heeds", "c_ij")
        form.fact("itself, c_ii", f"{own:.2f}", THEME.text, own)
        ties = [other for other in heeded if other.tied]
        for other in ties[:MOST_HEEDED]:
            value = f"{other.share:.2f}" if other.attended or other.share else "unseen"
            remote = ", remote" if other.share and not other.attended else ""
            form.fact(self.session.name_of(other.entity) + remote, value, THEME.accent, other.share)
        for label, rest in (("more ties", ties[MOST_HEEDED:]), ("strangers", heeded[len(ties) :])):
            if rest or label == "strangers":
                total = sum(other.share for other in rest)
                text = f"{len(rest)} {label.removesuffix('s' * (len(rest) == 1))}"
                form.fact(text, f"{total:.2f}", THEME.faint, total)

    def _draw_curve(self, form: Form, row: int, others: list[int]) -> None:
        sim, force = self.session.sim, system_offering(self.session.sim, TieLaw)
        if force is None:
            return
        tied = sim.ties.heeds[slice(*sim.ties.spans[row])].tolist()
        others = sorted(other for other in others if other in tied or force.strangers)
        if not others:
            return
        partner = self.partner if self.partner in others else others[0]
        other = int(sim.rows(partner))
        A, B, d0 = law_of(sim, row, other)
        distance = math.hypot(*sim.floor.offset(sim[Position][row], sim[Position][other])[0])
        form.heading("Eq. 8 alone", f"A {short(A)} N, B {short(B)} m, d0 {short(d0)} m")
        if len(others) > 1:
            labels = {entity: self.session.name_of(entity) for entity in others[:8]}
            form.chips("partner", labels, partner, partial(setattr, self, "partner"))
        if (y := form.row(112)) is None or B <= 0:
            return
        across = 0.0, float(math.ceil(max(min(d0 + 3 * B, 12), 1.15 * distance, 2)))
        distances = np.append(np.linspace(*across, 120), distance)
        push = force.curve(A, B, d0, distances)
        limit = max(A, 1.0)
        up = span_of(np.append(push.clip(max=limit), push[-1]))
        chart = Chart((form.width + 8, 110), form.brush.scale, across, up, "m")
        curve = np.where(push > up[1], np.nan, push)
        chart.line(distances[:-1], curve[:-1], THEME.tie_force)
        chart.line([distance, distance], up, THEME.text, 0.35, 1)
        chart.canvas.discs(chart.place(distance, push[-1]), 4, THEME.text)
        form.brush.image((form.x - 8, y), chart.surface)
        verb = "pushed away" if push[-1] > 0 else "pulled in"
        label = f"{distance:.2f} m from {self.session.name_of(partner)}"
        form.fact(label, f"{verb}, {abs(push[-1]):.1f} N")

    def _draw_values(self, form: Form, entity: int, row: int) -> None:
        """Every agent key that is one number, those of mods included."""
        sim = self.session.sim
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
                value = getattr(system_offering(sim, Seeing), key.removeprefix("perception_"), 0)
            top = 4 * abs(column.default) if 0 < abs(column.default) < math.inf else 1
            usual = max(column.low, -top), column.high if column.high < 1e3 else top
            span = SPANS.get(key, usual)
            label += f", {column.unit}" if column.unit else ""
            form.number(f"agent {key}", label, value, span, change, whole=column.dtype.kind == "i")

    def _edit(self, entity: int, key: str, value: object) -> None:
        self.session.act("edit", entity=entity, **{key: value})

    def _set_share(self, entity: int, choice: int, share: float) -> None:
        """The other choices keep their proportions in what is left."""
        sim, share = self.session.sim, min(max(share, 0.0), 1.0)
        if (row := sim.rows(entity)) >= 0 and choice < len(sim.choices) > 1:
            shares = sim[Opinion][row] + 1e-12
            shares[choice] = 0
            shares *= (1 - share) / shares.sum()
            shares[choice] = share
            self._edit(entity, "opinion", shares.round(9))
