"""What fast systems are written with: ours, and any mod's. docs/toolkit.md explains each name."""

from types import ModuleType as _ModuleType

from engine.base.arrays import Bools
from engine.base.colours import COOL, HOT, THEME, along, choice_colours, force_colours
from engine.base.colours import opinion_colours, rgba
from engine.base.errors import RunWarning, suggest
from engine.base.kernel import bundle
from engine.base.palette import choice_colour
from engine.base.parameters import Retired
from engine.base.vectors import ZERO, Vec, add, at, cross, dot, left_of, length, put, unit
from engine.core.drawable import Drawable, Seeing, system_offering
from engine.core.timetables import timetable_of
from engine.ecs.goals import Because, Doing
from engine.ecs.influence import sparse
from engine.ecs.links import lowest_linked
from engine.ecs.system import Planned, Step
from engine.scene.distributions import draw
from engine.space.fields import Fields, direction_at, distance_at, fits
from engine.space.fields.rerouting import RouteMesh, Solving
from engine.space.geometry import AT_REST, LEAP, Areas, inside, pack_areas
from engine.space.horizon import horizon
from engine.space.neighbours import Grid, batch_count, batch_rows, collect, offset_to
from engine.space.walls import REACH, Walls, clearance, from_nearest_wall, from_wall, in_sight
from engine.space.walls import end_of, is_exposed, is_walkable, may_be_within, wall_crossed
from engine.space.walls import walls_near
from engine.toolkit.agents import Agents, agents_of, columns_of, facing, offset, place
from engine.toolkit.agents import meets, move, relative_velocity, separation, short_way, way_to
from engine.toolkit.agents import steered_of, wrapped
from engine.toolkit.drawing import draw_layer
from engine.toolkit.errands import fields_to, has_errands, itineraries_of, set_goal, walks_to
from engine.toolkit.forces import drive_of, replaced_drives_of
from engine.toolkit.links import Links, Ties, add_pairs, attend, close_pairs_of, entries
from engine.toolkit.links import strangers_of, ties_of
from engine.toolkit.space import distances_of, fields_of, grid_of, walls_of

__all__ = [n for n, it in vars().items() if n[0] != "_" and not isinstance(it, _ModuleType)]
