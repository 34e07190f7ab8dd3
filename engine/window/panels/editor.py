"""The editor: storeys, tools, the keys of what is selected, and what is wrong."""

from collections.abc import Callable
from functools import partial

import shapely
from shapely.geometry.base import BaseGeometry

from engine.base.colours import THEME
from engine.base.titles import sentence
from engine.scene.schema import GROUND, CardSpec, SceneSpec
from engine.session.editing import tables
from engine.session.editing.editor import Editor
from engine.session.editing.flaws import Flaw, flaws_of
from engine.session.editing.things import MODELS, Thing, label_of, shape_keys, storeys_of, value_at
from engine.window.canvas import Canvas
from engine.window.commands import Commands
from engine.window.panels import Panel
from engine.window.panels.card_text import draw_notes
from engine.window.panels.properties import Properties
from engine.window.tools import shapes, tracing
from engine.window.tools.editing import EditTool, Options, mark
from engine.window.tools.eraser import EraseTool
from engine.window.tools.people import PeopleTool, TieTool
from engine.window.tools.selecting import SelectTool
from engine.window.ui.dialogs import Dialog, Prompt
from engine.window.ui.files import FileDialog
from engine.window.ui.form import Form
from engine.window.viewport import Viewport

ACROSS, MOST_FLAWS, MOST_STOREYS = 6, 5, 5
SCENE_KEYS = ("title", "duration", "preset")


