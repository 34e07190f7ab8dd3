"""What it takes to get from one version of a scene's data to another."""

import re

from engine.base.errors import InputError
from engine.core.stage import build_stage
from engine.scene.rechoosing import with_choices
from engine.scene.scene import Scene
from engine.session.editing.people import People
from engine.session.editing.things import Data

_LIVE = ("floor", "choices", "agents", "ties", "crowds", "matrices", "view")
_OF_FIELDS = ("floor", "choices", "storeys", "stairs", "doors", "zones")


def stage_of(data: Data) -> Data:
    """What the action `restage` takes."""
    return {"floor": data.get("floor", {}), "choices": data.get("choices", [])}


def is_only_in_looks(before: Data, after: Data) -> bool:
    return all(before.get(key) == after.get(key) for key in {*before, *after} - {"view"})


def needs_fields(before: Data, after: Data) -> bool:
    return any((before.get(key) or None) != (after.get(key) or None) for key in _OF_FIELDS)


def needs_restart(before: Data, after: Data, people: People) -> bool:
    """Whether a running simulation cannot take the difference."""
    old, new = ([choice.get("name") for choice in d.get("choices", [])] for d in (before, after))
    if old != new:
        if len(old) == len(new):  # renamed
            return True
        before, after = with_choices(before, []), with_choices(after, [])
    return _fixed(before) != _fixed(after) or not people.can_change(before, after)


def solve_fields(data: Data) -> None:
    """Fill the fields' cache, so that the simulation can take the new stage at once."""
    require_sound(scene := Scene(data))
    for problem in build_stage(scene.spec)[1]:
        raise InputError(f"That will not do: {problem.text}")


def require_sound(scene: Scene) -> None:
    for path, text in scene.problems:
        key = f"{path[-1]}: " if isinstance(path[-1], str) else ""
        raise InputError(f"That will not do: {key}{text}")


def refusal(error: InputError) -> InputError:
    """The first line of what loading has said, with the key's last word for its place."""
    gist = re.sub(r"^.*?: (\w+\.)*(\d+: )?", "", str(error).partition("\n")[0], count=1)
    return InputError(f"That will not do: {gist}")


def _fixed(data: Data) -> Data:
    return {key: part for key, part in data.items() if key not in _LIVE and part not in ([], {})}
