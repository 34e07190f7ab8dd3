"""The tabs of the side panel, and the plot below them."""

from engine.session.session import Session
from engine.window.commands import Commands
from engine.window.ui.form import Form


class Panel:
    with_plot = True  # whether it leaves room for the plot

    def __init__(self, session: Session, commands: Commands) -> None:
        self.session, self.commands = session, commands

    def shows_agent(self) -> bool:
        """An agent has been selected. Returns whether this panel has something to say of it."""
        return False

    def draw(self, form: Form) -> None:
        raise NotImplementedError
