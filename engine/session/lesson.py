"""The controls that a scene's card carries."""

import copy
import re
from typing import Any, get_args, get_type_hints

from engine.base.errors import InputError
from engine.base.parameters import Parameter
from engine.core.settings import setting
from engine.scene.overrides import override, value_of
from engine.scene.schema import ControlSpec
from engine.session.editing.agent_tables import keyed_columns
from engine.session.editing.editor import Editor
from engine.session.editing.things import MODELS, Data


class Lesson:
    """A system's parameter is set as in the Systems panel. Any other key is an edit."""

    def __init__(self, editor: Editor) -> None:
        self.editor, self.session = editor, editor.session

    @property
    def controls(self) -> list[ControlSpec]:
        """Less those whose crowd, exit or system is gone."""
        return [c for c in self.session.sim.scene.spec.card.controls if self._can_read(c)]

    def parameter(self, control: ControlSpec) -> Parameter[Any] | None:
        is_setting = control.key.startswith("systems.")
        return setting(self.session.sim.state, control.key)[2] if is_setting else None

    def is_whole(self, control: ControlSpec) -> bool:
        """Whether it takes whole numbers only."""
        if parameter := self.parameter(control):
            return parameter.whole
        model, last = MODELS.get(control.key.partition(".")[0]), control.key.rpartition(".")[2]
        hint = get_type_hints(model).get(last) if model else None
        return int in (hint, *get_args(hint))

    def restarts(self, control: ControlSpec) -> bool:
        live = re.fullmatch(r"systems\..*|choices\..*\.open", control.key)
        return control.restart or not live

    def value(self, control: ControlSpec) -> Any:
        """Of a control with options, the label of the one that holds, if any."""
        if control.key:
            return self._read(control.key)
        holding = (
            label
            for label, keys in control.options.items()
            if all([self._read(key) == value for key, value in keys.items()])  # noqa: C419
        )
        return next(holding, None)

    def set(self, control: ControlSpec, value: Any) -> None:
        session, sim = self.session, self.session.sim
        if self.is_whole(control):
            value = round(value)
        keys = {control.key: value} if control.key else control.options[value]
        edits = {key: to for key, to in keys.items() if not key.startswith("systems.")}
        if edits:
            self.editor.edit(lambda data: _overridden(data, edits), worth_saving=False)
            self.editor.finish()
        earlier = self.session.series.samples  # setting a parameter gives up a rewound future
        for key in keys.keys() - edits.keys():
            session.act("set", key=key, value=keys[key])
        if self.restarts(control) and (session.sim is sim or keys != edits):
            session.series.samples = earlier
            self.editor.restart()

    def _can_read(self, control: ControlSpec) -> bool:
        try:
            return self.value(control) is not None or not control.key
        except InputError:
            return False

    def _read(self, key: str) -> Any:
        sim, (kind, *item, last) = self.session.sim, key.split(".") if "." in key else ("", key)
        if kind == "systems":
            return sim.get(key)
        written = value_of(self.editor.data, key)
        if kind == "choices" and last == "open" and item and item[0] in sim.choices:
            return bool(sim.open[sim.choices.index(item[0])])
        if kind == "doors" and last == "open" and item and item[0] in sim.doors:
            return sim.doors[item[0]]
        if written is not None or (column := keyed_columns(sim).get(last)) is None:
            return written
        present = {name: entity for entity, name in sim.names.items() if sim.rows(entity) >= 0}
        if kind == "agents" and item and item[0] in present:  # a matrix may have given it
            return sim[column][sim.rows(present[item[0]])].tolist()
        return sim.scene.spec.defaults.get(last, column.default)


def _overridden(data: Data, keys: dict[str, Any]) -> Data:
    changed = copy.deepcopy(data)
    for key, value in keys.items():
        override(changed, key, value)
    return changed
