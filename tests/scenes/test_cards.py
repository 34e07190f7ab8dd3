"""Each card shows what it says to notice, and keeps the promise of what it says to try.

A trial moves the card's own controls, by their labels, as the window does.
"""

import functools

import numpy as np
import pytest

from engine import Body, Choice, Drive, Group, Opinion, Position, Scene, Simulation, Velocity
from engine.scene.reading import bundled_scenes
from engine.session.editing.editor import Editor
from engine.session.inspecting import cited_equations
from engine.session.lesson import Lesson
from engine.session.live import LiveSession

TRIALS = []
LIGHTER = {  # than the scene itself, to save time
    "stadium": {"crowds.families.count": 160, "crowds.singles.count": 40},
    "alarm": {"dt": 0.02},
    "plaza": {"dt": 0.02},
    "evacuation": {"dt": 0.02},
    "school": {"dt": 0.02, "crowds.ground floor.count": 0},
    "station": {"dt": 0.02, "sources.first arrivals.count": 0, "crowds.early.count": 0},
    "evening_out": {"dt": 0.02, "sources.0.rate": 3, "sources.0.opinion.bar": 9},
    "marshal": {"crowds.0.count": 30, "dt": 0.02},
    "smoke": {"crowds.0.count": 30, "dt": 0.02},
}


def trial(name, *moves):
    """The function gets the scene with those controls moved, once for each set of moves."""

    def register(check):
        TRIALS.extend(
            pytest.param(name, each, check, id=f"{name}, {check.__name__}, {each}")
            for each in moves or [{}]
        )
        return check

    return register


def tried(name, moves=None):
    lesson = Lesson(Editor(LiveSession(Simulation.load(name, overrides=LIGHTER.get(name)))))
    for label, value in (moves or {}).items():
        [control] = [control for control in lesson.controls if control.label == label]
        if not isinstance(value, bool | str):
            low, high = control.range or lesson.parameter(control).usual
            assert low <= value <= high
        lesson.set(control, value)
        assert lesson.value(control) == value
    return lesson.session.sim


@functools.cache
def untouched(name):
    """The summary of the scene as it comes."""
    return tried(name).run()


def after(seconds, sim):
    sim.step(round(seconds / sim.dt))
    return sim


def over(seconds, sim, read):
    """A reading every half second."""
    return np.array([np.copy(after(0.5, sim) and read()) for _ in range(2 * seconds)])


def apart(sim, first, second):
    return np.linalg.norm(sim.floor.offset(sim[Position][first], sim[Position][second]))


def speeds(sim):
    return np.linalg.norm(sim[Velocity], axis=1)


def camps(sim):
    shares = np.sort(sim[Opinion][:, 0])
    parts = np.split(shares, np.flatnonzero(np.diff(shares) > 0.03) + 1)
    return sum(len(part) > 7 for part in parts)


def split(summary):
    return summary["metrics"]["split_groups"]


# The course


@trial("brownian")
def only_the_agents_set_off(sim):
    sim.set("contact.enabled", False)
    particles, agents = np.split(over(8, after(2, sim), lambda: sim[Velocity][:, 0]).mean(0), 2)
    assert np.abs(particles).mean() < 0.3 < 1.1 < np.abs(agents).mean()
    assert agents.min() < 0 < agents.max()


@trial("brownian", {"Outside force, N": 214})
def the_particles_drift_as_fast(sim):
    drift = over(5, after(3, sim), lambda: sim[Velocity][:40, 0]).mean()
    assert drift == pytest.approx(1.34, abs=0.12)


@trial("brownian", {"Noise": 0})
def the_particles_lie_still(sim):
    assert speeds(after(5, sim))[:40].mean() < 0.02


@trial("two_fields")
def each_keeps_its_draw(sim):
    drawn = dict(zip(sim.entities.tolist(), sim[Choice].tolist(), strict=True))
    assert 0.05 < np.mean(sim[Choice] != sim[Opinion].argmax(axis=1)) < 0.35
    sim.run()
    assert {left.entity: sim.choices.index(left.exit) for left in sim.departures} == drawn


@trial("two_fields", {"Rule": "redraw", "Decide every, s": 2})
def they_keep_turning_round(sim):
    assert np.abs(np.diff(over(6, sim, lambda: sim[Choice]), axis=0)).sum() > 40


@trial("three_agents")
def they_agree_on_the_eigenvector(sim):
    np.testing.assert_allclose(after(20, sim)[Opinion][:, 0], 45 / 73, atol=0.005)


