"""The agents of a CrowdEgress CSV, with their exit preferences and their ties."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from engine.base.delimited import Row, Sheet, is_number
from engine.base.errors import InputError
from engine.formats.plans.builder import SceneBuilder
from engine.formats.plans.crowdegress.blocks import P_MODE, Block
from engine.scene.schema import MOST_WRITTEN_TIES
from engine.scene.shapes import require_near

# Columns of the agent block, and the program's own defaults.
X, Y, VX, VY, TPRE, P, IN_COMP, RADIUS, MASS = 1, 2, 3, 4, 6, 7, 12, 17, 18
DEFAULTS: dict[str, Any] = {"radius": 0.35, "mass": 65, "delay": 10, "speed": {"uniform": [1, 2]}}
DEFAULT_P, MEAN_RANDOM_P = 0.5, 0.3
MEAN_ANISOTROPY = 0.3
LEAST_DRIVE = 0.5  # at 0, Eq. 13 leaves an agent with p = 0.9 a ten-thousandth of its drive
LEAST_SELF_SHARE = 0.001  # Eq. 13 divides by c_ii


@dataclass
class Person:
    keys: dict[str, Any]  # its [[agents]] table
    p: float  # the weight that it gives to others

    @property
    def radius(self) -> float:
        return self.keys.get("radius", DEFAULTS["radius"])


def is_active(sheet: Sheet, row: Row, column: int) -> bool:
    return not row.cell(column) or sheet.number(row, column) != 0


def add_people(
    sheet: Sheet, blocks: dict[str, Block], builder: SceneBuilder, left_out: Counter[str]
) -> None:
    """All tables go by position, and an inactive agent keeps its row and column in them."""
    rows = blocks["agents"].rows
    people = {
        index: _person(sheet, row, builder)
        for index, row in enumerate(rows)
        if is_active(sheet, row, IN_COMP)
    }
    left_out["agents with inComp 0"] = len(rows) - len(people)
    builder.lost["people"] += len(rows) - len(people) + blocks["agents"].parked
    builder.counts["agents"] += len(people)
    builder.data["defaults"] = dict(DEFAULTS)
    builder.set("perception", stranger_weight=0)
    builder.notes += [
        f"{sheet.path}: assumed CrowdEgress's defaults: speeds from 1 to 2 m/s and, for empty "
        "cells, a radius of 0.35 m, a mass of 65 kg, tpre = 10 s and p = 0.5",
        f"{sheet.path}: left out tau, pp2, atype, talk between agents, and the drift of tpre",
    ]
    modes = Counter(rows[index].cell(P_MODE).lower() for index in people)
    for mode, meaning in (("random", f"{MEAN_RANDOM_P}, its mean"), ("stress", "its first value")):
        if modes[mode]:
            text = f"assumed for {modes[mode]} agents with pMode '{mode}' that p stays at {meaning}"
            builder.notes.append(f"{sheet.path}: {text}")
    if "preferences" in blocks and any(builder.exit_columns):
        _add_opinions(sheet, blocks["preferences"], people, builder)
    elif "preferences" in blocks:
        left_out[f"{blocks['preferences'].tag} block, since there are no exits"] = 1
    _add_ties(sheet, blocks, people, builder)


def _person(sheet: Sheet, row: Row, builder: SceneBuilder) -> Person:
    def number(column: int, default: float) -> float:
        return sheet.number(row, column) if row.cell(column) else default

    position = [sheet.number(row, X), sheet.number(row, Y)]
    require_near(position, sheet.place(row))
    keys: dict[str, Any] = {
        "name": builder.unique_name("agents", row.cell(0) or f"row {row.number}"),
        "position": position,
    }
    if any(velocity := [number(VX, 0.0), number(VY, 0.0)]):
        keys["velocity"] = velocity
    for key, column in (("delay", TPRE), ("radius", RADIUS), ("mass", MASS)):
        if row.cell(column):
            keys[key] = sheet.number(row, column)
    p = MEAN_RANDOM_P if row.cell(P_MODE).lower() == "random" else number(P, DEFAULT_P)
    if not 0 <= p <= 1:
        raise InputError(f"{sheet.place(row, P)}: p is {p:g}; use a share from 0 to 1")
    return Person(builder.add("agents", keys, sheet.place(row)), p)


def _add_opinions(
    sheet: Sheet, block: Block, people: dict[int, Person], builder: SceneBuilder
) -> None:
    exits = [(column, name) for column, name in enumerate(builder.exit_columns, 1) if name]
    width = max(len(row.cells) for row in (block.heading, *block.rows)) - 1
    if width < exits[-1][0]:
        builder.notes.append(
            f"{sheet.place(block.heading)}: assumed 0 for the exits past these {width} columns"
        )
    unknown = 0
    for index, person in people.items():
        name = person.keys["name"]
        if index >= len(block.rows):
            raise InputError(f"{sheet.place(block.heading)}: '{name}' has no row here; add one")
        row, weights = block.rows[index], []
        for column, _ in exits:
            if row.cell(column) and not is_number(row.cell(column)):
                builder.notes.append(f"{sheet.place(row, column)}: assumed 0 for this text")
            weights.append(sheet.number(row, column) if is_number(row.cell(column)) else 0.0)
        if max(weights) <= 0:
            raise InputError(f"{sheet.place(row)}: '{name}' favours no exit; give one a weight")
        unknown += min(weights) < 0
        person.keys["opinion"] = [max(weight, 0.0) for weight in weights]
    _note_order(sheet, block, people, builder)
    if unknown:
        builder.notes.append(
            f"{sheet.path}: assumed for {unknown} agents that an unknown exit (-1) has weight 0 "
            "at first; they can learn of it from others"
        )


def _note_order(
    sheet: Sheet, block: Block, people: dict[int, Person], builder: SceneBuilder
) -> None:
    """A sheet that has been sorted in part no longer means what its names say."""
    places = {person.keys["name"]: index for index, person in people.items()}
    for index, row in enumerate(block.rows):
        if places.get(row.cell(0), index) != index:
            builder.notes.append(
                f"{sheet.place(row)}: assumed, as CrowdEgress does, that rows count by their order "
                f"and not by name, so this one is not for '{row.cell(0)}'"
            )
            return


def _add_ties(
    sheet: Sheet, blocks: dict[str, Block], people: dict[int, Person], builder: SceneBuilder
) -> None:
    found: dict[tuple[int, int], dict[str, Any]] = {}
    origins: dict[tuple[int, int], str] = {}
    layouts = {"ties": ("weight", "A", "B", "D"), "laws": ("A", "B", "D"), "weights": ("weight",)}
    for kind, fields in layouts.items():
        if kind in blocks:
            _note_order(sheet, blocks[kind], people, builder)
            for pair, values, origin in _cells(sheet, blocks[kind], fields, people, builder):
                found.setdefault(pair, {}).update(values)
                origins.setdefault(pair, origin)
    unweighted = "laws" in blocks and "weights" not in blocks
    if unweighted:
        builder.notes.append(f"{sheet.path}: assumed equal weights, since &groupABD gives none")
    totals: defaultdict[int, float] = defaultdict(float)
    for (i, j), values in found.items():
        own, other = people[i], people[j]
        weight = values.get("weight", float(unweighted)) * bool(own.p)
        tie = {"agent": own.keys["name"], "heeds": other.keys["name"], "weight": weight, "A": 0.0}
        if values.get("A"):
            d0 = round(values["D"] * (own.radius + other.radius), 9)
            tie |= {"A": values["A"], "B": values["B"], "d0": d0}
            reach = round(d0 + 2 * values["B"], 9)  # as far as CrowdEgress attends to a tie
            own.keys["perception_radius"] = max(own.keys.get("perception_radius", 0), reach)
        if weight or tie["A"]:
            builder.add("ties", tie, origins[i, j])
            builder.counts["ties"] += 1
            totals[i] += weight
    for i, total in totals.items():
        if total > 0:
            own_share = max(1 - people[i].p, LEAST_SELF_SHARE)
            self_weight = total * own_share / (1 - own_share or 1e-9)
            people[i].keys["self_weight"] = float(f"{self_weight:.12g}")
    if totals:
        builder.set("group_force", anisotropy=MEAN_ANISOTROPY)
        builder.set("self_repulsion", least_drive=LEAST_DRIVE)
        builder.notes += [
            f"{sheet.path}: assumed d0 = D (r_i + r_j), sight as far as the longest tie's d0 + 2B, "
            f"anisotropy {MEAN_ANISOTROPY}, and the self_weight that gives c_ii = 1 - p while all "
            "of an agent's ties are in sight",
            f"{sheet.path}: assumed systems.self_repulsion.least_drive = {LEAST_DRIVE:g}, since "
            "Eq. 13 in full freezes agents with a large p",
        ]


def _cells(
    sheet: Sheet,
    block: Block,
    fields: tuple[str, ...],
    people: dict[int, Person],
    builder: SceneBuilder,
) -> Iterator[tuple[tuple[int, int], dict[str, float], str]]:
    """Row i, column j says what j does to i."""
    if people and len(block.rows) <= max(people):
        builder.notes.append(
            f"{sheet.place(block.heading)}: assumed no ties for the agents past the table's "
            f"{len(block.rows)} rows"
        )
    count = 0
    for i, row in enumerate(block.rows):
        for j, cell in enumerate(row.cells[1:] if i in people else ()):
            if cell in ("", "0") or i == j or j not in people:
                continue
            parts = [part for part in re.split(r"[|;\s]+", cell) if part][: len(fields)]
            values = [sheet.number(row, j + 1, part) for part in parts]
            if len(values) == len(fields):
                yield (i, j), dict(zip(fields, values, strict=True)), sheet.place(row, j + 1)
            elif any(values):
                wanted = "|".join(fields).replace("weight", "s")
                builder.notes.append(
                    f"{sheet.place(row, j + 1)}: left out a tie that is not {wanted}"
                )
            if (count := count + 1) > MOST_WRITTEN_TIES:
                raise InputError(
                    f"{sheet.path}: there are more than {MOST_WRITTEN_TIES:,} ties; use fewer"
                )
