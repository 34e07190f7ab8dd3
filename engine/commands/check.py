"""Report all the problems of a scene, without running it.

Exits with 2 if there are any.
"""

import argparse

from engine.base.progress import slow_start_notice
from engine.commands.options import (
    add_scene_argument,
    add_scene_options,
    counted,
    require_parts,
    scene_from,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scene_argument(parser)
    add_scene_options(parser)


def run(args: argparse.Namespace) -> int:
    with slow_start_notice():
        from engine.core.warnings import print_warnings, scene_warnings
        from engine.simulation import Simulation

        sim = Simulation(scene_from(args), args.seed, args.mod)
    spec = sim.scene.spec
    counts = {"agents": sim.count, "ties": len(sim.ties.live()[0]), "choices": len(sim.choices)}
    counts |= {"storeys": len(spec.storeys) + bool(spec.storeys), "stairs": len(spec.stairs)}
    counts |= {"doors": len(spec.doors), "zones": len(spec.zones), "places": len(spec.places)}
    counts |= {"sources": len(spec.sources), "walls": len(sim.floor.segments)}
    for source in spec.sources:  # the longest stable dt depends on who is there
        sim.spawn_from(source, source.group_sizes(10, sim.random("check")))
    sim.scene.refuse(scene_warnings(sim.state))
    print_warnings(sim.state)
    require_parts(sim, args)
    print(f"{sim.scene.path or sim.scene.name}: no problems; {counted(counts)}")
    return 0
