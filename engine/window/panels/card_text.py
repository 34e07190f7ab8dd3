"""The words of a card, which the menu shows too."""

import re

from engine.base.colours import THEME
from engine.scene.schema import CardSpec
from engine.window.ui.form import Form


def draw_notes(form: Form, notes: list[str]) -> None:
    if notes:
        form.heading("From the importer")
    for note in notes[:50]:
        form.note(re.sub(r"^[^:,]*/", "", note), THEME.warning)  # the file's name is enough here
        form.row(4)


def draw_card(form: Form, card: CardSpec) -> None:
    if card.what:
        form.note(card.what, THEME.text, 12.5)
    for heading, text in (("Notice", card.notice), ("Try", card.try_)):
        if text:
            form.heading(heading)
            form.note(text, THEME.text, 12.5)


def draw_citation(form: Form, card: CardSpec) -> None:
    if card.equations:
        form.heading("In the paper")
        form.note(card.equations, THEME.text, 12.5)
