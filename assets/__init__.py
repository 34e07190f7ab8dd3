"""The theme, the icon, the example mods and the pictures."""
