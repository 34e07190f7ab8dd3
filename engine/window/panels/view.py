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
        session, view, sim = self.session, self.session.view, self.session.sim
        if sim.floor.building.has_storeys:
            panels = view.panels(sim)
            form.heading("Storey", self.commands.key_for("storey"))
            titles = {"": "All"} | {title: title for title in panels.titles}
            alone = panels.panels[0].title if view.storey else ""
            form.chips("storey", titles, alone, lambda name: setattr(view, "storey", name or None))
        form.heading("Colour by", self.commands.key_for("colour"))
        labels = {name: LABELS.get(name, name.capitalize()) for name in view.colourings}
        form.chips("colour", labels, view.colour, partial(setattr, view, "colour"))
        form.heading("Overlays")
        for name, layer in sorted(sim.layers.items(), key=lambda named: not named[1].key):
            if name in ALWAYS:
                continue
            shown, toggle = view.shows(name, layer), partial(session.toggle_overlay, name)
            key = self.commands.key_for(OVERLAY + name)
            form.switch(f"overlay {name}", title_of(name, layer), shown, toggle, key)
            if name == "field" and shown and len(sim.choices) > 1:
                names, choose = dict(enumerate(sim.choices)), partial(setattr, view, "field_choice")
                form.chips("field", names, view.field_choice % len(names), choose)
