"""The editor's tools and options."""

from functools import partial
from typing import TYPE_CHECKING

from engine.window.colours import THEME
from engine.window.editor.eraser import Erase
from engine.window.editor.tools import Block, Crowd, Exit, Floor, Options, Tie, Wall
from engine.window.panels import Panel
from engine.window.panels.card import draw_notes
from engine.window.tools import Tool
from engine.window.ui.form import Form

if TYPE_CHECKING:
    from engine.window.playing import PlayScreen

TOOLS = (Wall, Block, Floor, Exit, Crowd, Tie, Erase)


class EditorPanel(Panel):
    with_plot = False

    def __init__(self, screen: "PlayScreen") -> None:
        super().__init__(screen)
        self.draft, self.options, self.chosen = screen.draft, Options(), "Wall"
        self._tools = {kind.__name__: kind(screen, self.draft, self.options) for kind in TOOLS}
        if not screen.sim.choices or not screen.sim.count:
            self.chosen = "Crowd" if screen.sim.choices else "Exit"

    @property
    def tool(self) -> Tool:
        return self._tools.get(self.chosen, self.screen.hand)

    def draw(self, form: Form) -> None:
        draft, sim, names = self.draft, self.screen.sim, ["Move", *self._tools]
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
            form.switch(f"open {name}", name, is_open, partial(draft.set_open, name, not is_open))
        form.heading("Scene", "not saved" if draft.unsaved else "")
        form.buttons(
            ("undo", "Undo", draft.undo if draft.done else None),
            ("redo", "Redo", draft.redo if draft.undone else None),
        )
        form.buttons(
            ("save", "Save scene", draft.save),
            ("save moment", "Save this moment", draft.save_moment),
        )
        form.note(
            "A scene starts as this one did, with your edits and settings. "
            "A moment starts with everyone where they are now. Each gets a new file."
        )
        draw_notes(form, sim.scene.notes)

    def _draw_options(self, form: Form) -> None:
        options, sim = self.options, self.screen.sim
        if self.chosen == "Crowd":
            form.number(
                "brush", "brush, m", options.brush, (0.5, 6), partial(options.set, "brush", 0.3, 20)
            )
            size = partial(options.set, "group_size", 1, 20)
            form.number("group size", "group size", options.group_size, (1, 8), size, whole=True)
            labels = {"": "As the scene"} | {name: f"For {name}" for name in sim.choices}
            form.chips(
                "crowd opinion", labels, options.opinion, partial(setattr, options, "opinion")
            )
        elif self.chosen == "Tie":
            form.number(
                "weight", "weight", options.weight, (0, 10), partial(options.set, "weight", 0, 1e6)
            )
            flip = partial(setattr, options, "mutual", not options.mutual)
            form.switch("mutual", "Both ways", options.mutual, flip)
        elif self.chosen not in ("Move", "Erase"):
            flip = partial(setattr, options, "snap", not options.snap)
            form.switch("snap", "Snap to corners and the grid", options.snap, flip)
