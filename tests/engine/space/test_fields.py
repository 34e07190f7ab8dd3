import numpy as np
import pytest
import shapely
from shapely import LineString, Point, Polygon, box
from shapely.affinity import affine_transform

from engine.base.errors import InputError
from engine.base.kernel import kernel, prange
from engine.base.vectors import at, length, put
from engine.space.fields import METHODS, direction_at, directions, distances, solve_fields
from engine.space.fields.gaps import seals_of
from engine.space.fields.mesh import build_mesh, lattice_over
from engine.space.fields.poisson import potential
from engine.space.fields.targets import outlines_of, seeds_of
from engine.space.floor import Floor
from engine.space.walls import from_wall, in_sight, walls_near

RADIUS = 0.18
STEP = 0.02
both_methods = pytest.mark.parametrize("method", METHODS)


@kernel
def walk(points, fields, walls, radius, steps):
    """Move discs down field 0. They slide along walls; one whose step meets a wall stops."""
    for i in prange(len(points)):
        here = at(points, i)
        for _ in range(steps):
            step = STEP * direction_at(fields, walls, 0, here)
            if not in_sight(walls, here, step):
                break
            here = here + step
            for w in walls_near(walls, here):
                away = from_wall(walls, w, here)
                here = here + max(radius / length(away) - 1.0, 0.0) * away
        put(points, i, here)


def stragglers(floor, goal, points, method="shortest", cell=None, radius=RADIUS, metres=50):
    fields = solve_fields(floor, [goal], method, cell)
    ends = np.array(points, dtype=float)
    walk(ends, fields, floor.walls, radius, int(metres / STEP))
    return ends[shapely.distance(goal, shapely.points(ends)) > 2 * STEP].tolist()


def scatter(floor, rng, count=40):
    points = rng.uniform(floor.bounds[:2], floor.bounds[2:], (20 * count, 2))
    return points[floor.contains(points) & (floor.wall_distance(points) > RADIUS)][:count]


def placed(rng, area, goal, thin=()):
    """The same floor and exit, turned, perhaps mirrored and perhaps far from the origin."""
    angle, mirror = rng.uniform(0, 2 * np.pi), rng.choice([-1, 1])
    cos, sin = np.cos(angle), np.sin(angle)
    matrix = [cos * mirror, -sin, sin * mirror, cos, *rng.uniform(-1, 1, 2) * rng.choice([1, 5e6])]
    lines = [affine_transform(LineString(np.reshape(wall, (2, 2))), matrix) for wall in thin]
    floor = Floor(affine_transform(area, matrix), shapely.get_coordinates(lines))
    return floor, affine_transform(goal, matrix)


def partition(width, at=3.0):
    return [(4, 0, 4, at), (4, at + width, 4, 6)]


def thick_partition(width, at=3.0):
    return ROOM - box(4, 0, 4.8, at) - box(4, at + width, 4.8, 6)


ROOM, EAST_END = box(0, 0, 8, 6), box(7.5, 0, 8, 6)
SHAPES = {
    "L": (box(0, 0, 10, 2) | box(8, 0, 10, 10), box(8, 9.5, 10, 10)),
    "U": (box(0, 0, 7, 8) - box(2, 2, 5, 8), box(5, 7.5, 7, 8)),
    "hairpin": (box(0, 0, 8, 4), box(0, 2, 0.5, 4), [(0, 2, 7, 2)]),
    "thin door": (ROOM, EAST_END, partition(0.4)),
    "thick door": (thick_partition(0.4), EAST_END),
    "exit in a doorway": (ROOM | box(8, 2, 8.5, 2.8), box(8, 2, 8.5, 2.8)),
    "pillar": (ROOM - Point(5, 3).buffer(0.8), box(7.5, 2.5, 9, 3.5)),
    "trap": (ROOM, EAST_END, [(3, 1, 5, 1), (5, 1, 5, 5), (5, 5, 3, 5)]),
    "slit and door": (ROOM, EAST_END, [(4, 0, 4, 1), (4, 1.25, 4, 5)]),
}


