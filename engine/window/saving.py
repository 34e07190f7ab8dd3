"""Saving a scene from the window. No file is replaced unless the player has said so."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from engine.session.editing.editor import Editor
from engine.window.shell import Shell
from engine.window.ui.dialogs import Question
from engine.window.ui.files import FileDialog

Then = Callable[[], object] | None


def save(app: Shell, editor: Editor, then: Then = None) -> None:
    path = editor.file.path
    if path is None:
        save_as(app, editor, then)
    elif editor.file.may_replace:
        _write(app, editor, then, path)
    else:
        answers = {"Replace": partial(_write, app, editor, then, path)}
        answers["Save as…"] = partial(save_as, app, editor, then)
        text = f"Your edits will go into {path.resolve()}"
        app.dialog = Question(f"Replace {path.name}?", text, {**answers, "Cancel": None})


def save_as(app: Shell, editor: Editor, then: Then = None) -> None:
    path, write = editor.file.fresh_path(), partial(_write, app, editor, then)
    app.dialog = FileDialog("Save the scene as", path.parent, (".toml",), write, path.name)


def ask_before(app: Shell, editor: Editor, then: Callable[[], object]) -> None:
    """Go on once the edits are saved or given up."""

    def discard() -> None:
        editor.abandon()
        then()

    text = "They will be lost otherwise."
    answers = {"Save": partial(save, app, editor, then), "Discard": discard, "Cancel": None}
    app.dialog = Question("Save your edits?", text, answers)  # type: ignore[arg-type]


def _write(app: Shell, editor: Editor, then: Then, path: Path) -> None:
    editor.save(path)
    app.folder, app.last_picked = path.parent, str(path.resolve())
    if then:
        app.say(editor.session.news.pop())
        then()