@trial("three_agents", {"Range of sight, m": 2})
def nobody_is_heard(sim):
    assert after(10, sim)[Opinion][:, 0].tolist() == [1, 0, 0]


@trial("three_agents", {"Self weight of 3": 5})
def down_wins(sim):
    assert after(19, sim)[Opinion][:, 0].max() < 0.5


@trial("consensus")
def only_the_full_hall_agrees(sim):
    full, sparse = np.split(after(29, sim)[Opinion][:, 0], [170])
    assert full.std() < 0.03 < 0.1 < sparse.std()


@trial("consensus", {"Confidence": 0.15})
def the_full_hall_stays_divided(sim):
    assert after(29, sim)[Opinion][:170, 0].std() > 0.2


@trial("consensus", {"Range of hearing, m": 10})
def the_other_hall_agrees_too(sim):
    assert after(10, sim)[Opinion][170:, 0].std() < 0.03


@trial("stubborn_minority")
def the_few_win(sim):
    assert sim.run()["exits"]["east"] >= 114


@trial("stubborn_minority", {"Majority's susceptibility": 0.8}, {"Stubborn people": 0})
def the_majority_holds_out(sim):
    assert after(24, sim)[Opinion][-110:, 0].mean() > 0.5


@trial("strong_and_weak_ties")
def weak_ties_take_hold_late_and_strong_ones_fall_behind(sim):
    after(20, sim)
    assert apart(sim, 0, 1) < 2.5 and apart(sim, 4, 5) > 6
    distances, pulls = over(50, sim, lambda: (apart(sim, 4, 5), -sim.forces["group_force"][5, 1])).T
    assert distances[pulls.argmax()] == pytest.approx(4, abs=0.1)
    assert distances[-1] == pytest.approx(2, abs=0.1)
    sim.act("steer", entity=sim.entity("strong"), direction=[0, -1])
    assert apart(after(10, sim), 0, 1) > 8


@trial("strong_and_weak_ties", {"Range of the weak ties": "6 m"})
def the_weak_gather_sooner(sim):
    assert apart(after(30, sim), 4, 5) < apart(after(30, tried("strong_and_weak_ties")), 4, 5) - 1


def swings(sim):
    return np.ptp(over(6, after(20, sim), lambda: (apart(sim, 0, 1), apart(sim, 2, 3))), axis=0)


@trial("oscillation")
def only_the_upper_pair_swings(sim):
    assert swings(sim) == pytest.approx([2.5, 0], abs=0.1)


@trial("oscillation", {"Damping, kg/s": 0})
def both_swing(sim):
    assert swings(sim) == pytest.approx([2.5, 2.5], abs=0.1)


@trial("oscillation", {"Law": "pid"})
def both_settle(sim):
    assert swings(sim) == pytest.approx([0, 0], abs=0.1)


@trial("two_groups")
def the_groups_become_one(sim):
    assert after(1, sim)[Group.size].tolist() == [2, 2, 4, 4, 4, 4]
    assert after(20, sim)[Group.size].tolist() == [6] * 6
    assert [sim.names[entity] for entity in sim.entities[sim[Group.active]]] == ["1"]


@trial("two_groups", {"Delay of 0, s": 10})
def the_groups_stay_two(sim):
    assert over(30, sim, lambda: sim[Group.size].max(initial=0)).max() == 4


@trial("two_groups", {"Range of sight, m": 12})
def they_are_one_from_the_start(sim):
    assert after(1, sim)[Group.size].tolist() == [6] * 6


@trial("self_repulsion")
def two_is_carried_and_three_tears_loose(sim):
    assert after(1, sim)[Group.immersion] == pytest.approx([0, 0.98, 0.39], abs=0.005)
    assert np.sign(after(9, sim)[Velocity][:, 0]).tolist() == [1, 1, -1]


@trial("self_repulsion", {"Self-repulsion": False})
def two_goes_its_own_way(sim):
    assert after(10, sim)[Velocity][1, 0] < -0.5


@trial("self_repulsion", {"Law": "exponential", "Range of sight, m": 0})
def two_is_held_back_alone(sim):
    assert after(5, sim)[Velocity][1, 0] == pytest.approx(0)


@trial("leader_and_followers")
def all_leave_by_one_exit(sim):
    assert len(set(after(1, sim)[Choice].tolist())) == 2
    assert sorted(sim.run()["exits"].values()) == [0, 5]


