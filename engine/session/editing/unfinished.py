"""A scene that may be half built, which the editor has to open all the same."""

from collections.abc import Iterable
from typing import Self

from engine.scene.scene import Scene
from engine.scene.validation import Problem

_OF_LAYOUT = ("crowds", "sources")  # as a whole: no room, or no way out
_ONLY_WARNINGS = ("dt", "choices", "card")  # loading lists these beside its problems


class UnfinishedScene(Scene):
    """It loads although some people have no room or no way out, and keeps that in `flaws`."""

    flaws: tuple[Problem, ...] = ()

    @classmethod
    def of(cls, scene: Scene) -> Self:
        unfinished = cls.__new__(cls)
        vars(unfinished).update(vars(scene), flaws=())
        return unfinished

    def refuse(self, problems: Iterable[Problem]) -> None:
        found = list(problems)
        flaws = [problem for problem in found if _is_flaw(problem)]
        rest = [p for p in found if not _is_flaw(p) and not _is_warning(p)]
        if flaws and not rest and not self.problems:
            self.flaws = tuple(flaws)
        else:
            super().refuse(found)


def off_the_floor(scene: Scene) -> set[str]:
    """The flaws that no further drawing is likely to mend, and that would stop a run."""
    return {flaw.text for flaw in getattr(scene, "flaws", ()) if "off the floor" in flaw.text}


def _is_flaw(problem: Problem) -> bool:
    if (kind := problem.path[0]) == "agents":
        return problem.path[2:] == ("position",) and "off the floor" not in problem.text
    return kind in _OF_LAYOUT and len(problem.path) == 2


def _is_warning(problem: Problem) -> bool:
    return problem.path[0] in _ONLY_WARNINGS and "off the floor" not in problem.text
