"""Draws the figures of docs/model.md from closed forms: python -m tests.docs.model_figures"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse

from systems.group_force import GroupForce
from systems.headway import LENGTH, USUAL, USUAL_SPEED, WIDTH, Headway

PICTURES = Path(__file__).parents[2] / "assets" / "pictures"
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#777777"


def three_panels():
    figure = Figure(figsize=(12, 3.9), layout="constrained")
    sketch, *plots = figure.subplots(1, 3, width_ratios=(1.25, 1, 1))
    sketch.set_aspect("equal")
    sketch.set_axis_off()
    for plot in plots:
        plot.spines[["top", "right"]].set_visible(False)
    return figure, sketch, *plots


def arrow(axes, start, end, colour, both=False, width=1.8):
    style = {"arrowstyle": "<|-|>" if both else "-|>", "color": colour, "lw": width}
    axes.annotate("", end, start, arrowprops=style | {"shrinkA": 0, "shrinkB": 0})


def label(axes, x, y, text, colour="black"):
    axes.text(x, y, text, color=colour, ha="center", va="center", fontsize=9.5, zorder=6)


def person(axes, x, y, colour, name="", radius=0.33):
    axes.add_patch(Circle((x, y), radius, color=colour, zorder=5))
    label(axes, x, y, name, "white")


def sketch_heeding(axes):
    axes.set(xlim=(-5.2, 6.6), ylim=(-5.1, 5.1), title="Whom agent i heeds (Eq. 6)")
    axes.add_patch(Circle((0, 0), 5, fc="#eef4f9", ec=GREY, ls=":"))
    label(axes, 0, -4.3, "range of sight", GREY)
    person(axes, 0, 0, BLUE, "i", 0.4)
    person(axes, 3, 1.8, ORANGE, "j", 0.4)
    arrow(axes, (0, 0), (2.65, 1.59), ORANGE, width=2.6)
    label(axes, 1.5, 3, "a tie in sight:\n$c_{ij}$ is large", ORANGE)
    arrow(axes, (0, 0), (2.4, -0.9), BLUE)
    label(axes, 2.7, -1.1, "e", BLUE)
    turn = np.linspace(-0.36, 0.54)
    axes.plot(1.3 * np.cos(turn), 1.3 * np.sin(turn), color="black", lw=0.8)
    label(axes, 1.65, 0.15, "θ")
    for x, y in (-1.9, -0.9), (-0.9, -1.9), (0.6, -1.9):
        person(axes, x, y, GREY)
        axes.plot([0, x], [0, y], color=GREY, lw=0.8)
    label(axes, -0.7, -3, "near strangers: $c_{ij}$ is small", "#444444")
    axes.plot([-3.6, -0.9], [0.2, 2.2], color="black", lw=3)
    person(axes, -2.4, 1.9, "#cccccc")
    label(axes, -2.3, 3, "behind a\nwall: 0", GREY)
    person(axes, 5.6, -0.4, "#f0c3a3")
    axes.plot([0, 5.6], [0, -0.4], color=ORANGE, lw=0.8, ls="--")
    label(axes, 6, -1.6, "a tie out\nof sight: 0", ORANGE)


def social():
    figure, sketch, pull, will = three_panels()
    sketch_heeding(sketch)
    law, d = GroupForce(), np.linspace(0.36, 5, 300)
    for share, colour in (0.8, ORANGE), (0.5, GREEN), (0.2, BLUE):
        gap = (law.d0 - d) / (0.001 + law.range * share)
        pull.plot(
            d, law.strength * share * gap * np.exp(gap), colour, label=f"$c_{{ij}}$ = {share}"
        )
    pull.axhline(0, color=GREY, lw=0.8)
    pull.annotate("d0", (law.d0, 0), (law.d0 + 0.1, 4))
    pull.set(xlabel="distance d, m", ylabel="← pulls      force, N      pushes →", xlim=(0, 5))
    pull.set_title("The group force (Eq. 8, 11)")
    pull.legend(frameon=False)
    own = np.linspace(0.01, 1, 200)
    will.plot(own, 100 * np.exp(1 - 1 / own), BLUE)
    will.annotate("alone", (1, 100), (0.83, 98))
    will.annotate("one tie of\nweight 4", (0.2, 100 * np.exp(-4)), (0.04, 9))
    will.plot([0.2, 1], [100 * np.exp(-4), 100], "o", color=BLUE)
    will.set(xlabel="the weight that it gives itself, $c_{ii}$", ylabel="drive that is left, %")
    will.set_title("Self-repulsion (Eq. 13)")
    return figure


def sketch_density(axes):
    ahead, aside = np.meshgrid(np.linspace(-LENGTH, LENGTH, 200), np.linspace(-WIDTH, WIDTH, 200))
    far = np.hypot(ahead / LENGTH, aside / WIDTH)
    adds = (1 - far) * abs(ahead) / (LENGTH * far)
    axes.contourf(ahead, aside, adds, np.linspace(0.001, 1.4, 15), cmap="Blues")
    axes.add_patch(Ellipse((0, 0), 2 * LENGTH, 2 * WIDTH, fill=False, ec=GREY, ls=":"))
    person(axes, 0, 0, BLUE, "i", USUAL / 2)
    person(axes, 1.05, 0.5, ORANGE, "j", USUAL / 2)
    arrow(axes, (0, 0), (0.7, 0), "black")
    label(axes, 0.78, 0, "e")
    axes.plot([0, 0, np.nan, 1.05, 1.05], [0, 1.2, np.nan, 0.5, 1.2], color=GREY, lw=0.6)
    axes.plot([0.9, 1.8, np.nan, 1.05, 1.8], [0, 0, np.nan, 0.5, 0.5], color=GREY, lw=0.6)
    arrow(axes, (0, 1.12), (1.05, 1.12), GREY, both=True, width=0.8)
    arrow(axes, (1.72, 0), (1.72, 0.5), GREY, both=True, width=0.8)
    label(axes, 0.52, 1.24, "ahead")
    label(axes, 1.98, 0.25, "aside")
    label(axes, 0.9, -1.15, "ρ_front slows")
    label(axes, -0.9, -1.15, "ρ_back hurries")
    axes.set(xlim=(-1.7, 2.2), ylim=(-1.4, 1.45), title="How much each person counts")


def walking():
    figure, sketch, crowd, file = three_panels()
    sketch_density(sketch)
    law, felt = Headway(), np.linspace(0, 5, 200)
    share = law.least_share + (1 - law.least_share) / (1 + (felt / law.half_density) ** 5)
    for v0, colour in (1.7, GREEN), (USUAL_SPEED, BLUE), (0.8, ORANGE):
        crowd.plot(felt, np.minimum(v0, max(v0, USUAL_SPEED) * share), colour, label=f"v0 = {v0}")
    crowd.set(xlabel="ρ_felt, 1/m²", ylabel="v_crowd, m/s", title="The speed that density allows")
    d = np.linspace(USUAL, 2.2, 200)
    for pressed, colour in (0, BLUE), (0.5, ORANGE):
        speed = (d - USUAL) * (1 + law.hurry * pressed) / law.time_gap + law.creep
        file.plot(d, np.minimum(speed, USUAL_SPEED), colour, label=f"P = {pressed} /m²")
    file.set(xlabel="distance d to the one ahead, m", ylabel="v_gap, up to v0, m/s")
    file.set_title("The speed that the gap allows")
    for plot in crowd, file:
        plot.set(xlim=(0, None), ylim=(0, 1.8))
        plot.legend(frameon=False)
    return figure


if __name__ == "__main__":
    social().savefig(PICTURES / "model_social.png", dpi=100)
    walking().savefig(PICTURES / "model_walking.png", dpi=100)
