"""JuPedSim's SocialForceModel and ORCA, on the same floor with the same people."""

import time

import jupedsim
import numpy as np
import pyrvo
import shapely

from engine import Body, Choice, Drive, Position


def jupedsim_twin(sim):
    twin = jupedsim.Simulation(
        model=jupedsim.SocialForceModel(), geometry=sim.floor.walkable, dt=sim.dt
    )
    stages = [twin.add_exit_stage(choice.exit) for choice in sim.stage.choices]
    journeys = [twin.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]
    people = zip(sim[Position], sim[Choice], sim[Drive.speed], sim[Body.radius], strict=True)
    for position, choice, speed, radius in people:
        twin.add_agent(
            jupedsim.SocialForceModelAgentParameters(
                position=tuple(position),
                journey_id=journeys[choice],
                stage_id=stages[choice],
                desired_speed=speed,
                radius=0.99 * radius,
            )
        )
    return twin


def jupedsim_rate(twin, seconds):
    """Agent-steps per second."""
    steps, started = 0, time.perf_counter()
    while time.perf_counter() - started < seconds:
        steps += twin.agent_count()
        twin.iterate()
    return steps / (time.perf_counter() - started)


class Orca:
    """10 neighbours within 3 m, and a horizon of 2 s. Its people head straight for their exits."""

    def __init__(self, sim, step):
        self.step, self.speeds = step, sim[Drive.speed].copy()
        self.goals = np.array([sim.exits[q].centroid.coords[0] for q in sim[Choice]])
        self.twin = pyrvo.RVOSimulator(step, 3.0, 10, 2.0, 2.0, Body.radius.default, 2.0)
        outline = shapely.orient_polygons(sim.floor.walkable, exterior_cw=True)
        self.twin.add_obstacle([*map(tuple, shapely.get_coordinates(outline)[:-1].tolist())])
        self.twin.process_obstacles()
        for position in sim[Position].tolist():
            self.twin.add_agent(tuple(position))

    def rate(self, seconds):
        """Person-seconds for each CPU second. Steering, which is done in Python, is not counted."""
        spent = 0.0
        for _ in range(seconds):
            self._steer()
            started = time.process_time()
            for _ in range(round(1 / self.step)):
                self.twin.do_step()
            spent += time.process_time() - started
        return len(self.goals) * seconds / spent

    def _steer(self):
        positions = map(self.twin.get_agent_position, range(len(self.goals)))
        ways = self.goals - [(position.x, position.y) for position in positions]
        ways *= (self.speeds / np.maximum(np.hypot(*ways.T), 1.0))[:, None]
        for k, velocity in enumerate(ways.tolist()):
            self.twin.set_agent_pref_velocity(k, tuple(velocity))
