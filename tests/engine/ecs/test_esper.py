"""The esper loop and the arrays are two views of the same numbers."""

from dataclasses import dataclass

import esper
import numpy as np
import pytest

from engine import Body, Group, Opinion, Position, Simulation, System, Velocity
from tests.building import busy_room, two_door_room


def trio():
    agents = [{"name": name, "position": [5 + k, 5]} for k, name in enumerate("abc")]
    return Simulation.load(two_door_room(agents=agents, ties=[{"agent": "b", "heeds": "a"}]))


def test_a_write_through_either_view_shows_in_the_other():
    sim = trio()
    for _, (position, velocity) in esper.get_components(Position, Velocity):
        velocity.x += position.x
    assert sim[Velocity][:, 0].tolist() == [5, 6, 7]
    sim[Velocity][:, 1] += 2
    sim[Opinion] = [0.25, 0.75]
    sim[Body.mass] *= 2
    entity = sim.entity("b")
    assert esper.component_for_entity(entity, Velocity).y == 2
    assert esper.component_for_entity(entity, Opinion).shares.tolist() == [0.25, 0.75]
    assert esper.component_for_entity(entity, Body).mass == 2 * Body.mass.default
    assert esper.component_for_entity(entity, Group).party == sim.entity("a")


def test_entities_come_in_the_scenes_order_and_systems_are_processors():
    sim = trio()
    assert [sim.names[entity] for entity in sim.entities] == ["a", "b", "c"]
    assert all(isinstance(system, esper.Processor) for system in sim.systems.values())


@pytest.mark.parametrize("immediate", [False, True])
def test_deleting_through_esper_removes_the_row_and_its_ties(immediate):
    sim = trio()
    sim.step()
    gone, kept = (esper.component_for_entity(sim.entity(name), Position) for name in "ac")
    esper.delete_entity(sim.entity("a"), immediate)
    bystander = esper.create_entity()
    sim.step()
    assert sorted(sim.entities) == [2, 3] and esper.entity_exists(bystander)
    assert kept.x == pytest.approx(7, abs=0.01)
    assert not sim.forces["group_force"].any()
    assert sim.influence.sum(axis=1) == pytest.approx([1, 1])
    with pytest.raises(KeyError, match="has left"):
        _ = gone.x


def test_a_dataclass_is_a_component_beside_the_columns():
    @dataclass
    class Hat:
        size: float

    sim = trio()
    esper.add_component(sim.entity("c"), Hat(3))
    sim.remove(sim.entity("a"))
    assert [(hat.size, at.x) for _, (hat, at) in esper.get_components(Hat, Position)] == [(3, 7)]


def test_rows_and_handles_stay_in_step_through_random_comings_and_goings():
    sim, random = busy_room(), np.random.default_rng(0)

    class Churn(System):
        def process(self, sim):
            for _ in range(random.integers(4)):
                sim.spawn(random.uniform(1, 9, 2), mass=random.uniform(50, 90))
            sim.remove(random.choice(sim.entities, random.integers(3)))
            if random.random() < 0.2:
                esper.delete_entity(sim.spawn([5, 5]), immediate=random.random() < 0.5)

    sim.add_system(Churn(), before="contact")
    masses = {}
    for _ in range(150):
        sim.step()
        handles = dict(esper.get_component(Body))
        assert sorted(handles) == sorted(sim.entities)
        for entity, mass in zip(sim.entities.tolist(), sim[Body.mass], strict=True):
            assert handles[entity].mass == mass == masses.setdefault(entity, mass)
    assert sim.count > 64  # the arrays have had to grow