@both_methods
@pytest.mark.parametrize("cell", [None, 0.25])
@pytest.mark.parametrize("shape", SHAPES)
def test_bodies_arrive_however_the_floor_is_placed(shape, cell, method):
    for seed in range(3):
        rng = np.random.default_rng([seed, len(shape)])
        floor, goal = placed(rng, *SHAPES[shape])
        assert not stragglers(floor, goal, scatter(floor, rng), method, cell), seed


@pytest.mark.parametrize("cell", [None, 0.25, 1.0])
@pytest.mark.parametrize(("width", "passable"), [(0.4, True), (0.7, True), (0.28, False)])
def test_doors_stay_open_and_slits_shut(width, passable, cell):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        at = rng.uniform(0, 5)
        walls = (ROOM, EAST_END, partition(width, at)), (thick_partition(width, at), EAST_END)
        floor, goal = placed(rng, *walls[seed % 2])
        found = distances(solve_fields(floor, [goal], cell=cell), floor, scatter(floor, rng))
        assert np.isfinite(found).all() == passable, seed


@both_methods
def test_distance_on_open_floor_is_euclidean(method):
    floor, goal = Floor(box(0, 0, 20, 20)), box(9, 9, 10, 10)
    points = scatter(floor, np.random.default_rng(0), 500)
    found = distances(solve_fields(floor, [goal], method), floor, points)[:, 0]
    assert found == pytest.approx(shapely.distance(goal, shapely.points(points)), abs=0.05)


def test_direction_on_open_floor_is_straight():
    floor, goal = Floor(box(0, 0, 20, 20)), Point(10, 10).buffer(0.5)
    points = np.random.default_rng(0).uniform(1, 19, (500, 2))
    points = points[np.hypot(*(points - 10).T) > 2]
    found = directions(solve_fields(floor, [goal]), floor, 0, points)
    cosines = (found * (10 - points)).sum(axis=1) / np.hypot(*(points - 10).T)
    assert cosines.min() > np.cos(np.radians(3))


@both_methods
def test_distance_round_a_thin_wall_is_in_true_metres(method):
    floor = Floor(SHAPES["hairpin"][0], SHAPES["hairpin"][2])
    fields = solve_fields(floor, [SHAPES["hairpin"][1]], method)
    below, above = distances(fields, floor, [(1, 1.999), (1, 2.001)])[:, 0]
    assert below == pytest.approx(6 + 6.5, abs=0.3)
    assert above == pytest.approx(0.5, abs=0.02)


def test_poisson_in_a_corridor_is_a_parabola():
    floor = Floor(box(0, 0, 11, 2))
    lattice = lattice_over(floor.bounds, 0.1, 22, 1)
    mesh = build_mesh(floor, floor.walls, lattice)
    seeds = seeds_of(mesh, floor.walls, outlines_of(floor, box(10, 0, 11, 2))[0])
    psi = potential(mesh, seeds, np.ones(len(mesh.links), bool))
    x = lattice.x0 + np.nonzero(mesh.lookup >= 0)[1] * lattice.cell_x
    assert psi == pytest.approx(np.maximum(100 - x**2, 0) / 2, abs=0.02)


@both_methods
def test_a_corridor_is_walked_parallel_to_its_walls(method):
    floor = Floor(box(0, 0, 30, 2))
    points = [(x, y) for x in (2, 15, 25) for y in np.linspace(0.35, 1.65, 14)]
    found = directions(solve_fields(floor, [box(29, 0, 30, 2)], method), floor, 0, points)
    assert abs(found[:, 1]).max() < 0.06


def test_a_wide_door_is_used_across_its_width():
    floor = Floor(ROOM, partition(2.0, at=2.0))
    points = [(3.9, y) for y in np.linspace(2.35, 3.65, 14)]
    assert directions(solve_fields(floor, [EAST_END]), floor, 0, points)[:, 0].min() > 0.98