class EditorPanel(Panel):
    with_plot = False

    def __init__(
        self,
        editor: Editor,
        commands: Commands,
        viewport: Viewport,
        show: Callable[[Dialog], object],
    ) -> None:
        super().__init__(editor.session, commands)
        self.editor, self.options, self._show = editor, Options(), show
        self.properties = Properties(editor)
        kit = viewport, editor, self.options
        self.people, self.eraser = PeopleTool(*kit), EraseTool(*kit)
        self.picture = tracing.PictureTool(*kit)
        self.picture.ask = self._ask_length
        kinds = {array: [*shape_keys(array).values()] for array in MODELS if array != "storeys"}
        drawn = [array for array in kinds if kinds[array] in (["area"], ["line"])]
        self.tools: dict[str, EditTool] = {
            "Select": SelectTool(*kit),
            "Erase": self.eraser,
            "Picture": self.picture,
            "Floor": shapes.FloorTool(*kit),
            "Wall": shapes.WallTool(*kit),
            "Block": shapes.BlockTool(*kit),
            "Stair": shapes.StairTool(*kit),
            **{label_of(array).title(): shapes.TableTool(*kit, array) for array in drawn},
            "People": self.people,
            "Tie": TieTool(*kit),
        }
        sim = editor.session.sim
        self.chosen = "Select"
        if not sim.count or (not sim.choices and sim.scene.path is None):
            self.chosen = "Crowd" if sim.choices else "Exit" if sim.floor.walkable else "Floor"
        self._flaws: tuple[object, list[Flaw]] = None, []
        self._picture_fault = ""

    @property
    def tool(self) -> EditTool:
        return self.tools[self.chosen]

    @property
    def flaws(self) -> list[Flaw]:
        editor, sim = self.editor, self.editor.session.sim
        if self._flaws[0] != (state := (sim, editor.things, len(sim.actions), sim.time // 1)):
            self._flaws = state, flaws_of(editor)
        return self._flaws[1]

    def draw_on_floor(self, canvas: Canvas) -> None:
        """What only the editor shows: the picture, crowds' areas, flaws and the selection."""
        editor = self.editor
        self._picture_fault = tracing.draw_picture(canvas, editor)
        for beside in editor.things_beside:
            if outline := next((t for t in beside.all.values() if t.is_outline), None):
                canvas.area(outline.shape, THEME.muted, alpha=0.4, width=1)
        for thing in (t for t in editor.things.all.values() if t.path[0] in ("crowds", "stairs")):
            canvas.area(thing.shape, THEME.undecided, alpha=0.45, width=1)
        for text, shape in self.flaws[:50]:
            if shape is not None:
                _draw_flaw(canvas, text.partition(";")[0][:60], shape)
        if (selected := editor.selected) and selected.shapes:
            mark(canvas, selected.shape, THEME.accent, 0 if selected.is_outline else 0.12)
            if not isinstance(selected.shape, shapely.Point):
                canvas.discs(selected.corners, 4 * canvas.point, THEME.text)

    def draw(self, form: Form) -> None:
        editor, commands = self.editor, self.commands
        form.buttons(
            ("undo", "Undo", editor.undo if editor.done else None),
            ("redo", "Redo", editor.redo if editor.undone else None),
            ("save", "Save" + " •" * editor.unsaved, commands["save"].action),
            ("save as", "Save as…", commands["save_as"].action),
        )
        names = list(storeys_of(editor.data))
        first = max(min(names.index(editor.storey) - 2, len(names) - MOST_STOREYS), 0)
        labels = {name: name for name in names[first : first + MOST_STOREYS]} | {"": "+ Storey"}
        form.chips("storey", labels, editor.storey, self._go_to_storey)
        form.row(4)
        buttons = [(f"tool {name}", name, partial(self._take, name)) for name in self.tools]
        for first in range(0, len(buttons), ACROSS):
            form.buttons(*buttons[first : first + ACROSS], on=f"tool {self.chosen}", across=ACROSS)
        form.note(self.tool.hint)
        self._draw_options(form)
        if flaws := self.flaws:
            form.heading("Problems")
            for flaw in flaws[:MOST_FLAWS]:
                form.note(sentence(flaw.text), THEME.danger)
        if selected := editor.selected:
            self._draw_selected(form, selected)
        else:
            self._draw_scene(form)

    def _draw_selected(self, form: Form, thing: Thing) -> None:
        form.heading(thing.label, "defaults are grey" if len(thing.path) == 2 else "")
        if len(thing.path) == 2 and not thing.is_outline:
            self.properties.draw(form, thing.path, MODELS[str(thing.path[0])])
        else:
            self.properties.draw_value(form, thing.path, "shape")
        name = value_at(self.editor.data, (*thing.path, "name"))
        if thing.path[0] == "places" and name not in self.session.sim.choices:
            offer = partial(self.editor.add, partial(tables.add_choice_of, place=name), "choices")
            form.buttons(("place choice", "Let people choose it, as they do an exit", offer))
        if not thing.is_outline:
            form.buttons(("erase", f"Erase this {thing.label}", self.editor.erase_selected))

    def _draw_scene(self, form: Form) -> None:
        editor, sim = self.editor, self.editor.session.sim
        if editor.storey != GROUND:
            path = storeys_of(editor.data)[editor.storey]
            form.heading("This storey")
            self.properties.draw(form, path, MODELS["storeys"], ("name", "height"))
            erase = partial(editor.edit, partial(tables.erase, path=path))
            form.buttons(("erase storey", "Erase it, with all that is on it", erase))
        form.heading("Scene")
        self.properties.draw(form, (), SceneSpec, SCENE_KEYS)
        self.properties.draw(form, ("card",), CardSpec, ("what", "notice", "try"))
        form.heading("Everyone", "unless their table says otherwise")
        self.properties.draw_agent_keys(form, ("defaults",), list(editor.data.get("defaults", {})))
        self.properties.draw_switch(form)
        if sim.choices:
            form.heading("Exits and choices", "open")
        for k, (name, is_open) in enumerate(zip(sim.choices, sim.open.tolist(), strict=True)):
            top = form.y
            form.switch(f"open {name}", name, is_open, partial(editor.set_open, name, not is_open))
            box, pick = (form.right - 90, top + 2, 48, 22), partial(self._select_choice, k)
            form.ui.button(f"choice {name}", box, pick, "Keys")
        form.row(6)
        form.buttons(("save moment", "Save this moment as a new scene", editor.save_moment))
        draw_notes(form, sim.scene.notes)

    def _draw_options(self, form: Form) -> None:
        options, sim, tool = self.options, self.session.sim, self.tool
        if self.chosen in ("People", "Crowd", "Source"):
            size = partial(options.set, "group_size", 1, 20)
            label = "new ones in groups of"
            form.number("group size", label, options.group_size, (1, 8), size, whole=True)
        if tool is self.people:
            brush = partial(options.set, "brush", 0.3, 20)
            form.number("brush", "brush, m", options.brush, (0.5, 6), brush)
            labels = {"": "As the scene", "nearest": "Nearest exit"}
            labels |= {name: f"For {name}" for name in sim.choices}
            choose = partial(setattr, options, "opinion")
            form.chips("crowd opinion", labels, options.opinion, choose)
        elif isinstance(tool, TieTool):
            weigh = partial(options.set, "weight", 0, 1e6)
            form.number("weight", "weight", options.weight, (0, 10), weigh)
            flip = partial(setattr, options, "mutual", not options.mutual)
            form.switch("mutual", "Both ways", options.mutual, flip)
        elif tool is self.picture:
            remove = self.picture.remove if tracing.picture_of(self.editor) else None
            choose_file = "picture choose", "Choose a picture…", self._ask_for_picture
            form.buttons(choose_file, ("picture remove", "Take it away", remove))
        elif tool is not self.eraser:
            flip = partial(setattr, options, "snap", not options.snap)
            form.switch("snap", "Snap to corners, edges and the grid", options.snap, flip)
        if self._picture_fault:
            form.note(self._picture_fault, THEME.warning)

    def _select_choice(self, place: int) -> None:
        self.editor.go_to(self.editor.data["choices"][place].get("storey", GROUND))
        self.editor.selection = "choices", place

    def _take(self, name: str) -> None:
        self.tool.cancel()
        self.chosen = name
        if name != "Select":
            self.editor.selection = None
        if self.tool is self.picture and not tracing.picture_of(self.editor):
            self._ask_for_picture()

    def _go_to_storey(self, name: str) -> None:
        self.tool.cancel()
        if name:
            self.editor.go_to(name)
        else:
            self.editor.add_storey()

    def _ask_for_picture(self) -> None:
        folder, title = self.editor.file.fresh_path().parent, "A picture to trace"
        self._show(FileDialog(title, folder, tracing.SUFFIXES, self.picture.choose))

    def _ask_length(self, length: float, then: Callable[[float], object]) -> None:
        self._show(Prompt("How far apart are they, in metres?", length, then))


def _draw_flaw(canvas: Canvas, words: str, shape: BaseGeometry) -> None:
    """The words stay in view for as long as the shape does."""
    mark(canvas, shape, THEME.danger)
    (x0, _, x1, y1), (left, _, right, _) = shape.bounds, canvas.camera.box
    half = 0.52 * canvas.text_width(words)
    x = min(max((x0 + x1) / 2, left + half), right - half) if left < x1 and x0 < right else x0
    canvas.text((x, y1 + 0.3 + 8 * canvas.point), words, THEME.danger, anchor="midbottom")
