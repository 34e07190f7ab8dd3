import numpy as np
import pytest
import shapely

from engine import Drive, Position, Simulation
from engine.session import live
from engine.space.fields import directions, distances, marching, rerouting
from engine.toolkit import RouteMesh
from systems import routes
from tests.building import by_entity


def two_doors(count=70, **more):
    """The crowd and the exit are both on the side of the south door."""
    walls = [[8, 0, 8, 1], [8, 1.9, 8, 4.5], [8, 5.4, 8, 8]]
    scene = {
        "floor": {"walkable": [0, 0, 14, 8], "walls": walls},
        "choices": [{"name": "out", "exit": [13, 0, 14, 2]}],
        "crowds": [{"count": count, "area": [1, 0, 7, 4]}],
        "lines": [{"name": "far", "line": [8, 4.5, 8, 5.4]}],
    }
    return Simulation.load(scene | more)


def test_a_queue_sends_people_to_a_free_door_and_all_are_out_sooner():
    felt, blind = two_doors().run(), two_doors(systems={"routes": {"enabled": False}}).run()
    assert felt["metrics"]["line_count.far"] > 20 > 5 > blind["metrics"]["line_count.far"]
    assert felt["evacuation_time"] < 0.8 * blind["evacuation_time"]


def test_a_few_keep_to_the_guiding_field():
    sim = two_doors(4)
    sim.step(300)
    assert not sim[Drive.route].any()


@pytest.mark.parametrize("nodes", [10_000, 150], ids=["at once", "over many turns"])
def test_the_routes_rewind(nodes, monkeypatch):
    monkeypatch.setattr(routes, "NODES_A_TURN", nodes)
    monkeypatch.setattr(routes, "MOST_NODES", nodes)
    sim = two_doors()
    sim.step(455)
    assert sim[Drive.route].any()
    snapshot, futures = sim.snapshot(), []
    for _ in range(2):
        sim.step(300)
        futures.append(by_entity(sim).tobytes())
        sim.restore(snapshot)
    assert futures[0] == futures[1]


def test_switching_off_gives_the_guiding_field_back():
    sim = two_doors()
    sim.step(400)
    sim.set("routes.enabled", False)
    sim.set("guidance.stride", 0)
    before = sim[Position].copy()
    sim.step()
    assert sim[Drive.direction] == pytest.approx(sim.stage.directions(0, before))


def test_the_mesh_keeps_what_is_spread_on_it_and_lets_none_through_a_wall():
    sim = two_doors(0)
    mesh = RouteMesh(sim.floor, sim.stage.fields)
    south, north = (mesh.per_area(np.array([[x, 7.0]]), np.array([3.0]), 0.3) for x in (7.9, 8.1))
    assert south.sum() * 14 * 8 / mesh.size == pytest.approx(3, rel=1e-4)
    assert not (south * north).any()


def test_an_even_cost_scales_the_time_and_keeps_the_way():
    scene = {
        "floor": {"walkable": [0, 0, 12, 12]},
        "choices": [{"name": "o", "exit": [5, 5, 7, 7]}],
    }
    sim, points = Simulation.load(scene), np.array([[1.0, 2.0], [10.0, 6.0], [3.0, 11.0]])
    mesh = RouteMesh(sim.floor, sim.stage.fields)
    solving = mesh.solve(0, np.full(mesh.size, 2.5))
    solving.work(100)
    lines = shapely.shortest_line(shapely.points(points), shapely.box(5, 5, 7, 7))
    steps = np.diff(shapely.get_coordinates(lines).reshape(3, 2, 2), axis=1)[:, 0]
    far = np.hypot(*steps.T)
    assert distances(solving.fields, sim.floor, points)[:, 0] == pytest.approx(2.5 * far, rel=0.03)
    ways = directions(solving.fields, sim.floor, 0, points)
    assert ways == pytest.approx(steps / far[:, None], abs=0.06)


def test_a_solution_ends_a_little_beyond_those_who_need_it():
    choices = [{"name": "o", "exit": [0, 0, 1, 4]}]
    sim = Simulation.load({"floor": {"walkable": [0, 0, 60, 4]}, "choices": choices})
    mesh = RouteMesh(sim.floor, sim.stage.fields)
    slowness = np.random.default_rng(1).uniform(1, 1.2, mesh.size)
    points = np.array([[5.0, 1.0], [20.0, 3.0], [30.0, 2.0], [45.0, 2.0]])
    whole, part = (
        distances(mesh.solve(0, slowness, starts=starts).fields, sim.floor, points)[:, 0]
        for starts in (None, points[:2])
    )
    assert np.isfinite(whole).all() and part.tolist() == [*whole[:3], np.inf]


def test_a_passage_passes_as_many_however_much_floor_lies_elsewhere():
    def flow(side):
        halls = [(-12, -6, 0, 6), (0, -1.25, 3, 1.25), (3, -6, 8, 6), (-12 - side, 0, -12, side)]
        others = [{"name": f"x{k}", "exit": [-20, 3 * k, -19, 3 * k + 1]} for k in range(3)]
        scene = {
            "floor": {"walkable": shapely.union_all(shapely.box(*np.transpose(halls))).wkt},
            "choices": [{"name": "o", "exit": [7, -6, 8, 6]}, *others],
            "crowds": [{"count": 150, "area": [-9, -6, 0, 6], "opinion": "o"}],
            "lines": [{"name": "m", "line": [0.1, -1.25, 0.1, 1.25]}],
        }
        scene["crowds"] += [
            {"count": 1, "area": [-15, 1, -13, 5], "opinion": other["name"], "speed": 0}
            for other in others
        ]
        return Simulation.load(scene).run(until=30)["metrics"]["line_flow.m"]

    assert flow(200) > 0.85 * flow(12)


def test_the_window_solves_ahead_of_the_turn_and_gets_the_same_run(monkeypatch):
    left = []

    def finish(march):
        left.append(np.isinf(march.cost).sum())
        left[-1] -= np.isinf(marching.finish(march)).sum() + 1
        return march.cost[:-1]

    monkeypatch.setattr(rerouting, "finish", finish)
    monkeypatch.setattr(routes, "NODES_A_TURN", 300)
    monkeypatch.setattr(routes, "MOST_NODES", 300)
    monkeypatch.setattr(live, "SPARE", 1e3)
    plain, session = two_doors(), live.LiveSession(two_doors())
    plain.step(400)
    assert min(left) > 300
    left.clear()
    for _ in range(400):
        session.advance(0.01)
    assert left and not any(left)
    assert np.array_equal(by_entity(session.sim), by_entity(plain))


def test_a_run_goes_on_after_an_interruption_in_the_middle_of_a_solution(monkeypatch):
    def interrupt(march):
        raise KeyboardInterrupt

    sim = two_doors()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(rerouting, "finish", interrupt)
        sim.step(400)
    sim.step()
    assert sim[Drive.route].any()