@both_methods
@pytest.mark.parametrize("cell", [None, 0.25, 6 / 31])
@pytest.mark.parametrize("pillar", [box(4, 2, 5, 4), Point(4, 3).buffer(0.5), Point(4, 3)])
def test_nobody_stalls_on_the_axis_of_a_pillar(pillar, cell, method):
    floor = Floor(ROOM - pillar) if pillar.area else Floor(ROOM, [(4, 2, 4, 4)])
    points = [(x, 3) for x in (0.5, 2, 3.3, 5.2)]
    assert not stragglers(floor, box(7.5, 2.5, 8, 3.5), points, method, cell, metres=12)


@both_methods
def test_a_sealed_room_is_unreachable_right_up_to_its_wall(method):
    floor = Floor(ROOM, [(3, 0, 5, 6)])
    fields = solve_fields(floor, [EAST_END], method)
    wall = np.linspace((3, 0), (5, 6), 200)[1:-1]
    for gap in (1e-4, 0.03, 0.2):
        assert np.isinf(distances(fields, floor, wall - (gap, 0))).all()
        assert not directions(fields, floor, 0, wall - (gap, 0)).any()
        assert np.isfinite(distances(fields, floor, wall + np.array([gap, 0]))).all()


def test_no_way_shows_through_a_slit():
    floor = Floor(ROOM, partition(0.25))
    points = [(3.85, y) for y in np.linspace(2.8, 3.5, 50)]
    fields = solve_fields(floor, [box(4.05, 2, 5, 4)], cell=0.25)
    assert np.isinf(distances(fields, floor, points)).all()


def test_a_finely_drawn_curve_needs_no_seals():
    assert not len(seals_of(Floor(Point(0, 0).buffer(5, 256) - Point(0, 0).buffer(1, 64))))


def test_the_tip_of_a_sharp_corner_finds_a_node():
    floor = Floor(Polygon([(0, 0), (10, 3), (10, 5)]))
    fields = solve_fields(floor, [box(9, 0, 10, 5)], cell=0.25)
    assert distances(fields, floor, [(0.1, 0.04)])[0, 0] == pytest.approx(9.3, abs=0.5)


@both_methods
@pytest.mark.parametrize(
    "goal",
    [
        box(6, 1, 6.02, 5),
        box(6.01, 3.01, 6.04, 3.04),
        box(7.6, 2, 12, 3),
        box(1, 1, 2, 2) | box(6, 4, 7, 5),
    ],
)
def test_awkward_exits_are_reached(goal, method):
    floor = Floor(ROOM)
    assert not stragglers(floor, goal, scatter(floor, np.random.default_rng(1)), method, 0.25)


@both_methods
def test_an_exit_serves_the_sides_of_a_wall_that_it_lies_on(method):
    floor = Floor(ROOM, [(4, 0, 4, 6)])
    fields = solve_fields(
        floor, [box(3.95, 2, 4.5, 3), box(4, 2, 4.5, 3), box(9, 0, 10, 1)], method
    )
    found = distances(fields, floor, [(1, 2.5), (3.99, 2.5), (7, 2.5)])
    expected = [(2.95, np.inf, np.inf), (0, np.inf, np.inf), (2.5, 2.5, np.inf)]
    assert found == pytest.approx(np.array(expected), abs=0.02)


@both_methods
def test_inside_an_exit_the_way_leads_on(method):
    floor = Floor(ROOM)
    fields = solve_fields(floor, [box(3, 1, 7, 5)], method)
    points = [(3, 3), (3.01, 3), (4, 3), (5, 3)]
    assert not distances(fields, floor, points).any()
    found = directions(fields, floor, 0, points)
    assert found[:3] == pytest.approx(np.tile([1, 0], (3, 1)))
    assert np.hypot(*found[3]) == pytest.approx(1)


