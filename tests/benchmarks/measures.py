"""One measurement, in a process of its own: python -m tests.benchmarks.measures NAME [ARGUMENT...]

It prints its result as JSON. Times are wall-clock times, except against ORCA.
"""

import json
import os
import resource
import sys
from pathlib import Path
from statistics import median
from time import perf_counter, process_time, sleep, time

from tests.benchmarks import crowds

ROUNDS = 5
PERIOD = 100  # ticks in which every system with an interval has its fair share of turns
OVERLAYS = ("ties", "trails", "density")


def warmed(scene, ticks=3 * PERIOD):
    from engine import Simulation

    sim = Simulation.load(scene)
    sim.step(ticks)
    return sim


def rate(sim, ticks):
    """Agent-steps per second."""
    count, started = sim.count, perf_counter()
    sim.step(ticks)
    return (count + sim.count) / 2 * ticks / (perf_counter() - started)


def against_jupedsim(name):
    """The two programs take turns, so that both meet the same moods of the machine."""
    import numba

    from engine import Simulation
    from tests.benchmarks.rivals import jupedsim_rate, jupedsim_twin

    built = {"hall": lambda: crowds.hall(10_000), "offices": crowds.offices, "jam": crowds.jam}
    scene = built[name]() if name in built else crowds.on_plan(Path(name).read_text())
    twin, sim = jupedsim_twin(Simulation.load(scene)), warmed(scene)
    twin.iterate()
    threads, rates = numba.get_num_threads(), {"ours": [], "one_thread": [], "jupedsim": []}
    for _ in range(ROUNDS):
        rates["ours"].append(rate(sim, 4 * PERIOD))
        rates["jupedsim"].append(jupedsim_rate(twin, 1.0))
    sim = warmed(scene)
    numba.set_num_threads(1)
    rates["one_thread"] = [rate(sim, 4 * PERIOD) for _ in range(ROUNDS)]
    facts = {"walls": len(sim.floor.segments), "agents": scene["crowds"][0]["count"]}
    return {key: median(values) for key, values in rates.items()} | facts | {"threads": threads}


