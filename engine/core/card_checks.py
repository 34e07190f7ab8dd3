"""Finding the controls of a card whose keys the scene does not have."""

from collections.abc import Iterator
from typing import Any, get_args

from engine.base.errors import InputError, suggest
from engine.core.settings import setting
from engine.core.state import State
from engine.scene.overrides import value_of
from engine.scene.schema import SceneSpec
from engine.scene.validation import Problem, valid_keys


def dead_controls(state: State) -> Iterator[Problem]:
    for at, control in enumerate(state.scene.spec.card.controls):
        listed = (key for keys in control.options.values() for key in keys)
        for key in [control.key] if control.key else dict.fromkeys(listed):
            try:
                _require_key(state, key)
            except InputError as error:
                yield Problem(("card", "controls", at), str(error).removeprefix("--set "))


def _require_key(state: State, key: str) -> None:
    if key.startswith("systems."):
        setting(state, key)
    elif value_of(state.scene.data, key) is None:
        first, last = key.partition(".")[0], key.rpartition(".")[2]
        field = SceneSpec.model_fields.get(first) if "." in key else None
        kind: Any = field.annotation if field else SceneSpec
        models = [model for model in (kind, *get_args(kind)) if hasattr(model, "model_fields")]
        known = [*state.agent_keys.targets, *(k for model in models for k in valid_keys(model))]
        if last not in known:
            raise InputError(f"{key}: unknown key; {suggest(last, known)}")