@both_methods
@pytest.mark.parametrize("wrap", ["x", "y", "xy"])
def test_periodic_floors_wrap(wrap, method):
    floor = Floor(box(5, 5, 15, 15), wrap=wrap)
    goal = box(5, 5, 6, 6)
    fields = solve_fields(floor, [goal], method)
    points = np.vstack([scatter(floor, np.random.default_rng(2), 200), [(15, 9), (5, 9), (9, 15)]])
    expected = np.hypot(*np.maximum(abs(floor.offset(points, (5.5, 5.5))) - 0.5, 0).T)
    assert distances(fields, floor, points)[:, 0] == pytest.approx(expected, abs=0.1)
    assert (directions(fields, floor, 0, [(14, 5.5)])[0, 0] > 0) == ("x" in wrap)


@both_methods
def test_an_open_plane_leads_round_its_walls_from_afar(method):
    floor = Floor(None, [(0, -3, 0, 3)])
    points = [(-30, 0), (-1, 0), (25, 25), (-7.9, 1)]
    assert not stragglers(floor, box(2, -1, 3, 1), points, method, metres=60)
    fields = solve_fields(floor, [box(2, -1, 3, 1)], method, around=(-10, -5, 0, 5))
    expected = np.hypot([9, 30], 3) + np.hypot(2, 2)
    assert distances(fields, floor, [(-9, 0), (-30, 0)])[:, 0] == pytest.approx(expected, abs=0.4)


def test_directions_and_bare_planes_need_no_grid():
    floor = Floor()
    fields = solve_fields(floor, [(3, 4), box(10, -1, 11, 1)])
    assert fields.lookup.size == solve_fields(Floor(ROOM), [(1, 0)]).lookup.size == 0
    assert directions(fields, floor, 0, [(0, 0)]).tolist() == [[0.6, 0.8]]
    assert directions(fields, floor, 1, [(-1e4, 0)]).tolist() == [[1, 0]]
    assert distances(fields, floor, [(0, 0)]).tolist() == [[-1, 10]]
    assert distances(solve_fields(floor, []), floor, [(0, 0)]).shape == (1, 0)


def test_every_result_has_one_numba_type():
    from numba import typeof

    results = [
        solve_fields(Floor(), []),
        solve_fields(Floor(ROOM), [EAST_END, (1, 0)], cell=1),
        solve_fields(Floor(None, [(0, 0, 1, 0)]), [EAST_END], "poisson", around=(0, 0, 1, 1)),
    ]
    assert len({typeof(fields) for fields in results}) == 1


def test_points_on_walls_or_off_the_floor_give_no_nan():
    floor = Floor(ROOM, partition(1.0))
    fields = solve_fields(floor, [EAST_END])
    on_walls = [(0, 0), (0, 3), (4, 1), (4, 3), (8, 6)]
    assert np.hypot(*directions(fields, floor, 0, on_walls).T) == pytest.approx(1)
    nowhere = [(-0.05, 3), (1e300, 0), (np.nan, 1), (1, -np.inf)]
    assert not directions(fields, floor, 0, nowhere).any()
    assert np.isinf(distances(fields, floor, nowhere)).all()


@pytest.mark.parametrize(
    ("floor", "options", "mend"),
    [
        (ROOM, {"method": "poison"}, "did you mean 'poisson'"),
        (ROOM, {"cell": 0}, "above 0"),
        (ROOM, {"cell": 1e-4}, "larger cell"),
        (ROOM, {"cell": 1e-300}, "larger cell"),
        (ROOM, {"cell": 0.004, "method": "poisson"}, "'shortest'"),
        (ROOM, {"goals": [(0, 0)]}, "points nowhere"),
        (None, {"around": (0, 0, 1e6, 1e6)}, "metres"),
    ],
)
def test_refusals_give_the_mend(floor, options, mend):
    with pytest.raises(InputError, match=mend):
        solve_fields(Floor(floor, partition(1.0)), **{"goals": [EAST_END], **options})


@both_methods
@pytest.mark.parametrize("seed", [9, 11, 17, 23])
def test_a_coarse_grid_stalls_nobody_on_the_tip_of_a_wall(seed, method):
    rng = np.random.default_rng([seed, 99])
    floor, goal = placed(rng, *SHAPES["hairpin"])
    assert not stragglers(floor, goal, scatter(floor, rng), method, cell=0.6)
