"""The agents: a body in the chosen colouring, and a nose in the colour of the choice."""

import numpy as np

from engine import Choice, Floats, Group, Ints, Layer, Position, Velocity
from engine.toolkit import COOL, THEME, Drawable, along, choice_colour, choice_colours, rgba
from systems.render.bodies import Canvas, headings, is_close, leanings, places, radii

FASTEST = 2.0  # m/s at the top of the ramp
COLOURS = 7  # that choices have before they come round again
MOST_NAMES, MOST_NOSES = 30, 2000


class AgentsLayer(Layer):
    order = 50

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        at, radius, colours = places(sim, canvas), radii(sim, canvas), body_colours(sim, canvas)
        close, rim = is_close(canvas), 0.7 * canvas.point
        if canvas.view.overlays.get("density"):  # whole bodies would hide it where it is highest
            radius = np.maximum(0.3 * radius, rim)
            if close:
                canvas.discs(at, radius + rim, THEME.void, alpha=min(0.05 / canvas.point, 0.8))
        elif close and len(rows := np.flatnonzero(canvas.camera.sees(at, 1.0))) <= MOST_NOSES:
            centre, size = at[rows], radius[rows]
            ahead = headings(sim, rows) * size[:, None]
            reach = 1 + np.minimum(1.3, 8 * canvas.point / size[:, None])
            side = ahead[:, ::-1] * (0.95, -0.95)
            noses = np.stack([centre + reach * ahead, centre + side, centre - side], axis=1)
            canvas.polygons(noses, choice_colours(len(sim.choices))[sim[Choice][rows]])
            canvas.discs(centre, size + 0.8 * canvas.point, THEME.void, alpha=0.85)
        canvas.discs(at, radius, colours)
        if sim.floor.building.has_storeys:  # those on a stair show faintly where it arrives
            panels, level = canvas.view.panels(sim), sim[Position.level]
            walked = sim[Position] - canvas.view.lag * sim[Velocity]
            canvas.discs(walked + panels.echoes[level], radius, colours, alpha=0.35)
        if (row := canvas.view.selected_row(sim)) >= 0:
            canvas.discs(at[row], radius[row] + 6 * canvas.point, THEME.accent, width=2)


class NamesLayer(Layer):
    order = 70

    def draw(self, sim: Drawable, canvas: Canvas) -> None:
        named = {entity: name for entity, name in sim.names.items() if not name.startswith("#")}
        if not 0 < len(named) <= MOST_NAMES or not is_close(canvas):
            return
        at, radius = places(sim, canvas), radii(sim, canvas)
        taken: list[tuple[float, float, float]] = []
        for entity, name in named.items():
            if (row := int(sim.rows(entity))) < 0:
                continue
            x, y = at[row] + (0, 1.6 * radius[row] + 2 * canvas.point)
            half = canvas.text_width(name[:24], 11) / 2 + 2 * canvas.point
            if all(abs(x - u) > half + w or abs(y - v) > 13 * canvas.point for u, v, w in taken):
                taken.append((x, y, half))
                canvas.text((x, y), name[:24], size=11, anchor="midbottom")


def body_colours(sim: Drawable, canvas: Canvas) -> Floats:
    """Each agent's colour under the view's colouring, which is explained in a legend."""
    colouring = canvas.view.colour
    choices = {name: choice_colour(q) for q, name in enumerate(sim.choices)}
    if colouring == "speed":
        canvas.legend("Speed", ["0", f"{FASTEST:g} m/s"], COOL)
        return along(COOL, np.hypot(*sim[Velocity].T) / FASTEST)
    if colouring == "immersion":
        canvas.legend("Immersion", ["own will", "carried along"], COOL)
        return along(COOL, sim[Group.immersion])
    if colouring == "motion":
        kinds = {"passive": choice_colour(0), "active": "#ff7a45"}
        canvas.legend("Motion", kinds)
        return rgba(list(kinds.values()))[sim[Group.active].astype(int)]
    if colouring == "group":
        canvas.legend("Group", {"alone": THEME.faint, "one colour a group": choice_colour(2)})
        return np.where(sim[Group.size][:, None] > 1, group_colours(sim[Group]), rgba(THEME.faint))
    if colouring == "choice":
        canvas.legend("Choice", choices | {"none": THEME.undecided})
        return choice_colours(len(choices))[sim[Choice]]
    if len(choices) == 2:
        first, second = choices
        ramp = choices[first], THEME.undecided, choices[second]
        canvas.legend("Opinion", [first, second], ramp)
    elif choices:
        pale = {"undecided": THEME.undecided} if len(choices) > 1 else {}
        canvas.legend("Opinion", choices | pale)
    return leanings(sim, canvas)


def group_colours(ids: Ints) -> Floats:
    # Ids go up in steps of the group size, which must not bring the same colour round again.
    return choice_colours(COLOURS)[(ids + ids // COLOURS**2) % COLOURS]
