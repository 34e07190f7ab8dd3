"""Real figures beside simulated ones."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from engine.base.parameters import require_count
from engine.formats.trajectories import Plan, Tracks, Trajectories, open_trajectories
from engine.mods.finding import ModSource
from engine.mods.loading import scene_from
from engine.record.recording import Recorder
from engine.simulation import Simulation
from engine.study.compare.measuring import Gauges, Measurement
from engine.study.compare.reenacting import Reenactment, emptied, reenact

TracksSource = str | os.PathLike[str] | Trajectories
WHOLE = "filmed"  # the area's name where the scene marks none


@dataclass(frozen=True)
class Agreement:
    """How a film and its simulations agree. Figures have keys such as "flow.door"."""

    film: Measurement
    simulations: list[Measurement]  # one for each seed
    gauges: Gauges
    reenactments: list[Reenactment]
    plan: Plan

    @property
    def real(self) -> dict[str, float]:
        return self.film.figures

    @property
    def runs(self) -> list[dict[str, float]]:
        return [simulation.figures for simulation in self.simulations]

    @property
    def simulated(self) -> dict[str, float]:
        """The mean over the seeds."""
        return {key: float(np.mean([run[key] for run in self.runs])) for key in self.real}


def compare(
    tracks: TracksSource,
    scene: Any,
    seeds: int = 3,
    *,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    mods: Iterable[ModSource] = (),
    record: str | os.PathLike[str] | None = None,
) -> Agreement:
    """Let the filmed people walk again, once for each seed. The first run can be recorded."""
    require_count("seeds", seeds)
    film, mods = tracks_from(tracks), list(mods)
    stage = emptied(scene_from(scene, overrides), film)
    first = stage.spec.seed if seed is None else seed
    reenactments = []
    for number in range(seeds):
        sim = Simulation(stage, first + number, mods)
        if record and not number:
            with Recorder(sim, record) as recorder:
                reenactments.append(reenact(sim, film, recorder.capture))
        else:
            reenactments.append(reenact(sim, film))
    gauges, plan = gauges_of(sim, film), Plan(sim.floor.walkable, sim.floor.thin_walls)
    simulations = [Measurement(run.tracks, gauges) for run in reenactments]
    return Agreement(Measurement(film, gauges), simulations, gauges, reenactments, plan)


def tracks_from(source: TracksSource) -> Tracks:
    if isinstance(source, Trajectories):
        return Tracks.of(source)
    with open_trajectories(source) as opened:
        return Tracks.of(opened)


def gauges_of(sim: Simulation, film: Tracks) -> Gauges:
    """The scene's lines and areas. With no area, all that was filmed is one."""
    spec, walkable = sim.scene.spec, sim.floor.walkable
    areas = {area.name: area.area for area in spec.areas}
    areas = areas or {WHOLE: shapely.MultiPoint(film.positions).convex_hull.buffer(0.2)}
    if walkable is not None:
        areas = {name: area & walkable for name, area in areas.items()}
    return Gauges({line.name: np.array(line.line, float) for line in spec.lines}, areas)
