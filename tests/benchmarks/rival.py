"""JuPedSim's SocialForceModel on the same floor, with the same people in the same places."""

import time

import jupedsim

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
