"""Writes docs/parameters.md from the declarations: python -m tests.docs.parameters_page"""

import dataclasses
import inspect
import json
import math
from pathlib import Path

from engine import Column, Parameter, Simulation
from engine.base.parameters import Metric, declared
from engine.mods.finding import bundled_mods

PAGE = Path(__file__).parents[2] / "docs" / "parameters.md"
INTRODUCTION = """\
# Parameters, metrics and agent keys

`python -m tests.docs.parameters_page` writes this page from the declarations in the code.

Set a parameter under `[systems.NAME]` in a scene, or with `--set systems.NAME.KEY=VALUE`. Every
system also takes `enabled`. The defaults are those of the `pedestrian` preset. Metrics appear in
`summary.json`, plots and sweeps."""
AGENT_KEYS = """\
## Agent keys

These go in `[[agents]]`, `[[crowds]]`, `[[sources]]` and `[defaults]`. [scenes.md](scenes.md) shows
how to write opinions and distributions."""
# Keys whose column's default only stands for "worked out later": their default and their values.
WORKED_OUT = {
    "opinion": ("even", "a share for each choice"),
    "prejudice": ("the opinion", "a share for each choice"),
    "past_choices": ("", "a count for each choice"),
    "choice": ("drawn from the opinion", "a choice's name"),
    "route": ("none", "a list of names"),
    "stair_speed_up": ("by the stair", "0.01 or more"),
    "stair_speed_down": ("by the stair", "0.01 or more"),
}
MEANINGS = {"past_choices": "how often each was taken before, which gives the first opinion"}


def page():
    plain = Simulation.load({})
    parts = [INTRODUCTION, AGENT_KEYS, key_table(keys_of(plain)), "## Systems, in running order"]
    for slot in plain.systems.slots:
        parts += system_section(slot)
    parts.append("## Example mods")
    for name in bundled_mods():
        sim = Simulation.load({}, mods=[name])
        for slot in sim.systems.slots:
            if slot.mod in sim.mods:
                about = inspect.getmodule(slot.system).__doc__
                parts += system_section(slot, f"From the mod `{name}`. {about}")
        parts.append(key_table({k: v for k, v in keys_of(sim).items() if k not in keys_of(plain)}))
    return "\n\n".join(filter(None, parts)) + "\n"


def keys_of(sim):
    return sim.state.agent_keys.targets


def system_section(slot, about=None):
    system = slot.system
    about = " ".join((about or inspect.getdoc(system)).partition("\n\n")[0].split())
    parameters = [
        (f"`{key}`", literal(each.default), each.unit, allowed(each), each.meaning)
        for key, each in declared(system, Parameter).items()
    ]
    metrics = [(f"`{m.name}`", m.unit, m.meaning) for m in declared(system, Metric).values()]
    return [
        f"### `{slot.name}`",
        f"{about} Phase `{slot.phase}`{'' if system.enabled else '; off unless enabled'}.",
        table(("Parameter", "Default", "Unit", "Values", "Meaning"), parameters),
        table(("Metric", "Unit", "Meaning"), metrics),
    ]


def key_table(targets):
    rows = []
    for key, target in sorted(targets.items()):
        if isinstance(target, Column):
            default = [target.default] * target.width if target.width == 2 else target.default
            default, values = WORKED_OUT.get(key) or (literal(default), allowed(target))
            rows.append(
                (f"`{key}`", default, target.unit, values, MEANINGS.get(key, target.meaning))
            )
        else:
            fields = ", ".join(f"`{f.name}` ({f.default:g})" for f in dataclasses.fields(target))
            rows.append(
                (f"`{key}`", "`false`", "", f"`true`, or a table of {fields}", target.__doc__)
            )
    return table(("Agent key", "Default", "Unit", "Values", "Meaning"), rows)


def literal(value):
    if isinstance(value, float):
        return "the system's" if math.isnan(value) else f"`{value:g}`"
    return f"`{json.dumps(value)}`"


def allowed(declaration):
    if isinstance(declaration.default, bool):
        return "`true`, `false`"
    if isinstance(declaration.default, str):
        return ", ".join(map(literal, declaration.options)) or "text"
    low, high = declaration.low, declaration.high
    span = {
        (True, True): f"{low:g} to {high:g}",
        (True, False): f"{low:g} or more",
        (False, True): f"{high:g} or less",
        (False, False): "any",
    }[math.isfinite(low), math.isfinite(high)]
    return span + ", whole" * getattr(declaration, "whole", False)


def table(heads, rows):
    lines = [
        "| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in (heads, *rows)
    ]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]]) if rows else ""


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
