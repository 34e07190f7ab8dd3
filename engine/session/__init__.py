"""What a player's front end needs, with no pygame: history, transport, series and view."""