@trial("leader_and_followers", {"Self-repulsion": False}, {"Group force": False})
def they_do_not_stay_together(sim):
    assert min(sim.run()["exits"].values()) > 0


# More from the paper


@trial("binary_choice", {"Self-repulsion": False}, {"Group force": False})
def families_tear_apart(sim):
    assert split(sim.run()) > split(untouched("binary_choice")) + 0.15


@trial("friends")
def one_pair_parts_and_one_joins(sim):
    parting, joining = over(24, sim, lambda: (apart(sim, 0, 1), apart(sim, 2, 3))).T
    assert (parting < 1.5).sum() / 2 > 4 and parting[-1] > 5
    assert joining[0] > 4.5 and joining[-10:].max() < 1


@trial("friends", {"Bob's susceptibility": 1})
def bob_goes_with_ann(sim):
    assert apart(after(24, sim), 0, 1) < 1 and sim[Velocity][1, 0] > 1


@trial("friends", {"Group force": False})
def cleo_walks_past_dan(sim):
    assert sim.floor.offset(after(30, sim)[Position][3], sim[Position][2])[0, 0] > 1


@trial("gossip")
def they_come_to_rest(sim):
    assert speeds(after(10, sim)).mean() > 0.05 > speeds(after(30, sim)).mean()


@trial("gossip", {"Talk every, s": 0.5})
def they_rest_sooner(sim):
    assert speeds(after(10, sim)).mean() < 0.05


@trial("gossip", {"Gossip": False})
def they_never_rest(sim):
    assert speeds(after(40, sim)).mean() > 0.3


@trial("group_split", {"Range of sight, m": 1.5}, {"Self weight": 2})
def more_groups_split(sim):
    assert split(sim.run()) > split(untouched("group_split")) + 0.15


@trial("leaderless_freeze")
def nobody_leaves(sim):
    assert after(20, sim).count == 25 and np.abs(sim[Velocity].mean(axis=0)).max() < 1e-6


@trial("leaderless_freeze", {"Least drive": 0.1}, {"Self weight of first": 100})
def they_walk_out(sim):
    assert sim.run()["left"] == 25


@trial("stadium_families", {"Group force": False, "Self-repulsion": False})
def far_more_families_split(sim):
    tied = untouched("stadium_families")
    assert tied["left"] == 420 and min(tied["exits"].values()) > 60
    assert split(tied) < 0.07 < 0.15 < split(sim.run())


# Buildings and crowds


@trial("stadium_families", {"North gate open": False})
@trial("office", {"West exit open": False}, {"Hall exit open": False})
@trial("stadium", {"North-east tunnel open": False}, {"South-west tunnel open": False})
def they_turn_to_the_other_exits(sim):
    [closed] = np.flatnonzero(~sim.open)
    assert (sim[Opinion].argmax(axis=1) == closed).mean() > 0.1
    assert set(after(3, sim)[Choice].tolist()) == set(np.flatnonzero(sim.open).tolist())


@trial("bottleneck", {"Urge": 0}, {"People": 10})
def the_flow_falls(sim):
    usual = untouched("bottleneck")["metrics"]["line_flow.gate"]
    assert sim.run()["metrics"]["line_flow.gate"] < 0.95 * usual


@trial("plaza", {"Pace": False})
def the_rows_fall_apart(sim):
    def staggered(sim):
        heads = sim.rows(sim[Group.head])
        steps = (sim[Position] - sim[Position][heads]) * sim[Drive.direction]
        return np.abs(steps.sum(axis=1))[(heads >= 0) & (heads != np.arange(sim.count))].mean()

    assert staggered(after(12, sim)) > 1.2 * staggered(after(12, tried("plaza")))


@trial("corridor", {"People": 74})
def the_speed_falls_as_was_measured(sim):
    speed = over(5, after(10, sim), lambda: sim[Velocity][:, 0]).mean()
    assert speed == pytest.approx(0.65, abs=0.12)


@trial("corridor", {"People": 74, "Headway": False})
def the_speed_no_longer_falls(sim):
    assert over(5, after(10, sim), lambda: sim[Velocity][:, 0]).mean() > 1.1


@trial("evacuation", {"Hall door": "4 m"})
def the_queue_moves_to_the_lobby(sim):
    wide, narrow = (after(32, each).metrics() for each in (sim, tried("evacuation")))
    assert wide["area_peak_density.queue"] < 0.8 * narrow["area_peak_density.queue"]
    assert wide["area_count.lobby"] > 1.3 * narrow["area_count.lobby"]
    inside = (sim[Position] < (18, 10.5)).all(axis=1).sum()
    assert wide["line_count.hall door"] >= 120 - inside