def against_orca():
    """Our person-seconds for each CPU second on one thread, and ORCA's at its two steps."""
    os.environ["NUMBA_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    from tests.benchmarks.rivals import Orca

    sim = warmed(crowds.hall(10_000), 0)
    orcas, rounds = [Orca(sim, step) for step in (0.1, 0.25)], []
    for seconds in [3, *[4] * ROUNDS]:
        count, started = sim.count, process_time()
        sim.step(seconds * PERIOD)
        ours = (count + sim.count) / 2 * seconds / (process_time() - started)
        rounds.append([ours, *(orca.rate(seconds) for orca in orcas)])
    return [median(rates) for rates in zip(*rounds[1:], strict=True)]


def against_the_hall():
    """The cost per agent over the hall's. The tower's stairs have had 20 s to fill."""
    hall, tower = warmed(crowds.hall(10_000)), warmed(crowds.tower(), 20 * PERIOD)
    sims = {"jam": warmed(crowds.jam()), "offices": warmed(crowds.offices()), "tower": tower}
    rounds = [[rate(sim, 2 * PERIOD) for sim in (hall, *sims.values())] for _ in range(ROUNDS)]
    return {name: median(r[0] / r[k] for r in rounds) for k, name in enumerate(sims, 1)}


def idle_mod():
    """The share of a tick that goes to a guarded system which does nothing."""
    from engine import System

    sim = warmed(crowds.hall(10_000))
    sim.add_system(System(), name="idle")
    sim.systems.timed = True
    started = perf_counter()
    sim.step(5 * PERIOD)
    return sim.systems.slot("idle").seconds / (perf_counter() - started)


def shares():
    """Microseconds per tick in each system."""
    sim = warmed(crowds.hall(10_000))
    sim.systems.timed = True
    sim.step(20 * PERIOD)
    return {slot.name: slot.seconds / 20 / PERIOD * 1e6 for slot in sim.systems.slots}


def scaling():
    sims = [warmed(crowds.hall(count)) for count in (10_000, 100_000)]
    rounds = [[rate(sim, 2 * PERIOD) for sim in sims] for _ in range(ROUNDS)]
    return [median(rates) for rates in zip(*rounds, strict=True)]


def large(count):
    started = perf_counter()
    sim = warmed(crowds.hall(int(count)), 1)
    result = {"load": perf_counter() - started, "rate": rate(sim, PERIOD)}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result | {"gigabytes": peak / (1e9 if sys.platform == "darwin" else 1e6)}


def small():
    """Times real time, with 20 agents who are too far from the exits to leave."""
    scene = crowds.hall(20, density=0.002)
    scene["crowds"][0]["area"] = [47, 47, 53, 53]
    return median(rate(warmed(scene), 20 * PERIOD) / 20 * 0.01 for _ in range(ROUNDS))


def far_walls():
    """How much longer a tick takes with 2,000 more walls far from the crowd."""
    plain, walled = crowds.hall(1000), crowds.hall(1000)
    walled["floor"]["walls"] = [[99 + k % 50, k // 50, 99.5 + k % 50, k // 50] for k in range(2000)]
    sims = warmed(plain), warmed(walled)
    return median(rate(sims[0], PERIOD) / rate(sims[1], PERIOD) for _ in range(ROUNDS))


def spawning():
    """Milliseconds for spawning 100 agents into 10,000, and the tick after it, as in the window."""
    from engine import Scene
    from engine.window.loading import Progress
    from engine.window.warm_up import load

    sim, times = load(Scene(crowds.hall(10_000)), None, (), Progress()), []
    sim.step(3 * PERIOD)
    for k in range(2 * ROUNDS):
        started = perf_counter()
        made = sim.act(
            "spawn_crowd", count=100, group_size=4, around=[8 + 9 * k, 15 + 70 * (k % 2)]
        )
        sim.step()
        times.append((perf_counter() - started) * 1e3)
        assert len(made) == 100
        sim.step(50)
    return {"median": median(times), "worst": max(times)}


def _window():
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    from engine.window.app import App

    return App((1280, 720))


def window(count, fps):
    return _frames(warmed(crowds.hall(int(count))), int(fps))


def stadium():
    """With three overlays, once everybody has set off."""
    return _frames(warmed("stadium", 15 * PERIOD), 60, OVERLAYS)


def stadium_as_played():
    """Frames and simulated seconds to a second of the clock, with the loop setting its own pace."""
    app, session = _playing(warmed("stadium", 15 * PERIOD), OVERLAYS)
    frame, seen = app.frame, []

    def noted(seconds):
        frame(seconds)
        seen.append((perf_counter(), session.sim.time))
        app.running = session.sim.time < 27

    app.frame = noted
    app.run()
    (start, first), *between, (end, last) = [pair for pair in seen if pair[1] >= 17]
    return {"fps": (len(between) + 1) / (end - start), "pace": (last - first) / (end - start)}


def _playing(sim, overlays):
    from engine.session.live import LiveSession
    from engine.window.playing import PlayScreen

    app, session = _window(), LiveSession(sim)
    session.view.overlays |= dict.fromkeys(overlays, True)
    app.show(PlayScreen(app, session))
    return app, session


def _frames(sim, fps, overlays=()):
    """Milliseconds in the real loop with no frame limit. Each frame simulates 1/fps seconds."""
    (app, session), routes = _playing(sim, overlays), sim.systems.slot("routes")
    session.budget = 10.0  # every frame does all its ticks, however long they take
    frames = []
    for _ in range(8 * fps):
        started, routes.seconds = perf_counter(), 0.0
        app.frame(1 / fps)
        frames.append(((perf_counter() - started) * 1e3, routes.seconds * 1e3))
    times, routing = map(sorted, zip(*frames[2 * fps :], strict=True))
    spread = {"mean": sum(times) / len(times), "slow": times[int(0.95 * len(times))]}
    late = sum(time > 33 for time in times)
    return spread | {"worst": times[-1], "routes": routing[-1], "late": late, "all": len(times)}


def first_frame(scene):
    """The clock's reading at the first frame that shows the scene."""
    app = _window()
    app.open_files([scene])
    while not hasattr(app.screen, "session"):
        app.frame()
        sleep(1 / 60)
    app.frame()
    return time()


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
