"""A mod that was written for release 1 keeps the names that built-in things have taken since."""

from engine.ecs.schedule import Slot
from engine.scene.schema import SceneSpec

FIRST_SYSTEMS = frozenset(
    {"perception", "opinion_update", "tie_update", "decision", "guidance", "headway"}
    | {"driving_force", "group_force", "self_repulsion", "contact", "external_field"}
    | {"fluctuation", "integrate", "exits", "sources", "groups", "census", "measures", "render"}
)
NEWER_KEYS = frozenset({"route", "stair_speed_up", "stair_speed_down"})


def is_newer(slot: Slot) -> bool:
    """Whether it is built in, and release 1 did not have it."""
    return slot.trusted and slot.name not in FIRST_SYSTEMS


def can_do_without_newer(spec: SceneSpec) -> bool:
    """Whether a mod may take such a name over, since the scene has nothing that needs it."""
    return not (spec.storeys or spec.doors or spec.zones or spec.places)