@trial("evacuation", {"Fire door opens at, s": 90})
def nobody_gets_out_while_the_main_door_is_blocked(sim):
    times = np.array([departure.time for departure in after(59, sim).departures])
    assert len(times) > 20 and times.max() < 40.1


# Mods


@trial("alarm", {"Contagion, 1/s": 0})
def far_more_still_dawdle(sim):
    calm, stirred = (after(30, s).metrics("dawdling")["dawdling"] for s in (sim, tried("alarm")))
    assert calm > 55 and stirred < 25


@trial("deffuant", {"Confidence": 0.5})
def one_camp(sim):
    assert camps(after(60, sim)) == 1


@trial("deffuant", {"Confidence": 0.1})
def about_five_camps(sim):
    assert 4 <= camps(after(120, sim)) <= 6


@trial("marshal", {"Authority": 0}, {"Marshal stays, s": 0})
def nearly_everybody_takes_the_narrow_door(sim):
    assert sim.run()["exits"]["wide"] <= 8 < 22 <= untouched("marshal")["exits"]["wide"]


@trial("smoke", {"Fear": 0}, {"Spread, m/s": 0})
def they_walk_on_to_the_main_door(sim):
    assert sim.run()["exits"]["side"] <= 8 < 22 <= untouched("smoke")["exits"]["side"]


@trial("stress", {"Loss of self weight": 0})
def opinions_stay_mixed(sim):
    calm, stressed = (after(11, each)[Opinion][:110, 0].std() for each in (sim, tried("stress")))
    assert calm > 2 * stressed


@trial("helbing", {"Friction κ": 0})
def the_arches_give_way(sim):
    smooth, rough = (len(after(12, each).departures) for each in (sim, tried("helbing")))
    assert smooth > 1.3 * rough


@trial("vicsek", {"Noise": 0.8}, {"Range, m": 0.2})
def the_flock_dissolves(sim):
    assert after(30, sim).metrics("polarisation")["polarisation"] < 0.2


@trial("wind", {"Wind, N": 200})
def the_lighter_are_blown_backwards(sim):
    against = after(6, sim)[Drive.direction][:, 0] < 0
    assert sim[Velocity][against & (sim[Body.mass] < 60), 0].min() > 0


# Storeys and errands


def on_flights(sim, side, *flights):
    return np.isin(sim[Position.level], [sim.levels.index(f"{side} flight {k}") for k in flights])


@trial("school")
def the_jam_backs_up_the_stairs(sim):
    above, below = on_flights(after(40, sim), "west", 3, 4), on_flights(sim, "west", 1, 2)
    assert above.sum() > 20 and speeds(sim)[above].mean() < 0.6 * speeds(sim)[below].mean()


@trial("school", {"East stairwell open": False})
def everybody_comes_down_the_west_one(sim):
    assert on_flights(after(20, sim), "west", 1, 2).any()
    assert not on_flights(sim, "east", 1, 2).any()


@trial("station", {"A ticket takes": "12 s"})
def the_queues_grow(sim):
    lengths = after(70, sim).metrics("queue_length")
    assert min(lengths["queue_length.tickets 1"], lengths["queue_length.tickets 2"]) >= 2


@trial("evening_out", {"Room in the bar": 12}, {"Room in the bar": 40})
def a_queue_forms_if_the_bar_is_small(sim):
    counts, room = after(33, sim).metrics(), sim.stage.places[1].capacity
    assert (counts["queue_length.bar"] > 4) == (room == 12)
    assert 8 < counts["place_count.bar"] <= room


@trial("evening_out", {"Café open": False})
def nobody_goes_to_the_cafe(sim):
    assert after(3, sim).count and sim.choices.index("café") not in sim[Choice]


@pytest.mark.parametrize(("name", "moves", "check"), TRIALS)
def test_the_card_keeps_its_promise(name, moves, check):
    check(tried(name, moves))


@pytest.mark.parametrize("name", bundled_scenes())
def test_every_control_is_tried_and_no_card_needs_a_command_line(name):
    card = Scene.read(name).spec.card
    moved = {label for each in TRIALS if each.values[0] == name for label in each.values[1]}
    assert moved == {control.label for control in card.controls}
    assert "--" not in card.try_ and "groupforce " not in card.try_
    assert bool(cited_equations(card.equations)) == ("Eq." in card.equations)
