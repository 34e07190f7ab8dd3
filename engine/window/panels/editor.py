"""The editor's tools and options."""

from functools import partial

from engine.base.colours import THEME
from engine.session.editing.editor import Editor
from engine.window.commands import Commands
from engine.window.panels import Panel
from engine.window.panels.card_text import draw_notes
from engine.window.tools import drawing
from engine.window.tools.eraser import EraseTool
from engine.window.tools.hand import Hand, Tool
from engine.window.ui.form import Form
from engine.window.viewport import Viewport

TOOLS = drawing.TOOLS | {"Erase": EraseTool}


class EditorPanel(Panel):
    with_plot = False

    def __init__(self, editor: Editor, commands: Commands, viewport: Viewport) -> None:
        super().__init__(editor.session, commands)
        self.editor, self.options, self.chosen = editor, drawing.Options(), "Wall"
        self._hand, sim = Hand(viewport), editor.session.sim
        self._tools = {name: kind(viewport, editor, self.options) for name, kind in TOOLS.items()}
        if not sim.choices or not sim.count:
            self.chosen = "Crowd" if sim.choices else "Exit"

    @property
    def tool(self) -> Tool:
        return self._tools.get(self.chosen, self._hand)

    def draw(self, form: Form) -> None:
        editor, sim, names = self.editor, self.session.sim, ["Move", *self._tools]
        form.heading("Tool")
        for first in range(0, len(names), 4):
            row = [
                (f"tool {n}", n, partial(setattr, self, "chosen", n))
                for n in names[first : first + 4]
            ]
            form.buttons(*row, on=f"tool {self.chosen}")
        form.row(4)
        about = "Select and drag agents, or drag the floor. This is not saved."
        form.note(self.tool.__doc__ or "" if self.chosen in self._tools else about, THEME.text)
        self._draw_options(form)
        form.heading("Exits and choices", "open" if sim.choices else "")
        if not sim.choices:
            form.note("There are none yet. Take the Exit tool and drag a box on the floor.")
        for name, is_open in zip(sim.choices, sim.open.tolist(), strict=True):
            form.switch(f"open {name}", name, is_open, partial(editor.set_open, name, not is_open))
        form.heading("Scene", "not saved" if editor.unsaved else "")
        form.buttons(
            ("undo", "Undo", editor.undo if editor.done else None),
            ("redo", "Redo", editor.redo if editor.undone else None),
        )
        form.buttons(
            ("save", "Save scene", editor.save),
            ("save moment", "Save this moment", editor.save_moment),
        )
        form.note(
            "A scene starts as this one did, with your edits and settings. "
            "A moment starts with everyone where they are now. Each gets a new file."
        )
        draw_notes(form, sim.scene.notes)

    def _draw_options(self, form: Form) -> None:
        options, sim = self.options, self.session.sim
        if self.chosen == "Crowd":
            brush = partial(options.set, "brush", 0.3, 20)
            form.number("brush", "brush, m", options.brush, (0.5, 6), brush)
            size = partial(options.set, "group_size", 1, 20)
            form.number("group size", "group size", options.group_size, (1, 8), size, whole=True)
            labels = {"": "As the scene"} | {name: f"For {name}" for name in sim.choices}
            choose = partial(setattr, options, "opinion")
            form.chips("crowd opinion", labels, options.opinion, choose)
        elif self.chosen == "Tie":
            weigh = partial(options.set, "weight", 0, 1e6)
            form.number("weight", "weight", options.weight, (0, 10), weigh)
            flip = partial(setattr, options, "mutual", not options.mutual)
            form.switch("mutual", "Both ways", options.mutual, flip)
        elif self.chosen not in ("Move", "Erase"):
            flip = partial(setattr, options, "snap", not options.snap)
            form.switch("snap", "Snap to corners and the grid", options.snap, flip)
