"""Colourings and overlays."""

from functools import partial

from engine.core.layer import title_of
from engine.window.keys import OVERLAY
from engine.window.panels import Panel
from engine.window.ui.form import Form

ALWAYS = ("floor", "agents")  # layers that get no switch
LABELS = {"motion": "Active or passive"}


class ViewPanel(Panel):
    def draw(self, form: Form) -> None:
        screen, view, sim = self.screen, self.screen.view, self.screen.sim
        form.heading("Colour by", screen.key_for("colour"))
        labels = {name: LABELS.get(name, name.capitalize()) for name in view.colourings}
        form.chips("colour", labels, view.colour, partial(setattr, view, "colour"))
        form.heading("Overlays")
        for name, layer in sorted(sim.layers.items(), key=lambda named: not named[1].key):
            if name in ALWAYS:
                continue
            shown, toggle = view.shows(name, layer), partial(screen.toggle_overlay, name)
            key = screen.key_for(OVERLAY + name)
            form.switch(f"overlay {name}", title_of(name, layer), shown, toggle, key)
            if name == "field" and shown and len(sim.choices) > 1:
                choices = {str(q): choice for q, choice in enumerate(sim.choices)}
                chosen = str(view.field_choice % len(choices))
                form.chips(
                    "field", choices, chosen, lambda q: setattr(view, "field_choice", int(q))
                )
