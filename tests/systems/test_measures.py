import json
import math

import numpy as np
import pytest

from engine import InputError, Position, Simulation
from tests.building import EAST_WEST, busy_room

GATE = [{"name": "gate", "line": [5, 0, 5, 10]}]


def gliding(*starts, velocity=(1, 0), **more):
    """Agents that keep their velocity exactly."""
    agents = [{"position": list(start), "velocity": list(velocity)} for start in starts]
    systems = {"driving_force": {"enabled": False}}
    return Simulation.load({"agents": agents, "lines": GATE, "systems": systems} | more)


def crossings(sim, line="gate"):
    return sim.systems["measures"].crossings(sim, line)


def test_crossing_times_count_and_flow():
    sim = gliding((2.5, 1), (4.996, 3), (4, 5), (4, 11), (6, 7))
    sim.step(400)
    entities, times = crossings(sim)
    assert list(entities) == list(sim.entities[[1, 2, 0]])
    assert times == pytest.approx([0.004, 1, 2.5])
    assert sim.metrics("line_count", "line_flow") == pytest.approx(
        {"line_count.gate": 3, "line_flow.gate": 2 / 2.496}
    )


def test_a_slanted_line_counts_both_directions():
    lines = [{"name": "gate", "line": [0, 0, 4, 4]}]
    for start, velocity in (((1, 3), (2, 0)), ((3, 1), (-2, 0))):
        sim = gliding(start, velocity=velocity, lines=lines)
        sim.step(200)
        assert crossings(sim).times == pytest.approx([1])


def test_an_agent_resting_on_a_line_counts_once():
    sim = gliding((5, 5), velocity=(0, 0))
    sim.step(100)
    assert len(crossings(sim).times) == 1


def test_jitter_counts_once_and_a_true_return_again():
    sim = gliding((4.9, 5), velocity=(0, 0))
    for x in [5.1, 4.9, 5.3, 4.6] * 5:
        sim[Position][0, 0] = x
        sim.step()
    assert len(crossings(sim).times) == 1
    for x in (3.9, 4.5, 5.1):
        sim[Position][0, 0] = x
        sim.step()
    assert len(crossings(sim).times) == 2


@pytest.mark.parametrize(("x", "first"), [(5, 2), (0, 7), (10, 7), (0.004, 7.004)])
def test_each_lap_counts_once_and_the_seam_never(x, first):
    lines = [{"name": "gate", "line": [x, 0, x, 4]}]
    sim = gliding((3, 2), floor={"walkable": [0, 0, 10, 4], "wrap": "x"}, lines=lines)
    sim.step(2000)
    assert crossings(sim).times == pytest.approx([first, first + 10])


def test_a_line_on_the_edge_of_an_exit_counts_those_who_leave():
    scene = {
        "choices": [{"name": "out", "exit": [5, 0, 6, 10]}],
        "crowds": [{"count": 10, "area": [0, 2, 4, 8]}],
        "sources": [{"area": [0, 2, 4, 8], "rate": 5, "count": 5}],
        "lines": GATE,
    }
    sim = Simulation.load(scene)
    assert sim.run()["metrics"]["line_count.gate"] == 15
    assert crossings(sim).times == pytest.approx(
        [d.time - 0.005 for d in sim.departures], abs=0.005
    )


def test_steps_taken_while_switched_off_do_not_count():
    sim = gliding((4.5, 5))
    sim.set("systems.measures.enabled", False)
    sim.step(100)
    sim.set("systems.measures.enabled", True)
    sim.step(10)
    assert not len(crossings(sim).times)


def test_an_area_gives_count_density_and_speed_on_its_walkable_part():
    areas = [
        {"name": "corner", "area": "POLYGON ((-4 0, 4 0, 0 4, -4 4, -4 0))"},
        {"name": "outside", "area": [-9, 0, -5, 4]},
    ]
    floor = {"walkable": [0, 0, 20, 20]}
    sim = gliding((1, 1), (2, 1), (3, 3), velocity=(0.6, 0.8), floor=floor, areas=areas)
    now = sim.metrics("area_count", "area_density", "area_speed")
    assert [now[f"area_{name}.corner"] for name in ("count", "density", "speed")] == [2, 2 / 8, 1]
    assert now["area_count.outside"] == 0 and math.isnan(now["area_density.outside"])
    sim.step(300)
    later = json.loads(json.dumps(sim.summary(), allow_nan=False))["metrics"]
    assert later["area_density.corner"] == 0 and later["area_speed.corner"] is None
    assert later["area_peak_density.corner"] == 2 / 8


def test_counts_rewind():
    areas = [{"name": "door", "area": [0, 3, 3, 7]}]
    sim = busy_room(lines=GATE, areas=areas)
    sim.step(400)
    snapshot, early = sim.snapshot(), sim.summary()
    sim.step(500)
    late, times = sim.summary(), crossings(sim).times
    assert late["metrics"]["line_count.gate"] > early["metrics"]["line_count.gate"] > 0
    sim.restore(snapshot)
    assert sim.summary() == early
    sim.step(500)
    assert sim.summary() == late and np.array_equal(crossings(sim).times, times)


def test_a_scene_without_any_has_no_such_metrics_and_does_no_work():
    sim = Simulation.load({"choices": EAST_WEST, "agents": [{"position": [0, 0]}]})
    sim.step(10)
    assert not [name for name in sim.metrics() if name.startswith(("line_", "area_"))]
    assert np.isnan(sim[sim.systems["measures"].last]).all()


def test_an_unknown_line_is_refused_with_a_suggestion():
    with pytest.raises(InputError, match=r"no line 'gait'.*gate"):
        crossings(gliding((0, 0)), "gait")


def test_the_present_flow_falls_to_nought_while_the_mean_flow_stays():
    walkers = [{"position": [x, 1], "velocity": [1, 0], "speed": 1} for x in (4.5, 3.5, 2.5)]
    scene = {
        "choices": [{"name": "east", "direction": [1, 0]}],
        "agents": walkers,
        "lines": [{"name": "gate", "line": [5, 0, 5, 2]}],
        "systems": {name: {"enabled": False} for name in ("headway", "contact", "perception")},
    }
    sim, rates = Simulation.load(scene), []
    for _ in range(9):
        sim.step(100)
        rates.append(sim.metrics("line_rate")["line_rate.gate"])
    assert rates == pytest.approx(np.array([1, 2, 3, 3, 3, 2, 1, 0, 0]) / 5)
    assert sim.metrics("line_flow") == pytest.approx({"line_flow.gate": 1})
