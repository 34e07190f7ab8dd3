"""The example mods. Each loads by its name, and has a scene of that name."""
