"""Letting filmed people walk again, each from their real time and place to their real exit."""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from engine.base.arrays import Floats, Ints
from engine.base.errors import InputError
from engine.core.placement import onto_floor
from engine.ecs.components import Position
from engine.formats.trajectories import Tracks
from engine.scene.scene import Scene
from engine.simulation import Simulation

LONGEST_WAIT = 60.0  # s; a film whose first person comes later than this is moved to begin at 0
OVERTIME = 60.0  # s that the simulated may take beyond the film's end, or half its length if more
ROOM = 0.4  # m, about a body's width; a person waits while somebody is this near to their place
OFF_FLOOR = 0.5  # m; heads lean over walls, but not by more than this
OWN_PEOPLE = ("agents", "crowds", "sources", "ties", "matrices")


class Entrance(NamedTuple):
    time: float
    room: float  # m that must be free round the place
    keys: dict[str, Any]  # for `sim.spawn`


class Reenactment(NamedTuple):
    tracks: Tracks  # at the film's rate, and by its clock
    people: int  # those of the film who were ever on the floor
    wait: float  # s for which they found their place taken, on average
    remaining: int  # those who had not left when time was up


def clock_offset(tracks: Tracks) -> float:
    """The film's time at the simulation's 0."""
    start = tracks.frames.start / tracks.fps
    return 0.0 if 0 <= start <= LONGEST_WAIT else start


def emptied(scene: Scene, tracks: Tracks) -> Scene:
    """The scene without people of its own, and long enough for the film."""
    length = tracks.frames.stop / tracks.fps - clock_offset(tracks)
    nobody = {key: type(scene.data[key])() for key in OWN_PEOPLE if key in scene.data}
    return scene.changed(nobody | {"duration": length + max(OVERTIME, length / 2)})


def entrances(tracks: Tracks, sim: Simulation) -> list[Entrance]:
    """Each person's first moment on the floor, in the order of time. Some may have none."""
    if not sim.choices:
        raise InputError(
            f"{sim.scene.name}: there is nowhere to walk to; add a [[choices]] table for each exit"
        )
    on_floor = sim.floor.contains(tracks.positions)
    on_floor[~on_floor] = sim.floor.wall_distance(tracks.positions[~on_floor]) < OFF_FLOOR
    if on_floor.mean() < 0.5:
        raise InputError(
            f"{tracks.path}: {1 - on_floor.mean():.0%} of its points lie off the floor of "
            f"{sim.scene.name}; the tracks span {_span(tracks.bounds)} and the floor "
            f"{_span(sim.floor.bounds)}. Give both in the same coordinates and unit"
        )
    rows = np.flatnonzero(on_floor)
    _, first, counts = np.unique(tracks.ids[rows], return_index=True, return_counts=True)
    firsts, lasts = rows[first], rows[first + counts - 1]
    starts, ends = (onto_floor(sim.floor, tracks.positions[at]) for at in (firsts, lasts))
    goals, velocities = _goals(sim, starts, ends), tracks.velocities(0.5)[firsts]
    times = tracks.times[firsts] - clock_offset(tracks)
    return [
        Entrance(
            float(times[k]),
            ROOM if times[k] > times.min() else 0.0,  # the first frame's crowd stands as it stood
            {
                "position": starts[k].tolist(),
                "velocity": velocities[k].tolist(),
                "opinion": sim.choices[goals[k]],
                "choice": sim.choices[goals[k]],
                "susceptibility": 0,
            },
        )
        for k in np.argsort(times, kind="stable")
    ]


def reenact(
    sim: Simulation, film: Tracks, after_tick: Callable[[], None] = lambda: None
) -> Reenactment:
    """Play an `emptied` scene with the film's people."""
    coming, offset = deque(entrances(film, sim)), clock_offset(film)
    number, frames, people = round(offset * film.fps), [], len(coming)
    due: list[Entrance] = []
    waits: list[float] = []
    while (coming or due or sim.count) and sim.time < sim.scene.spec.duration:
        now = sim.time + sim.dt / 2
        if number / film.fps - offset < now:  # people enter at a frame, as they did in the film
            while coming and coming[0].time < now:
                due.append(coming.popleft())
            due = [entrance for entrance in due if not _enters(sim, entrance, waits)]
        while number / film.fps - offset < now:
            frames.append((sim.entities.copy(), np.full(sim.count, number), sim[Position].copy()))
            number += 1
        after_tick()
        sim.step()
    tracks = Tracks(film.path, film.fps, *map(np.concatenate, zip(*frames, strict=True)))
    return Reenactment(tracks, people, float(np.mean(waits)), sim.count + len(due))


def _enters(sim: Simulation, entrance: Entrance, waits: list[float]) -> bool:
    if len(sim.near(entrance.keys["position"], entrance.room, in_sight=True)):
        return False
    sim.act("spawn", **entrance.keys)  # as an action, so that a recording of it repeats
    waits.append(max(sim.time - entrance.time, 0.0))
    return True


def _goals(sim: Simulation, starts: Floats, ends: Floats) -> Ints:
    """The exit nearest to a track's end, of those that it drew nearer to; else its direction."""
    exits = np.array(list(sim.exits), int)
    if not len(exits):
        steps = sim.floor.offset(starts, ends)
        ways = [sim.stage.directions(choice, starts) for choice in range(len(sim.choices))]
        return np.argmax([(way * steps).sum(axis=1) for way in ways], axis=0)
    before, after = (sim.stage.distances(points)[:, exits] for points in (starts, ends))
    neared = after < before
    return exits[np.where(neared | ~neared.any(axis=1, keepdims=True), after, np.inf).argmin(1)]


def _span(box: Any) -> str:
    return "x {:.4g} to {:.4g}, y {:.4g} to {:.4g}".format(*np.take(box, [0, 2, 1, 3]))
