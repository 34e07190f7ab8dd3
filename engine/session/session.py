"""A run, live or recorded, and what the player has chosen to see of it."""

from collections.abc import Callable, Sequence

from engine.base.errors import InputError
from engine.core.drawable import Drawable
from engine.session.transport import Transport
from engine.session.view import View


class Session(Transport):
    def __init__(self, sim: Drawable) -> None:
        super().__init__(sim)
        self.view, self.following = View.of(sim), False
        self.news: list[str] = []  # for the front end to pass on
        self.on_select: Callable[[], object] = lambda: None

    def name_of(self, entity: int) -> str:
        name = self.sim.names.get(entity, "#")
        return f"Agent {self.number_of(entity)}" if name.startswith("#") else name

    def number_of(self, entity: int) -> int:
        return entity

    def select(self, entity: int | None) -> None:
        self.view.selected = entity
        if entity is None:
            self.following = False
        else:
            self.on_select()

    def select_next(self) -> None:
        if entities := sorted(self.sim.entities.tolist()):
            self.select(next((e for e in entities if e > (self.view.selected or 0)), entities[0]))

    def put(self, entity: int, point: tuple[float, float]) -> None:
        """The player is dragging that agent."""

    def click(self, spot: tuple[float, float], reach: float) -> bool:
        """The player has clicked the floor. Returns whether something within reach has acted."""
        return False

    def send(self, spot: tuple[float, float], other: int | None) -> None:
        """The player wants the selected agent to go to that spot, where there is an `other`."""

    def next_storey(self) -> None:
        """Each in turn, and then all side by side again."""
        panels = self.view.panels(self.sim)
        shown = panels.panels[0].title if self.view.storey else ""
        self.view.storey = after(shown, ["", *panels.titles]) or None

    def toggle_follow(self) -> None:
        if self.view.selected_row(self.sim) < 0:
            raise InputError("Click an agent first, and then follow it")
        self.following = not self.following

    def toggle_overlay(self, name: str) -> None:
        if layer := self.sim.layers.get(name):
            self.view.overlays[name] = not self.view.shows(name, layer)

    def next_colouring(self) -> None:
        self.view.colour = after(self.view.colour, self.view.colourings)

    def next_field(self) -> None:
        self.view.field_choice += self.view.overlays.get("field", False)
        self.view.overlays["field"] = True

    def advance(self, seconds: float) -> None:
        self.series.wanted = self.view.plot.partition(".")[0]
        super().advance(seconds)


def after(name: str, names: Sequence[str]) -> str:
    """The next in a ring, or the first if `name` is not in it."""
    return names[(names.index(name) + 1) % len(names) if name in names else 0]
