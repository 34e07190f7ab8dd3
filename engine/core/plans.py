"""The steps of each system's turn, kept from tick to tick."""

from functools import partial

from engine.core.state import State
from engine.ecs.schedule import Slot
from engine.ecs.system import Step, plan_behind


class Plans(dict[Slot, list[Step]]):
    """Each is made when it is first asked for. The store empties this along with its views."""

    def __init__(self, state: State, settle: Step) -> None:
        self._state, self._settle = state, settle
        state.store.forget_too(self)

    def __missing__(self, slot: Slot) -> list[Step]:
        state, process = self._state, slot.run.process
        plan = plan_behind(process)
        steps: list[Step] = list(plan(state.sim)) if plan else [partial(process, state.sim)]
        if "process" in vars(slot.system):  # a program's, which may go to esper directly
            steps.append(self._settle)
        if not state.systems.retired:  # or a plan may rest on a mod's system, which changes unseen
            self[slot] = steps
        return steps
