"""The scene's card: what it is, what to notice and what to try."""

import re

from engine.base.colours import THEME
from engine.scene.schema import CardSpec
from engine.session.live import LiveSession
from engine.window.panels import Panel
from engine.window.ui.form import Form


class CardPanel(Panel):
    session: LiveSession

    def draw(self, form: Form) -> None:
        scene, key = self.session.sim.scene, self.commands.key_for("help")
        draw_card(form, scene.spec.title or scene.name, scene.spec.card)
        draw_notes(form, scene.notes)
        form.heading("This run", f"seed {self.session.sim.seed}")
        form.note(f"Click an agent to look inside it. {key} shows the keys.")


def draw_notes(form: Form, notes: list[str]) -> None:
    if notes:
        form.heading("From the importer")
    for note in notes[:50]:
        form.note(re.sub(r"^[^:,]*/", "", note), THEME.warning)  # the file's name is enough here
        form.row(4)


def draw_card(form: Form, title: str, card: CardSpec) -> None:
    form.title(title)
    if card.what:
        form.note(card.what, THEME.text, 12.5)
    for heading, text in (
        ("Notice", card.notice),
        ("Try", card.try_),
        ("In the paper", card.equations),
    ):
        if text:
            form.heading(heading)
            form.note(text, THEME.text, 12.5)
