"""`sweep`, for scripts and notebooks."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from engine.base.extras import from_extra
from engine.mods.finding import ModSource
from engine.mods.loading import scene_from
from engine.study.sweep.design import Design
from engine.study.sweep.sweeping import carry_out
from engine.study.sweep.varying import checked_variation


def sweep(
    scene: Any,
    vary: Mapping[str, Iterable[Any]] | Iterable[Mapping[str, Any]] | None = None,
    seeds: int = 5,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    mods: Iterable[ModSource] = (),
    keep: Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Any:
    """Run a scene at many points, and return a DataFrame with a row for each run.

    `vary` gives each key's values, or lists the points as dicts or as the rows of a DataFrame.
    With `out`, the files of the command are written there, and a second call resumes.
    """
    pandas = from_extra("pandas", "notebook")
    design = Design(scene_from(scene, overrides), checked_variation(vary), seeds, seed, mods, keep)
    folder = None if out is None else Path(out)
    results = carry_out(design, folder, jobs=jobs, scheduler=scheduler, force=force)
    heading, *rows = results.rows()
    table = pandas.DataFrame(rows, columns=heading)
    table[results.columns] = table[results.columns].apply(pandas.to_numeric)
    return table
