"""Groups in the open, beside those filmed in Zürich and Nicosia. docs/groups.md has the sources."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from engine import Group, Position, Simulation, Velocity
from engine.study.verify.common import Data
from engine.study.verify.findings import Finding, Outcome, between
from engine.study.verify.groups.common import SEEDS, SPEEDS
from engine.study.verify.groups.shapes import Moment, Shapes

SIZES = {"one_of": [1, 1, 1, 1, 2, 2, 2, 3, 3, 4]}
LEAD_IN = 10  # m that everybody walks before coming into view
FRAME = 0.4  # s, as in the films


def formation(seeds: Sequence[int] = SEEDS, seconds: float = 200) -> Outcome:
    """Pairs and triples among singles, in a two-way street and on a square, at 0.1 /m²."""
    shapes = _observed(tuple(seeds), seconds)
    pairs, triples = (float(np.median(shapes.spacing[size])) for size in (2, 3))
    abreast = [100 * float(np.mean(shapes.abreast[size])) for size in (2, 3)]
    behind = float(np.mean(shapes.middle_behind))
    findings = [
        between("spacing of pairs", pairs, 0.62, 0.9, "m", "0.74"),
        between("spacing of triples", triples, 0.62, 0.9, "m", "0.75"),
        between("pairs who are abreast", abreast[0], 60, 90, "%", "73"),
        between("triples who are abreast", abreast[1], 45, 72, "%", "59"),
        between("the middle of a triple is behind by", behind, 0, 0.3, "m", "0.14"),
        between(
            "strangers who meet and come under 0.5 m", 100 * shapes.brushing(), 0, 8, "%", "4.5"
        ),
    ]

    def draw(figure: Figure) -> None:
        for axes, size in zip(figure.subplots(1, 3, sharey=True), (2, 3, 4), strict=True):
            left, ahead = np.transpose(shapes.offsets[size])
            axes.hist2d(-left, ahead, 30, range=[[-1.5, 1.5]] * 2, cmap="Blues")
            axes.set(aspect=1, xlabel="to the right (m)", title=f"groups of {size}")
        figure.axes[0].set_ylabel("ahead of the centre (m)")

    return Outcome(findings, {"groups_formation": draw})


def speed(seeds: Sequence[int] = SEEDS, seconds: float = 200) -> Outcome:
    """The same walks: larger groups are slower."""
    shapes = _observed(tuple(seeds), seconds)
    pairs, triples, fours = (shapes.speed_ratio(size) for size in (2, 3, 4))
    return Outcome(
        [
            between("speed of pairs over a single's", pairs, 0.82, 0.95, real="0.90"),
            between("speed of triples over a single's", triples, 0.75, 0.88, real="0.81"),
            Finding(
                "speed falls with the size, from 1 to 4",
                "falling; Moussaïd et al., when busy: 1, 0.93, 0.86, 0.79",
                f"1, {pairs:.2f}, {triples:.2f}, {fours:.2f}",
                1 > pairs > triples > fours,
            ),
        ]
    )


@functools.cache
def _observed(seeds: tuple[int, ...], seconds: float) -> Shapes:
    street = _open_floor(45, 12, {"west": 0.7, "east": 0.7})
    square = _open_floor(40, 40, dict.fromkeys(("west", "east", "south", "north"), 0.6))
    return Shapes(_film(scene, seed, seconds) for scene in (street, square) for seed in seeds)


def _open_floor(length: float, width: float, rates: dict[str, float]) -> Data:
    """People come from those sides, each in a stream 12 m wide, and leave by the opposite one."""
    x0, x1, y0, y1 = length / 2 - 6, length / 2 + 6, width / 2 - 6, width / 2 + 6
    sides = {  # where they appear, and where they leave
        "west": ([1, y0, 4, y1], [length - 0.5, 0, length, width]),
        "east": ([length - 4, y0, length - 1, y1], [0, 0, 0.5, width]),
        "south": ([x0, 1, x1, 4], [0, width - 0.5, length, width]),
        "north": ([x0, width - 4, x1, width - 1], [0, 0, length, 0.5]),
    }
    return {
        "floor": {"walkable": [0, 0, length, width]},
        "choices": [{"name": side, "exit": sides[side][1]} for side in rates],
        "defaults": {"speed": SPEEDS},
        "sources": [
            {"area": sides[side][0], "rate": rate, "opinion": side, "group_size": SIZES}
            for side, rate in rates.items()
        ],
    }


def _film(scene: Data, seed: int, seconds: float) -> Iterator[Moment]:
    sim = Simulation.load(scene | {"duration": seconds}, seed)
    far = np.array(scene["floor"]["walkable"][2:])
    margin = np.where(far > 2 * LEAD_IN, LEAD_IN, 0)
    while not sim.finished:
        sim.step(round(FRAME / sim.dt))
        position, party = sim[Position], sim[Group.party]
        seen = ((position > margin) & (position < far - margin)).all(axis=1)
        columns = sim.entities, party, np.bincount(party)[party], position, sim[Velocity]
        yield Moment(*(column[seen] for column in columns))
