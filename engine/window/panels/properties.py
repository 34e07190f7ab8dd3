"""A form for any table of a scene, made from the schema."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from engine.scene.schema import ItemWithAgentKeys
from engine.scene.validation import KeyPath
from engine.session.editing import tables
from engine.session.editing.editor import Editor
from engine.session.editing.things import shape_keys, storeys_of, value_at
from engine.window.ui.form import Form

USUAL_AGENT_KEYS = ("speed", "delay", "opinion")  # the others show when asked for
STOREY_KEYS = ("storey", "lower", "upper")


class Properties:
    def __init__(self, editor: Editor) -> None:
        self.editor, self.everything = editor, False

    def draw(
        self, form: Form, path: KeyPath, model: type[BaseModel], keys: Iterable[str] = ()
    ) -> None:
        """Those keys or else all, with the name first and the shapes last."""
        fields = {f.alias or name: f for name, f in model.model_fields.items() if name != "at"}
        shapes = shape_keys(str(path[0])) if len(path) == 2 else {}
        order = sorted(fields, key=lambda key: (key != "name", not fields[key].is_required()))
        plain = [key for key in keys or order if key not in shapes]
        seldom = [key for key in plain if _is_table(fields[key])]
        for key in (key for key in plain if key not in seldom):
            self._draw_field(form, (*path, key), fields[key])
        has_agents = issubclass(model, ItemWithAgentKeys)
        if has_agents:
            written = [key for key in value_at(self.editor.data, path) if key not in fields]
            self.draw_agent_keys(form, path, written)
        for key in seldom if self.everything else ():
            self._draw_field(form, (*path, key), fields[key])
        for key in (key for key in shapes if not keys):
            self.draw_value(form, (*path, key), key)
        if has_agents:
            self.draw_switch(form)

    def draw_switch(self, form: Form) -> None:
        flip = partial(setattr, self, "everything", not self.everything)
        form.switch("every key", "Show every key", self.everything, flip)

    def draw_value(self, form: Form, path: KeyPath, label: str, usual: Any = None) -> None:
        value = value_at(self.editor.data, path)
        form.value(f"key {label}", label.replace("_", " "), value, self._setter(path), usual)

    def _draw_field(self, form: Form, path: KeyPath, field: FieldInfo, prefix: str = "") -> None:
        data, key, kind = self.editor.data, str(path[-1]), field.annotation
        value, change, label = value_at(data, path), self._setter(path), prefix + key
        usual = None if field.is_required() or field.default in ((), [], {}) else field.default
        if isinstance(field.default, BaseModel):
            for name, inner in type(field.default).model_fields.items():
                if name != "at":
                    self._draw_field(form, (*path, name), inner, f"{key} ")
        elif key in STOREY_KEYS:
            if len(names := {name: name for name in storeys_of(data)}) > 1:
                form.chips(f"key {key}", names, value or usual, change, key)
        elif get_origin(kind) is Literal:
            options = {option: option or "none" for option in get_args(kind)}
            form.chips(f"key {key}", options, usual if value is None else value, change, key)
        elif bool in (kind, *get_args(kind)):
            on = bool(usual is not False if value is None else value)
            form.switch(f"key {label}", label.replace("_", " "), on, partial(change, not on))
        elif key == "name" or kind is str:
            text, usual = value or "", usual or ""
            form.words(f"key {label}", label, text, lambda new: change(new.strip() or None), usual)
        else:
            self.draw_value(form, path, label, usual)

    def draw_agent_keys(self, form: Form, path: KeyPath, written: list[str]) -> None:
        sim = self.editor.session.sim
        targets = sim.state.agent_keys.targets
        route = ["route"] if self.everything or sim.scene.data.get("places") else []
        wanted = [*USUAL_AGENT_KEYS, *route, *written, *(targets if self.everything else ())]
        for key in dict.fromkeys(key for key in wanted if key in targets):
            default, width = (getattr(targets[key], name, None) for name in ("default", "width"))
            plain = isinstance(default, float) and abs(default) < 1e9 and not width
            usual = sim.scene.spec.defaults.get(key, default if plain else None)
            self.draw_value(form, (*path, key), key, usual)

    def _setter(self, path: KeyPath) -> Callable[[Any], None]:
        def change(value: Any) -> None:
            if path[-1] == "route" and isinstance(value, str):
                value = [name.strip() for name in value.split(",")]
            self.editor.edit(partial(tables.set_key, path=path, value=value))

        return change


def _is_table(field: FieldInfo) -> bool:
    """Such keys are seldom wanted, and take much room."""
    return isinstance(field.default, BaseModel | dict)
