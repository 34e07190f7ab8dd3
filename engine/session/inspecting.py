"""Reading one agent: whom it heeds, and the present values of the equations' symbols."""

import functools
import math
import re
import tomllib
from typing import Any, NamedTuple

import numpy as np

from engine.base.own_packages import OWN_FOLDER
from engine.core.drawable import TieLaw, system_offering
from engine.ecs.components import Body, Drive, Group, Opinion, Position, Velocity
from engine.session.editing.agent_tables import keyed_columns
from engine.simulation import Simulation


class Heeded(NamedTuple):
    entity: int
    share: float
    tied: bool
    attended: bool


class Equation(NamedTuple):
    title: str
    lines: list[str]  # in TeX
    symbols: list[list[str]]  # each in TeX, with its meaning and the name of its reading


def cited_equations(text: str) -> dict[str, Equation]:
    """Those that a card names, as in "Eq. 2, 8; Fig. 3", by number."""
    lists = re.findall(r"Eq\. ((?:\d+(?:, | and )?)+)", text)
    return {n: _equations()[n] for n in re.findall(r"\d+", " ".join(lists)) if n in _equations()}


@functools.cache
def _equations() -> dict[str, Equation]:
    tables = tomllib.loads((OWN_FOLDER / "assets" / "equations.toml").read_text(encoding="utf-8"))
    return {number: Equation(**table) for number, table in tables.items()}


def heeded_by(sim: Simulation, row: int) -> list[Heeded]:
    """Its ties, and then the strangers that it attends to."""
    return [
        Heeded(int(links.heeds[k]), links.share[k], tied, not tied or sim.ties.attended[k])
        for links, tied in ((sim.ties, True), (sim.strangers, False))
        for k in range(*links.spans[row])
        if links.rows[k] >= 0
    ]


def law_of(sim: Simulation, row: int, other: int) -> list[float]:
    """A, B and d0. Finding them is costly in a large crowd, so it is not done every frame."""
    moment = sim.time // 0.5 if sim.count > 300 else sim.tick
    return _law(sim, row, other, (moment, len(sim.actions), *sim.entities[[row, other]]))


@functools.lru_cache(maxsize=1)
def _law(sim: Simulation, row: int, other: int, state: object) -> list[float]:
    return [float(each[row, other]) for each in system_offering(sim, TieLaw).matrices(sim).values()]


def readings(sim: Simulation, row: int) -> tuple[dict[str, tuple[Any, str]], int | None]:
    """Each reading's value and unit, and j: the one that the agent heeds most, ties first."""
    own, desired = sim[Opinion.self_share][row], _desired_velocity(sim, row)
    will = _own_will(sim, row)
    values = {
        "mass": (sim[Body.mass][row], "kg"),
        "friction": (sim[Body.mass][row] / sim[Drive.tau][row], "kg/s"),
        "velocity": (math.hypot(*sim[Velocity][row]), "m/s"),
        "desired": (math.hypot(*desired), "m/s"),
        "shortfall": (math.dist(desired, sim[Velocity][row]), "m/s"),
        "opinion": (sim[Opinion][row], ""),
        "prejudice": (sim[Opinion.prejudice][row], ""),
        "susceptibility": (sim[Opinion.susceptibility][row], ""),
        "self_weight": (sim[Opinion.self_weight][row], ""),
        "self_share": (own, ""),
        "will": (will, ""),
        "beta": ((1 - will) / will if will else math.inf, ""),
    }
    values |= {f"force {name}": (math.hypot(*sim.forces[name][row]), "N") for name in sim.forces}
    values |= {f"key {key}": (sim[c][row], c.unit) for key, c in keyed_columns(sim).items()}
    partner = max(heeded_by(sim, row), key=lambda one: (one.tied, one.share), default=None)
    if partner is None:
        return values, None
    return values | _pair_readings(sim, row, partner), partner.entity


def _own_will(sim: Simulation, row: int) -> float:
    """The c_ii that Eq. 13 takes."""
    ties = slice(*sim.ties.spans[row])
    shares, remote = sim.ties.share[ties], sim.ties.remote[ties]
    agreement = next((s.agreement for s in sim.systems.values() if hasattr(s, "agreement")), 0)
    agrees = sim[Group.agrees][row] and agreement
    own = sim[Opinion.self_share][row] + agrees * shares[~remote].sum()
    return own / max(1 - shares[remote].sum(), own, 1e-300)


def _desired_velocity(sim: Simulation, row: int) -> Any:
    speed = min(sim[Drive.speed][row], sim[Drive.pace][row], sim[Drive.limit][row])
    return speed * (sim[Drive.delay][row] <= sim.time) * sim[Drive.direction][row]


def _pair_readings(sim: Simulation, row: int, partner: Heeded) -> dict[str, tuple[Any, str]]:
    other = int(sim.rows(partner.entity))
    distance = math.hypot(*sim.floor.offset(sim[Position][row], sim[Position][other])[0])
    values: dict[str, tuple[Any, str]] = {
        "share": (partner.share, ""),
        "attended": (int(partner.attended), ""),
        "other_opinion": (sim[Opinion][other], ""),
        "distance": (distance, "m"),
        "relative": (math.dist(sim[Velocity][other], sim[Velocity][row]), "m/s"),
    }
    if partner.tied:
        entries = np.arange(*sim.ties.spans[row])
        values["weight"] = sim.ties.weight[entries[sim.ties.rows[entries] == other][0]], ""
    force = system_offering(sim, TieLaw)
    if force and partner.attended and (partner.tied or force.strangers):
        A, B, d0 = law_of(sim, row, other)
        values |= {"A": (A, "N"), "B": (B, "m"), "d0": (d0, "m"), "gap": (d0 - distance, "m")}
        values["push"] = force.curve(A, B, d0, [distance])[0] if B > 0 else 0, "N"
    return values
