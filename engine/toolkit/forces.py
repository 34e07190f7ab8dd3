"""The driving force, whichever system adds it."""

from typing import TYPE_CHECKING

from engine.base.arrays import Floats

if TYPE_CHECKING:
    from engine.simulation import Simulation

DRIVE = "driving_force"


def replaced_drives_of(sim: "Simulation") -> list[Floats]:
    """The live forces of the system that has taken the place of `driving_force`, if one has."""
    systems = sim.systems
    if DRIVE not in systems.retired or not systems.is_on(heir := systems.heir_of(DRIVE)):
        return []
    slot = systems.slot(heir)
    names = getattr(slot.system, "adds_forces", ()) or sorted(slot.forces)
    return [sim.force(name) for name in ([names] if isinstance(names, str) else names)]


def drive_of(sim: "Simulation") -> Floats:
    """This tick's driving force, to read."""
    drives = replaced_drives_of(sim)
    return sum(drives[1:], drives[0]) if drives else sim.force(DRIVE)
