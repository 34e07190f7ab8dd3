"""The help screen, made from the commands that a screen has."""

from engine.base.colours import THEME
from engine.window.commands import Commands
from engine.window.keys import label, settings_file
from engine.window.ui.dialogs import Close, Dialog, open_box
from engine.window.ui.form import Form, scrolling
from engine.window.ui.widgets import Widgets

Rows = list[tuple[list[str], str]]  # keys, and their meaning
COLUMN, ROW, HEADING = 330, 23, 34
MOUSE: Rows = [
    (["Click"], "Inspect an agent, or work a door"),
    (["Right click"], "Send the selected agent there"),
    (["Drag"], "Move the floor, or a live agent"),
    (["Right drag"], "Pan"),
    (["Wheel"], "Zoom"),
    (["Drop a file"], "Open it"),
]


class Help(Dialog):
    holds = False

    def __init__(self, commands: Commands) -> None:
        self._commands = commands

    def sections(self) -> dict[str, Rows]:
        sections: dict[str, Rows] = {}
        for section, keys, meaning, _ in self._commands.values():
            if keys:
                shown = [label(key) for key in keys[: 1 if len(keys[0]) > 5 else 2]]
                sections.setdefault(section, []).append((shown, meaning))
        return sections | {"Mouse": MOUSE}

    def draw(self, ui: Widgets, close: Close) -> None:
        count = min(max(int((ui.brush.width - 64) // COLUMN), 1), 3)
        columns: list[dict[str, Rows]] = [{} for _ in range(count)]
        for title, rows in self.sections().items():
            min(columns, key=_height)[title] = rows
        tallest = max(map(_height, columns))
        box = open_box(ui, "Keys", count * COLUMN + 48, tallest + 104)
        with scrolling(ui, "help", box) as form:
            top = form.y
            for k, column in enumerate(columns):
                form.y = top
                self._draw_column(form, form.x + k * COLUMN, column)
            form.y = top + tallest + 4
            form.note(f"To change the keys, write {settings_file()}", size=11)
        ui.button("answer Close", (box[0] + box[2] - 84, box[1] - 32, 70, 28), close, "Close")

    def _draw_column(self, form: Form, x: float, column: dict[str, Rows]) -> None:
        brush = form.brush
        for title, rows in column.items():
            brush.text((x, form.y + 12), title.upper(), THEME.accent, 10.5, bold=True)
            form.y += HEADING - 10
            for keys, meaning in rows:
                left, y = x, form.y + ROW / 2
                for key in keys:
                    width = max(brush.measure(key, 11) + 12, 20)
                    brush.plate((left, y - 9.5, width, 19), THEME.control, 4, THEME.hover)
                    brush.text((left + width / 2, y), key, size=11, anchor="center")
                    left += width + 4
                left = max(left + 4, x + 84)
                brush.text((left, y), meaning, size=12.5, width=max(x + COLUMN - 10 - left, 9))
                form.y += ROW
            form.y += 10


def _height(column: dict[str, Rows]) -> float:
    return sum(HEADING + ROW * len(rows) for rows in column.values())
