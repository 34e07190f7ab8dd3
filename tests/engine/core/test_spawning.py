import numpy as np
import pytest
from scipy import stats

from engine import Body, Drive, Group, InputError, Opinion, Position, Simulation
from tests.building import two_door_room


def crowd(**keys):
    scene = two_door_room(floor={"walkable": [0, 0, 60, 40]}, crowds=[{"count": 1000} | keys])
    return Simulation.load(scene)


@pytest.mark.parametrize(
    ("table", "law"),
    [
        ({"uniform": [0.97, 1.62]}, stats.uniform(0.97, 0.65)),
        ({"normal": [1.3, 0.2]}, stats.norm(1.3, 0.2)),
        ({"normal": [1, 0.5], "min": 1, "max": 2}, stats.truncnorm(0, 2, 1, 0.5)),
        ({"triangular": [1, 1.5, 3]}, stats.triang(0.25, 1, 2)),
        ({"exponential": 2}, stats.expon(scale=2)),
        ({"lognormal": [2, 1]}, stats.lognorm(np.sqrt(np.log(1.25)), scale=2 / np.sqrt(1.25))),
    ],
)
def test_values_follow_their_distribution(table, law):
    assert stats.kstest(crowd(speed=table)[Drive.speed], law.cdf).pvalue > 0.001


def test_changing_one_key_leaves_the_others_draws_alone():
    speed = {"uniform": [1, 2]}
    plain, other = crowd(speed=speed), crowd(mass={"one_of": [50, 90]}, speed=speed)
    assert set(other[Body.mass]) == {50, 90}
    assert np.array_equal(plain[Drive.speed], other[Drive.speed])
    assert np.array_equal(plain[Position], other[Position])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [0.5, 0.5]),
        ({"opinion": [3, 1]}, [0.75, 0.25]),
        ({"opinion": "east"}, [0, 1]),
        ({"opinion": {"east": 4, "west": 1}}, [0.2, 0.8]),
        ({"past_choices": [0, 0]}, [0.5, 0.5]),
    ],
)
def test_ways_to_write_an_opinion(keys, expected):
    sim = Simulation.load(two_door_room(agents=[{"position": [5, 5]} | keys]))
    assert sim[Opinion].tolist() == sim[Opinion.prejudice].tolist() == [expected]


@pytest.mark.parametrize("density", [0.5, 3, 6.2])
@pytest.mark.parametrize("wrap", ["", "x"])
def test_a_crowd_starts_apart_and_off_the_walls(density, wrap):
    floor = {"walkable": [0, 0, 12, 6], "obstacles": [[3, 2, 4, 4]], "wrap": wrap}
    count = round(70 * density)
    sim = Simulation.load({"floor": floor, "crowds": [{"count": count, "radius": 0.18}]})
    assert sim.count == count and sim.floor.contains(sim[Position]).all()
    assert not len(sim.neighbours(0.3599).i)
    assert sim.floor.wall_distance(sim[Position]).min() > 0.179


def test_groups_start_round_their_leaders_and_heed_them():
    sim = crowd(count=402, group_size=4, leader={"speed": 0.5}, tie={"weight": 3, "d0": 2})
    entry, own, other = sim.ties.live()
    assert own.tolist() == [k for k in range(402) if k % 4]
    assert np.array_equal(other, own - own % 4)
    assert set(sim.ties.weight[entry]) == {3} and set(sim.ties.d0[entry]) == {2}
    assert np.hypot(*(sim[Position][own] - sim[Position][other]).T).max() < 2.6
    assert np.array_equal(np.flatnonzero(sim[Drive.speed] == 0.5), np.arange(0, 402, 4))
    assert np.array_equal(sim[Group.party], sim.entities[np.arange(402) // 4 * 4])


def test_a_peer_weight_ties_everyone_in_a_group():
    sim = crowd(count=5, group_size=3, peer_weight=0.5)
    entry, own, other = sim.ties.live()
    weights = np.zeros((5, 5))
    weights[own, other] = sim.ties.weight[entry]
    assert weights[:3, :3].tolist() == [[0, 0.5, 0.5], [4, 0, 0.5], [4, 0.5, 0]]
    assert weights[3:].tolist() == [[0, 0, 0, 0, 0.5], [0, 0, 0, 4, 0]]


def test_ties_can_be_made_changed_and_cut():
    sim = Simulation.load(two_door_room(systems={"perception": {"attention": 0, "interval": 0}}))
    first, second = sim.spawn([5, 5]), sim.spawn([6, 5])
    shares = []
    for change in (lambda: sim.tie(first, second), lambda: sim.tie(first, second, weight=1)):
        change()
        sim.step()
        shares.append(sim.influence[0, 1])
    sim.untie(first, second)
    sim.step()
    assert [*shares, sim.influence[0, 1]] == [0.8, 0.5, 0]


def test_a_bad_spawn_is_refused_and_adds_nobody():
    sim = Simulation.load(two_door_room())
    with pytest.raises(InputError, match="did you mean 'speed'"):
        sim.spawn([5, 5], sped=1)
    with pytest.raises(InputError, match="off the floor"):
        sim.spawn([50, 5])
    assert sim.count == 0


def test_mistakes_in_a_file_get_their_lines_and_the_nearest_names(tmp_path):
    file = tmp_path / "typos.toml"
    file.write_text(
        "format = 1\nduraton = 5\n[[agents]]\nposition = [0, 0]\n[[agents]]\nposition = [1, 0]\n"
        'sped = 1\n[systems.decision]\nrule = "stiky"\n'
    )
    with pytest.raises(InputError) as refusal:
        Simulation.load(file)
    assert str(refusal.value).splitlines() == [
        f"{file}, line 2: duraton: unknown key; did you mean 'duration'?",
        f"{file}, line 7: agents.1.sped: unknown key; did you mean 'speed'?",
        f"{file}, line 9: systems.decision.rule: 'stiky' is not an option; did you mean 'sticky'?",
    ]


def test_group_sizes_follow_their_distribution_and_each_group_has_its_leader():
    sim = crowd(group_size={"one_of": [1, 2, 2, 5]}, leader={"speed": 0.5}, peer_weight=1)
    leaders, sizes = np.unique(sim[Group.party], return_counts=True)
    counts = np.bincount(sizes[:-1])
    assert sim.count == 1000 and not counts[3:5].any()
    assert stats.chisquare(counts[[1, 2, 5]], counts.sum() * np.array([1, 2, 1]) / 4).pvalue > 0.001
    assert np.array_equal(sim.entities[sim[Drive.speed] == 0.5], leaders)
    _, own, other = sim.ties.live()
    assert len(own) == sizes @ (sizes - 1)
    assert np.hypot(*(sim[Position][own] - sim[Position][other]).T).max() < 4


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ([1, 2], "one_of"),
        (2.5, "not a whole number"),
        (0, "1"),
        ({"one_of": [0, 2]}, "1"),
        ({"on_of": [1, 2]}, "did you mean 'one_of'"),
    ],
)
def test_a_bad_group_size_is_refused_with_its_place(size, message):
    with pytest.raises(InputError, match=f"crowds.0.group_size: .*{message}"):
        crowd(group_size=size)
