"""A mod that uses much of release 1's interface, and asserts what it finds."""

from dataclasses import dataclass

import esper
import numpy as np

from engine import (
    Body,
    Choice,
    Column,
    Component,
    Drive,
    Floats,
    Group,
    Layer,
    Opinion,
    Parameter,
    Position,
    Senses,
    System,
    Velocity,
    helper,
    kernel,
    metric,
    prange,
)

SYSTEMS = (
    *("perception", "opinion_update", "tie_update", "decision", "guidance", "headway"),
    *("driving_force", "group_force", "self_repulsion", "contact", "external_field", "fluctuation"),
    *("integrate", "exits", "sources", "groups", "census", "measures", "render"),
)


class Luggage(Component):
    weight = Column(0.0, "what it carries", key="luggage", unit="kg", low=0, high=50)
    liking = Column(0.0, "of each choice", width="choices")


@dataclass
class Guide:
    reach: float = 2.0


class Beside(esper.Processor):
    turns = 0

    def process(self):
        self.turns += 1


@helper
def braking(weight: float, speed: float) -> float:
    return -weight * speed


@kernel
def brake(velocity: Floats, weight: Floats, force: Floats) -> None:
    for i in prange(len(velocity)):
        for axis in range(2):
            force[i, axis] += braking(weight[i], velocity[i, axis])


class Carrying(System):
    def process(self, sim):
        brake(sim[Velocity], sim[Luggage.weight], sim.force("carrying"))
        assert np.allclose(sim.forces["carrying"], -sim[Luggage][:, None] * sim[Velocity])
        assert np.allclose(sim.forces.total(), sum(sim.forces.values()))


class Walking(System):
    haste = Parameter(1.0, "times the desired speed", low=0, usual=(0, 3))

    def process(self, sim):
        wanted = self.haste * np.minimum(sim[Drive.speed], sim[Drive.limit])
        change = wanted[:, None] * sim[Drive.direction] - sim[Velocity]
        sim.force("driving_force")[:] += (sim[Body.mass] / sim[Drive.tau])[:, None] * change

    def longest_dt(self, sim):
        return 0.1


class Averaging(System):
    interval = 0.1

    def process(self, sim):
        assert np.allclose(sim.influence.sum(axis=1), 1)
        sim[Opinion] = sim.influence @ sim[Opinion.shares]


class Porter(System):
    style = Parameter("polite", "how it speaks", options=("polite", "curt"))
    guests = Parameter(1, "to let in", low=0, whole=True)
    seen = Column(0, "neighbours in sight", dtype="i4")
    transient = ("cache",)

    def __init__(self):
        self.heard, self.cache = [], {}

    def process(self, sim):
        pairs = sim.neighbours(2.0, in_sight=True)
        sim[self.seen] = np.bincount(pairs.i, minlength=sim.count)
        assert np.allclose(pairs.offset, sim.floor.offset(*sim[Position][[pairs.i, pairs.j]]))
        assert np.allclose(pairs.distance, np.hypot(*pairs.offset.T))
        for entity, (guide, position) in esper.get_components(Guide, Position):
            assert sim.near(position.xy, guide.reach)[0] == position.row == sim.rows(entity)
        assert sim.floor.contains(sim[Position]).all() and not sim.floor.sees((9, 5), (11, 5))
        assert sim.floor.wall_distance([(0.25, 1)])[0] == 0.25
        assert sim.stage.distances(sim[Position]).shape == sim[Luggage.liking].shape
        assert sim.stage.directions(0, [(3, 5)])[0, 0] < -0.9 and sorted(sim.exits) == [0, 1]
        assert (sim[Group.size] >= 1).all() and (sim[Choice.index] < len(sim.choices)).all()
        sim.resources["lot"] = sim.random("porter").random()
        if sim.tick == 3 and self.guests:
            self.guest = sim.spawn((4, 8), name="guest", luggage=12, opinion="east", guide=True)
            sim.tie(self.guest, sim.entity("mother"), weight=2, d0=1.5)
        if sim.tick == 4 and self.guests:
            entry, own, _ = sim.ties.live()
            assert sim.ties.d0[entry[own == sim.rows(self.guest)]].tolist() == [1.5]
            sim.ties.weight[entry] *= 1.5
            sim.edit(self.guest, position=(4, 7), speed=1)
            sim.untie(self.guest, sim.entity("mother"))
            sim.emit("bell", "ring")
        if sim.tick == 5 and self.guests:
            sim.leave([self.guest], 1)
            sim.remove(sim.spawn_crowd(2, around=(15, 5), group_size=2))

    def on_spawn(self, sim, entities):
        sim[Senses.field_of_view][sim.rows(entities)] = 270

    def on_bell(self, sim, sound):
        self.heard.append(sound)

    def on_exit(self, sim, entities, choices):
        self.heard.append((sim[Luggage][sim.rows(entities)].tolist(), choices.tolist()))

    def on_disable(self, sim):
        self.heard.append("off")

    def expects_agents(self, sim):
        return sim.tick <= 3

    @metric("what is carried", unit="kg")
    def luggage(self, sim):
        return {"most": sim[Luggage.weight].max(initial=0)}


class Bags(Layer):
    title, key, order, legend = "Bags", "b", 70, {"bag": "#ff00ff"}

    def draw(self, sim, canvas):
        at = sim[Position]
        canvas.heat([[0.0, 1.0]], (0, 0, 2, 1), alpha=0.2)
        canvas.area(sim.exits[0], "green", alpha=0.5)
        canvas.lines(at, at + 0.5, (255, 255, 255), width=1)
        canvas.arrows(at, sim[Velocity], "#ffffff80")
        canvas.polygons([(1, 1), (2, 1), (1, 2)], "red", width=1)
        canvas.text((10, 9), f"selected: {canvas.view.selected}", size=14, bold=True)
        canvas.discs(at[sim[Luggage] > 0], max(1.0, 4 * canvas.point), "#ff00ff")
        assert canvas.camera.to_screen(at).shape == at.shape


def call_guide(sim, cursor):
    sim.spawn(cursor, guide={"reach": 1.0})


def setup(sim):
    for name in SYSTEMS:
        sim.add_system(Beside(), name=f"before_{name}", before=name)
        sim.add_system(Beside(), name=f"after_{name}", after=name)
    sim.add_component(Luggage)
    sim.add_component(Guide)
    sim.add_system(Walking(), replace="driving_force")
    sim.add_system(Averaging(), name="opinion_update", replace="opinion_update")
    sim.add_system(Carrying(), after="driving_force", before="integrate")
    sim.add_system(Porter(), phase="observe")
    sim.remove_system("headway")
    sim.set("perception.radius", 2 * sim.get("systems.perception.radius"))
    sim.add_layer(Bags())
    sim.bind_key("j", call_guide, "Call a guide")
