"""The built-in systems. They reach the engine as any mod does, through `setup`."""

from engine import Simulation
from systems.approach import Approach
from systems.bands import Bands
from systems.census import Census
from systems.contact import Contact
from systems.decision import Decision
from systems.doors import Doors
from systems.driving_force import DrivingForce
from systems.errands import Errands
from systems.exits import Exits
from systems.external_field import ExternalField
from systems.fluctuation import Fluctuation
from systems.group_force import GroupForce
from systems.groups import Groups
from systems.guidance import Guidance
from systems.headway import Headway
from systems.integrate import Integrate
from systems.measures import Measures
from systems.nearest_exit import NearestExit
from systems.opinion_update import OpinionUpdate
from systems.pace import Pace
from systems.perception import Perception
from systems.queues import Queues
from systems.render import add_rendering
from systems.routes import Routes
from systems.self_repulsion import SelfRepulsion
from systems.sidestep import Sidestep
from systems.sources import Sources
from systems.stalls import Stalls
from systems.terrain import Terrain
from systems.tie_update import TieUpdate
from systems.waiting import Waiting


def setup(sim: Simulation) -> None:
    sim.add_system(Perception(), phase="perceive")
    sim.add_system(Bands(), phase="think")
    sim.add_system(NearestExit(), phase="think")
    sim.add_system(OpinionUpdate(), phase="think")
    sim.add_system(TieUpdate(), phase="think")
    sim.add_system(Decision(), phase="decide")
    sim.add_system(Terrain(), phase="decide")
    sim.add_system(Routes(), phase="decide")
    sim.add_system(Guidance(), phase="decide")
    sim.add_system(Pace(), phase="decide")
    sim.add_system(Queues(), phase="decide")
    sim.add_system(Errands(), phase="decide")
    sim.add_system(Approach(), phase="decide")
    sim.add_system(Headway(), phase="force")
    sim.add_system(Sidestep(), phase="force")
    sim.add_system(DrivingForce(), phase="force")
    sim.add_system(Waiting(), phase="force")
    sim.add_system(GroupForce(), phase="force")
    sim.add_system(SelfRepulsion(), phase="force")
    sim.add_system(Contact(), phase="force")
    sim.add_system(ExternalField(), phase="force")
    sim.add_system(Fluctuation(), phase="force")
    sim.add_system(Doors(), phase="move")
    sim.add_system(Integrate(), phase="move")
    sim.add_system(Exits(), phase="move")
    sim.add_system(Sources(), phase="move")
    sim.add_system(Groups(), phase="observe")
    sim.add_system(Census(), phase="observe")
    sim.add_system(Measures(), phase="observe")
    sim.add_system(Stalls(), phase="observe")
    add_rendering(sim)
