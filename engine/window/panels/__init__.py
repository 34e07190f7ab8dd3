"""The tabs of the side panel, and the plot below them."""

from typing import TYPE_CHECKING

from engine.window.ui.form import Form

if TYPE_CHECKING:
    from engine.window.watching import WatchScreen


class Panel:
    with_plot = True  # whether it leaves room for the plot

    def __init__(self, screen: "WatchScreen") -> None:
        self.screen = screen

    def draw(self, form: Form) -> None:
        raise NotImplementedError
