"""Census: the crowd's opinions, headings and groups, each as one number."""

import math

import numpy as np

from engine import Choice, Floats, Group, Ints, Opinion, Parameter, Position, Simulation, System
from engine import Velocity, metric
from engine.toolkit import AT_REST, Bools


class Census(System):
    """The metrics of opinions and groups. Each is worked out only when somebody looks."""

    cluster_gap = Parameter(
        0.05, "a gap in opinion that parts two clusters", low=0.005, high=1, usual=(0.01, 0.3)
    )

    def has_work(self, sim: Simulation) -> bool:
        return False

    @metric("how far opinions lie from their mean; with two choices, the deviation of either share")
    def opinion_spread(self, sim: Simulation) -> float:
        if not sim[Opinion].size:
            return math.nan
        shares = np.ascontiguousarray(sim[Opinion].T)
        distances = np.abs(shares - shares.mean(axis=1, keepdims=True)).sum(axis=0) / 2
        return math.sqrt(distances @ distances / sim.count)

    @metric("camps of opinion, parted by a gap in the shares given to some choice")
    def opinion_clusters(self, sim: Simulation) -> float:
        if not sim[Opinion].size:
            return math.nan
        camp = np.zeros(sim.count, np.int64)
        for shares in sim[Opinion].T:
            ranked = np.sort(shares)
            cuts = ranked[:-1][ranked[1:] - ranked[:-1] > self.cluster_gap]
            if len(cuts):
                camp = camp * (len(cuts) + 1) + np.searchsorted(cuts, shares)
                camp = (np.cumsum(np.bincount(camp) > 0) - 1)[camp]  # numbered from 0 again
        return camp.max() + 1

    @metric("length of the mean heading: 1 when all who move go one way")
    def polarisation(self, sim: Simulation) -> float:
        velocity = sim[Velocity]
        speed = _lengths(velocity)
        moving = speed > AT_REST
        if not moving.any():
            return math.nan
        return math.hypot(*(moving / np.maximum(speed, AT_REST)) @ velocity) / moving.sum()

    @metric("mean speed", unit="m/s")
    def mean_speed(self, sim: Simulation) -> float:
        return _mean(_lengths(sim[Velocity]))

    @metric("mean distance from an agent to one that it has a tie to", unit="m")
    def tie_length(self, sim: Simulation) -> float:
        entry, own, other = sim.ties.live()
        own, other = own[~sim.ties.remote[entry]], other[~sim.ties.remote[entry]]
        steps = sim.floor.offset(sim[Position].take(own, 0), sim[Position].take(other, 0))
        return _mean(_lengths(steps))

    @metric("social groups of two or more")
    def groups(self, sim: Simulation) -> float:
        return len(_group_sizes(sim))

    @metric("mean size of those groups")
    def mean_group_size(self, sim: Simulation) -> float:
        return _mean(_group_sizes(sim))

    @metric("size of the largest social group")
    def largest_group(self, sim: Simulation) -> float:
        return np.bincount(sim[Group]).max(initial=0)

    @metric("share of parties that have lost sight of each other or take different exits")
    def split_groups(self, sim: Simulation) -> float:
        if not sim.tick:  # nobody has looked round yet
            return math.nan
        party, group = sim[Group.party], sim[Group]
        places = {name: place for place, name in enumerate(sim.choices)}
        gone = np.array([left.party for left in sim.departures], np.int32)
        exits = [places.setdefault(left.exit, len(places)) for left in sim.departures]
        members = np.bincount(np.concatenate([party, gone]))
        _, split = _one_each(party, group, len(members))
        if len(gone):
            # Ties to those who have left are gone too, so the rest are judged by where they head.
            taken, by_exits = _one_each(gone, np.array(exits), len(members))
            follows = np.bincount(group, sim[Choice] == taken[party])[group] > 0
            by_exits[party[~follows]] = True
            split = np.where(taken >= 0, by_exits, split)
        return _mean(split[members > 1])

    @metric("mean share of the driving force that self-repulsion cancels")
    def mean_immersion(self, sim: Simulation) -> float:
        return _mean(sim[Group.immersion])

    @metric("share of agents moved more by their group than by their own drive")
    def passive_share(self, sim: Simulation) -> float:
        return 1 - _mean(sim[Group.active])


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def _mean(values: Floats) -> float:
    return values.sum() / len(values) if len(values) else math.nan


def _group_sizes(sim: Simulation) -> Ints:
    sizes = np.bincount(sim[Group])
    return sizes[sizes > 1]


def _one_each(party: Ints, values: Ints, parties: int) -> tuple[Ints, Bools]:
    """For each party: one member's value, or -1, and whether another member's differs."""
    some, differs = np.full(parties, -1), np.zeros(parties, bool)
    some[party] = values
    differs[party[values != some[party]]] = True
    return some, differs
